import type { Dense } from "../linear-algebra.ts";
import { completeBasis, dense, fromRows, identity, multiply, rowsOf, transposed } from "../linear-algebra.ts";
import { sumOf } from "../numerics.ts";
import type { Batch } from "../wasm/batch.ts";
import { MatrixFlag } from "../wasm/operations.ts";
import type { EigenvalueRanges } from "./bootstrap.ts";
import { chooseDimension, type SubspaceRule } from "./selection.ts";
import type { Spectrum } from "./spectrum.ts";

/** The directions that the data inform, in whitened coordinates. */
export interface Subspace {
  /** The number of active directions. */
  readonly dimension: number;
  /** Of the gradient matrix, descending, one for each coordinate. Empty if no gradients were taken. */
  readonly eigenvalues: Float64Array;
  /** 90% bootstrap ranges of the positive eigenvalues, up to the 64th. Undefined if there are none. */
  readonly ranges?: { readonly lower: Float64Array; readonly upper: Float64Array };
  /** `basis[k]` is the k-th active direction, a unit vector. */
  readonly basis: readonly Float64Array[];
}

/** A rule, or the active directions themselves. */
export type SubspaceChoice = SubspaceRule | { basis: readonly ArrayLike<number>[] };

/** A subspace as plain data, which the samplers hold and the formats store. Variables of this type are named `split`. */
export interface SubspaceRecord {
  readonly dimension: number;
  readonly eigenvalues: Float64Array;
  readonly ranges?: EigenvalueRanges;
  /** The paper's Aᵀ. Left out, it is the identity. */
  readonly basis?: Dense;
}

export function wholeSpace(dimension: number): SubspaceRecord {
  return { dimension, eigenvalues: new Float64Array(0) };
}

export function leadingAxes(dimension: number, coordinates: number): SubspaceRecord {
  return { ...wholeSpace(dimension), basis: dense(dimension, coordinates, (row, column) => Number(row === column)) };
}

export function givenSplit(basis: readonly ArrayLike<number>[]): SubspaceRecord {
  const rows = basis.map((vector) => Float64Array.from(vector));
  return { dimension: rows.length, eigenvalues: new Float64Array(0), basis: fromRows(rows) };
}

export function splitOf(spectrum: Spectrum, rule: SubspaceRule, coordinates: number): SubspaceRecord {
  const dimension = chooseDimension(spectrum, rule, coordinates);
  const eigenvalues = new Float64Array(coordinates);
  eigenvalues.set(spectrum.eigenvalues);
  const basis = fromRows(completeBasis(spectrum.vectors, coordinates, dimension));
  return { dimension, eigenvalues, ranges: spectrum.ranges, basis };
}

/** Aᵀ where some direction is inactive. Otherwise undefined: the samplers then keep the model's own axes. */
export function activeBasis({ basis }: SubspaceRecord): Dense | undefined {
  return basis && basis.rows < basis.columns ? basis : undefined;
}

/** a = Aᵀz. */
export function activePart(points: Batch, basis: Dense | undefined): Batch {
  return basis ? points.transform(basis) : points.copy();
}

/** In place: z becomes Aa + (I − AAᵀ)z, which needs no basis of the inactive space. */
export function replaceActive(points: Batch, basis: Dense, active: Batch): Batch {
  return points.assignProduct(
    basis,
    active.sub(points.transform(basis)),
    MatrixFlag.Transposed | MatrixFlag.Accumulate,
  );
}

/** The root of the summed squared sines of the principal angles; infinite if the dimensions differ. */
export function distanceBetween(first: SubspaceRecord, second: SubspaceRecord): number {
  if (first.dimension !== second.dimension) return Infinity;
  const [a, b] = [activeBasis(first), activeBasis(second)];
  if (!a || !b) return 0;
  const cosines = multiply(a, transposed(b));
  return Math.sqrt(Math.max(0, a.rows - sumOf(cosines.values.map((value) => value * value))));
}

export function publicSubspace({ dimension, eigenvalues, ranges, basis }: SubspaceRecord): Subspace {
  let vectors: Float64Array[] | undefined;
  return {
    dimension,
    eigenvalues: eigenvalues.slice(),
    ranges: ranges && { lower: ranges.lower.slice(), upper: ranges.upper.slice() },
    // The identity of a large model is made only for someone who asks.
    get basis() {
      vectors ??= rowsOf(basis ?? identity(dimension)).map((row) => row.slice());
      return vectors;
    },
  };
}
