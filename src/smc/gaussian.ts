// The Gaussian with a population's mean and covariance.

import type { Dense } from "../linear-algebra.ts";
import { cholesky, dense, diagonalOf, entryOf, invertLower, multiply } from "../linear-algebra.ts";
import { sumOf } from "../numerics.ts";
import type { Batch } from "../wasm/batch.ts";
import { MatrixFlag } from "../wasm/operations.ts";
import { means, weightedProducts } from "../wasm/statistics.ts";

export interface Gaussian {
  readonly mean: Float64Array;
  /** The lower Cholesky factor of the covariance, and its inverse. */
  readonly factor: Dense;
  readonly inverse: Dense;
  /** Whether the points were too few to span the space, so that the covariance had to be filled out. */
  readonly isFilledOut: boolean;
}

const RIDGE = 1e-12;
/** Below this ratio of a conditional to a marginal sd, a covariance has lost too many digits to trust. */
const ILL_CONDITIONED = 1e-4;
/** After whitening, an sd below this is rounding error. */
const SINGULAR = 1e-8;

function covarianceOf(x: Batch, weights: Batch | undefined, mean: Float64Array): Dense {
  const products = weightedProducts(x, weights, mean);
  return weights ? products : { ...products, values: products.values.map((sum) => sum / x.count) };
}

/** Halves the correlations, and gives a coordinate that has no spread the prior's. */
function filledOutFactor(covariance: Dense, mean: Float64Array): Dense {
  const hasSpread = Array.from(
    diagonalOf(covariance),
    (value, row) => value > (1e-14 * mean[row]) ** 2 && value < Infinity,
  );
  const filled = dense(mean.length, mean.length, (row, column) => {
    if (!hasSpread[row] || !hasSpread[column]) return Number(row === column);
    return entryOf(covariance, row, column) * (row === column ? 1 : 0.5);
  });
  return cholesky(filled) as Dense;
}

/** A ridge much thinner than it is long is measured in a second pass, on points whitened by the first. */
function accurateFactor(
  x: Batch,
  weights: Batch | undefined,
  mean: Float64Array,
  covariance: Dense,
): Dense | undefined {
  const first = cholesky(covariance, RIDGE);
  if (!first) return undefined;
  const sds = diagonalOf(covariance).map(Math.sqrt);
  if (sds.some((sd, row) => sd <= 1e-14 * Math.abs(mean[row]))) return undefined;
  if (diagonalOf(first).every((pivot, row) => pivot > ILL_CONDITIONED * sds[row])) return first;
  const whitened = x.sub(mean).transform(invertLower(first), MatrixFlag.Lower);
  const second = cholesky(covarianceOf(whitened, weights, means(whitened, weights)), RIDGE);
  return second && diagonalOf(second).every((pivot) => pivot > SINGULAR) ? multiply(first, second) : undefined;
}

/** `distinct` is about how many different points carry the weight. */
export function fitGaussian(x: Batch, weights: Batch | undefined, distinct: number): Gaussian {
  return x.engine.scope(() => {
    const mean = means(x, weights);
    const covariance = covarianceOf(x, weights, mean);
    const accurate = distinct > x.rows + 1 ? accurateFactor(x, weights, mean, covariance) : undefined;
    const factor = accurate ?? filledOutFactor(covariance, mean);
    return { mean, factor, inverse: invertLower(factor), isFilledOut: !accurate };
  });
}

export function whiten(x: Batch, { mean, inverse }: Pick<Gaussian, "mean" | "inverse">): Batch {
  return x.sub(mean).transform(inverse, MatrixFlag.Lower);
}

export function logDeterminant(factor: Dense): number {
  return sumOf(diagonalOf(factor).map(Math.log));
}
