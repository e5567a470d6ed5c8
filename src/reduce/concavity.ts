// Laplace's approximation stands for the effects only if their log posterior is concave. Mixtures and outliers give
// them tails that a normal's weights cannot bridge, and a square or an absolute value gives them several modes.

import { range } from "../numerics.ts";
import { batchOf } from "../search/starts.ts";
import type { Batch } from "../wasm/batch.ts";
import type { Random } from "../wasm/random.ts";
import { Conditional } from "./conditional.ts";
import type { Marginal } from "./marginal.ts";

/** A weight above minus this share of the largest may be 0. */
const ROUNDING = 1e-4;
/** Newton's method takes this many steps from each of this many starts. */
const [STEPS, STARTS] = [6, 16];
/** As shares of squared lengths: a step that has come to rest, beside a gap; and a gap that is real, beside a point. */
const [AT_REST, APART] = [1e-6, 1e-3];

/** Whether the log-likelihood curves upward in some predictor. */
export function isConvexAt({ reduction: { callback } }: Marginal, sites: Float64Array): boolean {
  const weights = sites
    .subarray(callback?.places.length ?? sites.length / 2)
    .slice(0, callback?.diagonals)
    .sort();
  return weights[0] < -ROUNDING * weights[weights.length - 1];
}

/** Given some active variables: whether Newton's method meets no upward curve from draws of the prior, and ends in one place. */
export async function isConcave(laplace: Marginal, random: Random, given: Float64Array): Promise<boolean> {
  const { whole, latent, engine } = laplace;
  const active = batchOf(laplace, new Array(STARTS).fill(given));
  const mode = (await laplace.conditionalAt(batchOf(laplace, [given]))).place().points.read();
  const starts = range(STARTS).map((at) => (at === 0 ? mode : random.normal(whole.dimension, 1).read()));
  for (const start of starts) for (const [at, row] of latent.active.entries()) start[row] = given[at];
  let [before, points]: Batch[] = new Array(2).fill(batchOf(whole, starts));
  for (let step = 0; step < STEPS; step++) {
    const sites = await laplace.sitesAt(points);
    if (range(STARTS).some((at) => isConvexAt(laplace, sites.column(at)))) return false;
    before = points;
    points = engine.scope(() => {
      const conditional = new Conditional(whole, latent, active, sites);
      // A start that overflows says nothing, and joins the first.
      return conditional.place().points.assignWhere(conditional.hasFailed, mode);
    });
  }
  const [steps, gaps, [length]] = [points.sub(before), points.sub(points.column(0)), points].map((some) =>
    some.squaredNorm().read(),
  );
  return !gaps.some((gap, at) => gap > APART * length && steps[at] < AT_REST * gap);
}
