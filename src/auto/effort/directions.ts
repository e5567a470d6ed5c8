// The directions in which a run with a fixed effort searches and fits. The others keep their prior.

import type { Run } from "../../smc/method.ts";
import { spectrumOf } from "../../subspace/spectrum.ts";
import { type SubspaceRecord, splitOf, wholeSpace } from "../../subspace/subspace.ts";
import type { Batch } from "../../wasm/batch.ts";
import { joinParticles } from "../../wasm/columns.ts";
import { probeGradients } from "../scouts/probing.ts";
import { SETTINGS } from "../settings.ts";
import { evaluationsLeft, gradientPrice } from "./allowance.ts";
import { stepPrice } from "./newton.ts";

/** The most directions in which a few steps of a climb are affordable. */
function mostDirections(run: Run): number {
  const { likelihood } = run;
  let size = Math.min(likelihood.dimension, SETTINGS.plan.mostMapped);
  while (size > 1 && stepPrice(likelihood, size) > SETTINGS.effort.shares.step * evaluationsLeft(run)) size--;
  return size;
}

/** The active subspace under the prior, from gradients that are taken until they bring no new direction. */
export async function directionsOf(run: Run): Promise<SubspaceRecord> {
  const { likelihood, random } = run;
  const { dimension } = likelihood;
  const { shares, fewDimensions, spareGradients } = SETTINGS.effort;
  const { mappedRule, negligible } = SETTINGS.survey;
  const most = mostDirections(run);
  const isWholeAffordable = most === dimension;
  if (isWholeAffordable && dimension <= fewDimensions) return wholeSpace(dimension);
  const affordable = Math.max(1, Math.floor((shares.survey * evaluationsLeft(run)) / gradientPrice(likelihood)));
  const gradients: Batch[] = [];
  for (let taken = 0; ; ) {
    const count = Math.min(affordable - taken, Math.max(spareGradients, Math.ceil(taken / 2)));
    gradients.push(await probeGradients(likelihood, random.normal(dimension, count)));
    taken += count;
    const spectrum = spectrumOf(joinParticles(gradients), undefined, { mostVectors: most, negligible });
    const split = splitOf(spectrum, mappedRule, dimension);
    const isComplete = split.dimension > 0 && taken - spectrum.leftOut >= 1.25 * split.dimension + spareGradients;
    const isCrowded = split.dimension >= SETTINGS.plan.nearlyAll * dimension;
    if (!isComplete && taken < affordable && !(isCrowded && isWholeAffordable)) continue;
    const isUseful = isComplete && !isCrowded && spectrum.vectors.length > 0;
    return isUseful || !isWholeAffordable ? split : wholeSpace(dimension);
  }
}
