// The eigenvectors of H = Σ w·g·gᵀ, the paper's gradient matrix. Forming H would square its condition
// number and cost d³, so the gradients are first reduced to coordinates in the space that they span.
import { eigenOf } from "../eigen.ts";
import type { Dense } from "../linear-algebra.ts";
import { fromRows, multiply, orthogonalise, rowsOf } from "../linear-algebra.ts";
import type { Batch } from "../wasm/batch.ts";
import { isFinitePoint } from "../wasm/columns.ts";
import { MatrixFlag, Operation } from "../wasm/operations.ts";
import { largest, total, weightedProducts } from "../wasm/statistics.ts";
import { bootstrapRanges, type EigenvalueRanges, MOST_RANGES } from "./bootstrap.ts";

export interface Spectrum {
  /** Positive and descending. */
  readonly eigenvalues: number[];
  readonly vectors: Float64Array[];
  readonly ranges?: EigenvalueRanges;
  /** The part of H's trace that lies outside these vectors. */
  readonly remainder: number;
  /** The gradients that had weight but were not finite. */
  readonly leftOut: number;
}

/** How far to look: at most `mostVectors`, and no further once the trace left is below `negligible`. */
export interface Reach {
  readonly mostVectors: number;
  readonly negligible: number;
}

/** What is left of a gradient is rounding error once its square has shrunk by this factor. */
const ROUNDING = 1e-26;
/** An eigensolver's small eigenvalues are noise. Those below this share of the largest are found again without it. */
const RESOLVED = 1e-9;

/** Gram–Schmidt with pivoting. It overwrites `residuals`. */
function span(residuals: Batch, reach: Reach): { vectors: Float64Array[]; remainder: number } {
  const { engine } = residuals;
  const noise = residuals.squaredNorm().mul(ROUNDING);
  const vectors: Float64Array[] = [];
  for (;;) {
    const remainder = engine.scope(() => {
      const squares = residuals.squaredNorm();
      const signal = noise.map(Operation.Less, squares).mul(squares);
      const left = total(signal);
      if (left <= reach.negligible || vectors.length >= Math.min(reach.mostVectors, residuals.rows)) return left;
      const pivot = residuals.column(largest(signal).particle);
      const length = orthogonalise(pivot, vectors);
      if (!(length > 0)) return 0;
      const vector = pivot.map((value) => value / length);
      residuals.compute(Operation.MultiplySubtract, residuals.rows, residuals.dot(vector), vector, residuals);
      vectors.push(vector);
      return undefined;
    });
    if (remainder !== undefined) return { vectors, remainder };
  }
}

/** The eigenpairs of coordinates · coordinatesᵀ, with the vectors mapped through `frame`. */
function decompose(coordinates: Batch, frame: Dense): { eigenvalues: number[]; vectors: Float64Array[] } {
  const { rows: size, values } = weightedProducts(coordinates);
  const scale = values.reduce((most, value) => Math.max(most, value), 0);
  if (!(scale > 0)) return { eigenvalues: [], vectors: [] };
  const found = eigenOf({ rows: size, columns: size, values: values.map((value) => value / scale) });
  const eigenvalues = found.values.map((value) => value * scale).reverse();
  const rotation = fromRows(rowsOf(found.vectors).reverse());
  const vectors = rowsOf(multiply(rotation, frame));
  const resolved = eigenvalues.filter((value) => value > RESOLVED * eigenvalues[0]).length;
  if (resolved === size) return { eigenvalues, vectors };
  const rest = decompose(
    coordinates.transform(fromRows(rowsOf(rotation).slice(resolved))),
    fromRows(vectors.slice(resolved)),
  );
  return {
    eigenvalues: [...eigenvalues.slice(0, resolved), ...rest.eigenvalues],
    vectors: [...vectors.slice(0, resolved), ...rest.vectors],
  };
}

/** An eigenvector's sign is arbitrary; making its largest entry positive keeps it steady between stages. */
function withSteadySign(vector: Float64Array): Float64Array {
  const leading = vector.reduce((most, value) => (Math.abs(value) > Math.abs(most) ? value : most), 0);
  return vector.map((value) => (leading < 0 ? 0 - value : value));
}

/** The spectrum of weighted gradients; without weights, of equally weighted ones. */
export function spectrumOf(gradients: Batch, weights: Batch | undefined, reach: Reach): Spectrum {
  return gradients.engine.scope(() => {
    const isUsable = isFinitePoint(gradients.mul(1e4));
    const shares = weights ? isUsable.mul(weights) : isUsable;
    const hasWeight = weights?.mul(-1).map(Operation.Less, 0);
    const leftOut = total(isUsable.mul(-1).add(1), hasWeight);
    const normalised = shares.div(total(shares) || 1);
    const weighted = normalised.map(Operation.Sqrt).map(Operation.MultiplyOrZero, gradients);
    const { vectors: spanning, remainder } = span(weighted.copy(), reach);
    if (spanning.length === 0) return { eigenvalues: [], vectors: [], remainder, leftOut };
    const frame = fromRows(spanning);
    const { eigenvalues, vectors } = decompose(weighted.transform(frame, MatrixFlag.None), frame);
    const leading = vectors.slice(0, MOST_RANGES);
    const ranges = leading.length > 0 ? bootstrapRanges(weighted.transform(fromRows(leading)), normalised) : undefined;
    return { eigenvalues, vectors: vectors.map(withSteadySign), ranges, remainder, leftOut };
  });
}
