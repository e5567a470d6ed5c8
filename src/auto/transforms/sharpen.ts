// Corrects a normal approximation with gradients. For a smooth density, the regression of its score on the position
// has the precision as its slope (Stein's identity). A covariance from n points is always 1/√n off, but that slope
// is off only as far as the density is not normal, so near a normal a few gradients are worth very many particles.

import {
  cholesky,
  type Dense,
  dense,
  dot,
  entryOf,
  invertLower,
  multiply,
  rowOf,
  rowsOf,
} from "../../linear-algebra.ts";
import { sumOf } from "../../numerics.ts";
import { fitGaussian, logDeterminant, whiten } from "../../smc/gaussian.ts";
import { type Batch, stackRows } from "../../wasm/batch.ts";
import { MatrixFlag } from "../../wasm/operations.ts";
import { means, weightedProducts } from "../../wasm/statistics.ts";
import type { Affine } from "./map.ts";
import { TRANSFORMS } from "./settings.ts";
import type { Change } from "./transform.ts";

/** Some equally weighted points, and the gradient of the log density at each. */
export interface Scores {
  readonly points: Batch;
  readonly gradients: Batch;
}

export function scoresThrough(changes: readonly Change[], scores: Scores): Scores {
  return changes.reduce((outer, change) => {
    const { points } = change.inward(outer.points);
    return { points, gradients: change.trace(points).pullBack(outer.gradients) };
  }, scores);
}

const LEAST_NOISE = 1e-9;

/** The variance of the log weights that comes of fitting a normal to this many points. */
export function chanceMisfit(size: number, distinct: number): number {
  return (size * (size + 3)) / (2 * distinct);
}

/** How many gradients a correction takes. Past some share of the distinct points, more add little. */
export function scoresNeeded(size: number, distinct: number): number {
  return Math.max(3 * size + 48, Math.ceil(Math.min(16 * size, distinct / 2)));
}

const times = (matrix: Dense, vector: Float64Array): Float64Array =>
  Float64Array.from(rowsOf(matrix), (row) => dot(row, vector));

/** The lower triangular R for which RᵀR is the matrix. */
export function lowerRoot(matrix: Dense): Dense | undefined {
  const last = matrix.rows - 1;
  const factor = cholesky({ ...matrix, values: matrix.values.slice().reverse() });
  return factor && dense(last + 1, last + 1, (row, column) => entryOf(factor, last - column, last - row));
}

/**
 * The mean and covariance in whitened coordinates. The particles say that they are 0 and 1, the gradients say
 * otherwise, and each counts by its precision.
 */
function correctionBy({ points, gradients }: Scores, distinct: number): Omit<Affine, "logDeterminant"> | undefined {
  const { rows: size, count } = points;
  const gaussian = fitGaussian(points, undefined, count);
  if (gaussian.isFilledOut) return undefined;
  const meanScore = means(gradients);
  const products = weightedProducts(stackRows([whiten(points, gaussian), gradients.sub(meanScore)]));
  const crossed = dense(size, size, (row, column) => -entryOf(products, size + row, column) / count);
  const spare = count - size - 1;
  const noise = meanScore.map((_, row) => {
    const left = entryOf(products, size + row, size + row) - count * dot(rowOf(crossed, row), rowOf(crossed, row));
    return Math.max(left / spare, LEAST_NOISE);
  });
  const misfit = chanceMisfit(size, distinct);
  const isWorthIt =
    misfit > TRANSFORMS.sharpening.largeMisfit || sumOf(noise) < TRANSFORMS.sharpening.mostNoiseToMisfit * misfit;
  if (!(isWorthIt && Math.max(...noise) < TRANSFORMS.sharpening.mostNoise)) return undefined;
  const slopes = multiply(crossed, gaussian.inverse);
  const worth = noise.map((variance) => spare / (variance * distinct));
  const inverse = lowerRoot(
    dense(size, size, (row, column) => {
      const measured = worth[row] * entryOf(slopes, row, column) + worth[column] * entryOf(slopes, column, row);
      return (measured + Number(row === column)) / (worth[row] + worth[column] + 1);
    }),
  );
  if (!inverse) return undefined;
  const factor = invertLower(inverse);
  const step = times(factor, multiply({ rows: 1, columns: size, values: meanScore }, factor).values);
  const mean = gaussian.mean.map((value, row) => ((value + step[row]) * worth[row]) / (worth[row] + 1));
  return { mean, factor, inverse };
}

/**
 * Corrects the normal that has the mean and covariance of `points`. It gives nothing if the density is far from
 * normal, nor if those points disagree: the identity fails at a cliff, and for a wrong gradient.
 */
export function sharpen(
  fitted: Omit<Affine, "logDeterminant">,
  points: Batch,
  distinct: number,
  scores: Scores,
): Affine | undefined {
  const gradients = scores.gradients.transform(fitted.factor, MatrixFlag.Transposed);
  const correction = correctionBy({ points: whiten(scores.points, fitted), gradients }, distinct);
  if (!correction) return undefined;
  const factor = multiply(fitted.factor, correction.factor);
  const corrected = {
    mean: times(fitted.factor, correction.mean).map((shift, row) => fitted.mean[row] + shift),
    factor,
    inverse: multiply(correction.inverse, fitted.inverse),
    logDeterminant: logDeterminant(factor),
  };
  const [square] = means(whiten(points, corrected).squaredNorm());
  const loss = (square - points.rows) / 2 + logDeterminant(correction.factor);
  return loss < chanceMisfit(points.rows, distinct) + TRANSFORMS.sharpening.leeway / distinct ? corrected : undefined;
}
