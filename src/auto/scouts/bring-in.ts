// Mixes what the scouts found into the population, in proportion to its mass.

import { sumOf } from "../../numerics.ts";
import type { Run } from "../../smc/method.ts";
import { type Particles, type Target, temperedAt } from "../../smc/target.ts";
import type { Batch } from "../../wasm/batch.ts";
import { joinParticles } from "../../wasm/columns.ts";
import { resample, thin } from "../../wasm/resampling.ts";
import { normalise } from "../../wasm/statistics.ts";
import { dealt } from "../cross-fit.ts";
import { SETTINGS } from "../settings.ts";
import { type Strands, shuffled } from "../symmetry.ts";
import type { Anchor } from "../transforms/approximation.ts";
import type { Find } from "./scouts.ts";
import { drawFrom } from "./weigh.ts";

/** Equally weighted draws. Weights that rest on too few are flattened first, and the moves make up for that. */
function drawsOf({ random }: Run, { points, logWeights }: Find, count: number): Batch {
  let weighed = normalise(logWeights);
  for (let power = 0.5; weighed.ess < SETTINGS.scouts.enoughDraws && power > 1e-3; power /= 2)
    weighed = normalise(logWeights.mul(power));
  return resample(random, weighed.weights, count)(points);
}

export async function bringIn(
  run: Run,
  target: Target,
  known: { points: Batch; logEvidence: number; anchors?: readonly Anchor[]; strands?: Strands },
  finds: readonly Find[],
): Promise<{ particles: Particles; anchors: Anchor[] | undefined; logEvidence: number }> {
  const { likelihood, random } = run;
  const { count, rows } = known.points;
  const logMasses = [known.logEvidence, ...finds.map(({ logMass }) => logMass)];
  const top = Math.max(...logMasses);
  const logEvidence = top + Math.log(sumOf(logMasses.map((logMass) => Math.exp(logMass - top))));
  const [oldShare, ...shares] = logMasses.map((logMass) => Math.exp(logMass - logEvidence));
  // A find is one order of the components, and stands for all of them.
  const inAnyOrder = ({ approximation }: Find, draws: Batch): Batch =>
    approximation.key && known.strands ? shuffled(likelihood, random, known.strands, draws) : draws;
  let [taken, share] = [0, 0];
  const parts = finds.flatMap((find, index) => {
    share += shares[index];
    const size = Math.round(share * count) - taken;
    taken += size;
    return size > 0 ? [inAnyOrder(find, drawsOf(run, find, size))] : [];
  });
  const all = joinParticles(taken < count ? [...parts, thin(random, known.points, count - taken)] : parts);
  const points = dealt(all);

  const size = Math.max(SETTINGS.scouts.draws, 8 * Math.min(rows, SETTINGS.plan.mostMapped));
  const anchors = [
    ...(known.anchors ?? [{ points: thin(random, known.points, Math.min(count, 4 * size)), share: 1 }]).map(
      (anchor) => ({ ...anchor, share: anchor.share * oldShare }),
    ),
    ...finds.map(({ approximation }, index) => ({
      points: drawFrom(likelihood, random, approximation, size).points,
      share: shares[index],
    })),
  ].filter((anchor) => anchor.share > SETTINGS.scouts.leastMass / 10);
  return {
    particles: { points, ...(await temperedAt(likelihood, target, points)) },
    anchors: anchors.length > 1 ? anchors : undefined,
    logEvidence,
  };
}
