// The directions in which a run with a fixed effort searches and fits. The others keep their prior.

import { fromRows } from "../../linear-algebra.ts";
import { probeGradients } from "../../search/probing.ts";
import type { Run } from "../../smc/method.ts";
import { spectrumOf } from "../../subspace/spectrum.ts";
import { type SubspaceRecord, splitOf, wholeSpace } from "../../subspace/subspace.ts";
import type { Batch } from "../../wasm/batch.ts";
import { joinParticles } from "../../wasm/columns.ts";
import { SETTINGS } from "../settings.ts";
import { TRANSFORMS } from "../transforms/settings.ts";
import { gradientPrice } from "./allowance.ts";
import { stepPrice } from "./newton.ts";
import { EFFORT } from "./settings.ts";

/** The most directions in which a few steps of a climb are affordable, and fit in memory. */
function mostDirections(run: Run): number {
  const { likelihood } = run;
  const { shares, mostNumbers } = EFFORT;
  const mostPrice = Math.min(shares.step * run.likelihood.callsLeft, mostNumbers / likelihood.dimension);
  let size = Math.min(likelihood.dimension, TRANSFORMS.fitting.mostMapped);
  while (size > 1 && stepPrice(likelihood, size) > mostPrice) size--;
  return size;
}

/**
 * The active subspace under the prior, from gradients that are taken until they bring no new direction. `draws` are
 * those from the prior that have a likelihood, since elsewhere a gradient says nothing.
 */
export async function directionsOf(run: Run, draws: readonly Float64Array[]): Promise<SubspaceRecord> {
  const { likelihood } = run;
  const { dimension, engine } = likelihood;
  const { shares, fewDimensions, spareGradients } = EFFORT;
  const { mappedRule, negligible } = SETTINGS.survey;
  const most = mostDirections(run);
  const isWholeAffordable = most === dimension;
  if (isWholeAffordable && dimension <= fewDimensions) return wholeSpace(dimension);
  const budget = Math.ceil((shares.survey * run.likelihood.callsLeft) / gradientPrice(likelihood));
  const waiting = draws.length > 0 ? draws.slice(0, budget) : [new Float64Array(dimension)];
  const gradients: Batch[] = [];
  for (let taken = 0; ; ) {
    const points = fromRows(waiting.splice(0, Math.max(spareGradients, Math.ceil(taken / 2))));
    gradients.push(await probeGradients(likelihood, engine.batchFrom(points.values, dimension)));
    taken += points.rows;
    const all = joinParticles(gradients);
    const spectrum = spectrumOf(all, undefined, { mostVectors: most, negligible });
    const split = splitOf(spectrum, mappedRule, dimension);
    const telling = all
      .squaredNorm()
      .read()
      .filter((square) => square > 0 && square < Infinity).length;
    const isComplete = telling >= 1.25 * split.dimension + spareGradients;
    const isCrowded = split.dimension >= SETTINGS.plan.nearlyAll * dimension;
    if (!isComplete && waiting.length > 0 && !(isCrowded && isWholeAffordable)) continue;
    return (isComplete && !isCrowded) || !isWholeAffordable ? split : wholeSpace(dimension);
  }
}
