// Chooses where the path begins: at the prior, or at the modes that a search is yet to find.

import type { Likelihood } from "../../model/likelihood.ts";
import { probeGradients, probePrior } from "../../search/probing.ts";
import type { Run, Started } from "../../smc/method.ts";
import type { Settings } from "../../smc/settings.ts";
import type { Target } from "../../smc/target.ts";
import { chooseDimension, DEFAULT_RULE } from "../../subspace/selection.ts";
import { spectrumOf } from "../../subspace/spectrum.ts";
import { wholeSpace } from "../../subspace/subspace.ts";
import { type Batch, TILE } from "../../wasm/batch.ts";
import { among } from "../../wasm/resampling.ts";
import { isAbove, total } from "../../wasm/statistics.ts";
import { type Adaptation, UNADAPTED } from "../adaptation.ts";
import { distinctInHalf } from "../anneal/plan.ts";
import { watchingForNaN } from "../judge/undefined.ts";
import { NEW_SEARCH } from "../locate/search.ts";
import { SETTINGS } from "../settings.ts";
import { TRANSFORMS } from "../transforms/settings.ts";
import { chanceMisfit } from "../transforms/sharpen.ts";
import { floorOf, startFromPrior } from "./prior.ts";

/** These options speak of the path from the prior, or of the moves on it. */
export const keepsToPrior = ({ schedule, moves, subspace }: Settings): boolean =>
  [schedule.batchSize, schedule.temperatures, moves, subspace].some((given) => given !== undefined);

/** Whether the particles can fit maps to so many directions well enough for nearly every draw from those to be accepted. */
export function canMap(directions: number, given = 0): boolean {
  const particles = Math.max(given, SETTINGS.plan.particles);
  return chanceMisfit(directions, distinctInHalf(particles, particles / 2)) <= TRANSFORMS.fitting.mostMisfit;
}

function isPriorAffordable({ work, gradientCost }: Likelihood): boolean {
  const { usual, worth } = SETTINGS.start;
  return (usual.evaluations - usual.gradients * gradientCost) * work <= worth;
}

async function areFewInformed({ likelihood, settings }: Run, points: Batch): Promise<boolean> {
  const gradients = await probeGradients(likelihood, points);
  const spectrum = spectrumOf(gradients, undefined, { mostVectors: TILE / 2, negligible: 0 });
  const informed = chooseDimension(spectrum, DEFAULT_RULE, points.rows);
  return 2 * spectrum.leftOut <= TILE && canMap(informed, settings.particles);
}

/** Tempering from the prior finds modes best, and is cheap while the informed directions can be mapped. */
export async function start(run: Run, target: Target): Promise<Started<Adaptation>> {
  const { likelihood, random, settings } = run;
  const { dimension, hasGradient, engine } = likelihood;
  if (keepsToPrior(settings) || !hasGradient) return startFromPrior(run, target);
  const isCheap = isPriorAffordable(likelihood);
  if (isCheap && canMap(dimension, settings.particles)) return startFromPrior(run, target);
  const searching = await engine.asyncScope(async () => {
    const points = random.normal(dimension, SETTINGS.mixture.fewest);
    const { first, mayIgnoreUndefined } = await watchingForNaN(likelihood, async () => {
      const slopes = await probePrior(likelihood, points);
      return { points, tempered: slopes.copy().assign(0), slopes };
    });
    const hasLikelihood = isAbove(first.slopes, -Infinity);
    // A search needs slopes to follow, and where they are too few to judge by, it looks for more.
    const isPlain = total(hasLikelihood) >= TILE;
    if (
      isPlain &&
      (floorOf(first.slopes) !== undefined ||
        (isCheap && (await areFewInformed(run, among(hasLikelihood, TILE)(points)))))
    )
      return undefined;
    const own = { ...UNADAPTED, mayIgnoreUndefined, search: NEW_SEARCH };
    return { split: wholeSpace(dimension), cloud: { ...first, logWeights: first.tempered }, own };
  });
  return searching ?? startFromPrior(run, target);
}
