// A low-rank metric scales a few directions, and leaves the rest. They are the active subspace of the standardised target: those in
// which its gradients depart from a standard normal's.

import { eigenOf } from "../../eigen.ts";
import {
  cholesky,
  type Dense,
  dense,
  entryOf,
  fromRows,
  identity,
  invertLower,
  multiply,
  orthogonalise,
  rowsOf,
  transposed,
} from "../../linear-algebra.ts";
import { range, sumOf } from "../../numerics.ts";
import { logDeterminant } from "../../smc/gaussian.ts";
import type { Batch } from "../../wasm/batch.ts";
import { MatrixFlag } from "../../wasm/operations.ts";
import { means, weightedProducts } from "../../wasm/statistics.ts";
import { TRANSFORMS } from "./settings.ts";
import type { Scores } from "./sharpen.ts";
import { type Change, linearChange } from "./transform.ts";

/** x = u + Bᵀ(F − I)Bu, for orthonormal rows B and a lower-triangular F. */
export interface Metric {
  readonly basis: Dense;
  readonly factor: Dense;
}

/** x = Fu, for a lower-triangular F that covers every direction. */
export interface DenseMetric {
  readonly factor: Dense;
  readonly inverse: Dense;
}

export function underMetric(metric: Metric | DenseMetric): Change {
  if ("inverse" in metric) {
    return linearChange(
      (x) => x.transform(metric.inverse, MatrixFlag.Lower),
      (u) => u.transform(metric.factor, MatrixFlag.Lower),
      (gradients) => gradients.transform(metric.factor, MatrixFlag.Transposed),
      logDeterminant(metric.factor),
    );
  }
  const { basis, factor } = metric;
  const [outer, inner] = [factor, invertLower(factor)].map((matrix) =>
    dense(matrix.rows, matrix.rows, (row, column) => entryOf(matrix, row, column) - Number(row === column)),
  );
  const apply = (x: Batch, matrix: Dense, flags?: MatrixFlag): Batch =>
    x
      .copy()
      .assignProduct(basis, x.transform(basis).transform(matrix, flags), MatrixFlag.Transposed | MatrixFlag.Accumulate);
  return linearChange(
    (x) => apply(x, inner),
    (u) => apply(u, outer),
    (gradients) => apply(gradients, outer, MatrixFlag.Transposed),
    logDeterminant(factor),
  );
}

/** The directions in which some vectors vary by more than noise would make them, by subspace iteration. */
function leadingDirections(vectors: Batch, most: number): Dense | undefined {
  const { rows, count, engine } = vectors;
  const { iterations, leastVariance, overNoise } = TRANSFORMS.metric;
  let basis = range(most).map((index) => vectors.column(Math.floor((index * count) / most)));
  for (let done = 0; ; done++) {
    const kept: Float64Array[] = [];
    for (const vector of basis) {
      // What a second pass still shortens was only rounding error, and is not orthogonal to the rest.
      const [first, length] = [orthogonalise(vector, kept), orthogonalise(vector, kept)];
      if (length > first / 2) kept.push(vector.map((entry) => entry / length));
    }
    if (kept.length === 0) return undefined;
    const along = vectors.transform(fromRows(kept));
    if (done < iterations) {
      basis = along.split(1).map((row) => engine.scope(() => means(vectors, row.copy())));
      continue;
    }
    const { values, vectors: rotation } = eigenOf(weightedProducts(along));
    // The largest eigenvalue that the rest would show if it had no structure (Marchenko and Pastur).
    const rest = (means(vectors.squaredNorm())[0] - sumOf(values) / count) / Math.max(1, rows - kept.length);
    const least = Math.max(leastVariance, overNoise * rest * (1 + Math.sqrt(rows / count)) ** 2);
    const chosen = rowsOf(multiply(rotation, fromRows(kept))).filter((_, rank) => values[rank] > least * count);
    return chosen.length > 0 ? fromRows(chosen) : undefined;
  }
}

/**
 * The covariance that best matches both the points and their gradients is the geometric mean of the points' own and the
 * inverse of the gradients' (Seyboldt, Carlson and Carpenter, 2026). For a normal target it has no sampling error.
 */
export function fitMetric({ points, gradients }: Scores): Metric | undefined {
  return points.engine.scope(() => {
    const { rows, count } = points;
    const [x, g] = [points, gradients].map((batch) => batch.sub(means(batch)));
    const most = Math.min(TRANSFORMS.metric.mostDirections, Math.floor(count / TRANSFORMS.metric.pointsPerDirection));
    const basis = rows <= most ? identity(rows) : leadingDirections(x.add(g), most);
    const root = basis && cholesky(weightedProducts(g.transform(basis)), 1e-12);
    if (!basis || !root) return undefined;
    const { values, vectors } = eigenOf(weightedProducts(x.transform(basis).transform(root, MatrixFlag.Transposed)));
    const half = multiply(
      dense(root.rows, root.rows, (rank, row) => entryOf(vectors, rank, row) * values[rank] ** 0.25),
      invertLower(root),
    );
    const factor = cholesky(multiply(transposed(half), half), 1e-12);
    return factor && { basis, factor };
  });
}
