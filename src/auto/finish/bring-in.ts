// Mixes what a search found into the population, in proportion to its mass.

import { sumOf } from "../../numerics.ts";
import type { Run } from "../../smc/method.ts";
import { type Particles, type Target, temperedAt } from "../../smc/target.ts";
import type { Batch } from "../../wasm/batch.ts";
import { joinParticles } from "../../wasm/columns.ts";
import { resample, thin } from "../../wasm/resampling.ts";
import { normalise } from "../../wasm/statistics.ts";
import type { Adaptation } from "../adaptation.ts";
import { dealt } from "../anneal/cross-fit.ts";
import type { Find } from "../locate/missed.ts";
import { drawFrom } from "../moves/independent.ts";
import { SETTINGS } from "../settings.ts";
import { TRANSFORMS } from "../transforms/settings.ts";
import { shuffled } from "../transforms/symmetry.ts";

/** Equally weighted draws. Weights that rest on too few are flattened first, and the moves make up for that. */
function drawsOf({ random }: Run, { points, logWeights }: Find, count: number): Batch {
  let weighed = normalise(logWeights);
  for (let power = 0.5; weighed.ess < SETTINGS.missed.enoughDraws && power > 1e-3; power /= 2)
    weighed = normalise(logWeights.mul(power));
  return resample(random, weighed.weights, count)(points);
}

export async function bringIn(
  run: Run,
  target: Target,
  known: { points: Batch; logEvidence: number; own: Adaptation },
  finds: readonly Find[],
): Promise<{ particles: Particles; own: Adaptation; logEvidence: number }> {
  const { likelihood, random } = run;
  const { count, rows } = known.points;
  const { origin, exchangeable } = known.own;
  const logMasses = [known.logEvidence, ...finds.map(({ logMass }) => logMass)];
  const top = Math.max(...logMasses);
  const logEvidence = top + Math.log(sumOf(logMasses.map((logMass) => Math.exp(logMass - top))));
  const [oldShare, ...shares] = logMasses.map((logMass) => Math.exp(logMass - logEvidence));
  // A find is one order of the components, and stands for all of them.
  const inAnyOrder = ({ approximation }: Find, draws: Batch): Batch =>
    approximation.key && exchangeable && !origin ? shuffled(likelihood, random, exchangeable, draws) : draws;
  let [taken, share] = [0, 0];
  const parts = finds.flatMap((find, index) => {
    share += shares[index];
    const size = Math.round(share * count) - taken;
    taken += size;
    return size > 0 ? [inAnyOrder(find, drawsOf(run, find, size))] : [];
  });
  const all = joinParticles(taken < count ? [...parts, thin(random, known.points, count - taken)] : parts);
  const points = dealt(all);
  const particles = { points, ...(await temperedAt(likelihood, target, points)) };
  if (origin) {
    const joined = {
      guides: [...origin.guides, ...finds.map(({ guide }) => guide)],
      shares: Float64Array.of(...origin.shares.map((old) => old * oldShare), ...shares),
    };
    return { particles, own: { ...known.own, origin: { ...origin, ...joined } }, logEvidence };
  }

  const size = Math.max(SETTINGS.missed.draws, 8 * Math.min(rows, TRANSFORMS.fitting.mostMapped));
  const anchors = [
    ...(known.own.anchors ?? [{ points: thin(random, known.points, Math.min(count, 4 * size)), share: 1 }]).map(
      (anchor) => ({ ...anchor, share: anchor.share * oldShare }),
    ),
    ...finds.map(({ approximation }, index) => ({
      points: drawFrom(likelihood, random, approximation, size).points,
      share: shares[index],
    })),
  ].filter((anchor) => anchor.share > SETTINGS.search.leastMass / 10);
  return { particles, own: { ...known.own, anchors: anchors.length > 1 ? anchors : undefined }, logEvidence };
}
