// Reductions over the particles of a batch. Their results live outside WebAssembly memory.

import type { Dense } from "../linear-algebra.ts";
import { type Batch, ROW_BYTES } from "./batch.ts";
import { Operation } from "./operations.ts";

export interface Normalised {
  readonly weights: Batch;
  /** The log of the sum before normalisation. */
  readonly logSum: number;
  readonly ess: number;
}

export function normalise(logWeights: Batch): Normalised {
  const { engine, count } = logWeights;
  const weights = engine.batch(1, count);
  const result = engine.zeros(2);
  engine.kernels.normalise(count, logWeights.vector, weights.pointer, result);
  return { weights, logSum: engine.heap.f64[result / 8], ess: engine.heap.f64[result / 8 + 1] };
}

/** Σ weight · x · y for each row. Without weights or y, they are ones. */
export function weightedSums(x: Batch, weights?: Batch, y?: Batch): Float64Array {
  const { engine } = x;
  return engine.scope(() => {
    const out = engine.zeros(x.rows);
    engine.kernels.addWeightedSums(
      x.count,
      x.rows,
      x.pointer,
      x.stride,
      weights?.vector ?? 0,
      out,
      y?.pointer ?? 0,
      y?.stride ?? 0,
    );
    return engine.download(out, x.rows);
  });
}

/** The sum over a one-row batch. */
export function total(x: Batch, weights?: Batch): number {
  const { heap, kernels } = x.engine;
  return x.engine.scope(() => {
    const out = x.engine.zeros(1);
    kernels.addWeightedSums(x.count, 1, x.pointer, x.stride, weights?.vector ?? 0, out, 0, 0);
    return heap.f64[out / 8];
  });
}

/** The mean of each row of x, or of x · y, under weights that sum to 1 or else equal ones. */
export function means(x: Batch, weights?: Batch, y?: Batch): Float64Array {
  const sums = weightedSums(x, weights, y);
  if (!weights) for (let row = 0; row < sums.length; row++) sums[row] /= x.count;
  return sums;
}

/** Σ weight · (x − centre)(x − centre)ᵀ. */
export function weightedProducts(x: Batch, weights?: Batch, centre?: Float64Array): Dense {
  const { engine, rows } = x;
  const values = engine.scope(() => {
    const out = engine.zeros(rows * rows);
    const scratch = engine.allocate((rows + 3) * ROW_BYTES).pointer;
    const origin = centre ? engine.upload(centre) : 0;
    engine.kernels.addWeightedProducts(x.count, rows, x.pointer, x.stride, weights?.vector ?? 0, origin, scratch, out);
    return engine.download(out, rows * rows);
  });
  return { rows, columns: rows, values };
}

/** For a one-row batch, its largest value and the first particle that has it. */
export function largest(x: Batch): { value: number; particle: number } {
  const { kernels } = x.engine;
  const { vector } = x;
  const value = kernels.maximum(x.count, vector);
  return { value, particle: kernels.indexOf(x.count, vector, value) };
}

/** Of a one-row batch. */
export const medianOf = (x: Batch): number => x.read().sort()[x.count >> 1];

/** 1 for each entry above a level, and otherwise 0. */
export const isAbove = (x: Batch, level: number): Batch => x.mul(-1).map(Operation.Less, -level);

/** A rank from 0 to 16 for each value of a one-row batch. */
export function coarseRanks(x: Batch): Batch {
  const out = x.engine.batch(1, x.count);
  x.engine.kernels.coarseRanks(x.count, x.vector, out.pointer);
  return out;
}

/** In place: adds one row's values to `sums`, a vector with an entry for each family. */
export function addFamilySums(sums: Batch, x: Batch, families: Batch): Batch {
  x.engine.kernels.addFamilySums(x.count, x.pointer, x.stride, families.vector, sums.pointer);
  return sums;
}

/** In place: turns NaN into −∞ in one row, and says where NaN and +∞ were (−1 for nowhere). */
export function screenLogLikelihoods(x: Batch): {
  undefinedCount: number;
  firstUndefined: number;
  firstInfinite: number;
} {
  const { engine } = x;
  const report = engine.zeros(2);
  engine.kernels.screenLogLikelihoods(x.count, x.pointer, x.stride, report);
  const { u32 } = engine.heap;
  const at = report / 4;
  return { undefinedCount: u32[at], firstUndefined: u32[at + 1] | 0, firstInfinite: u32[at + 2] | 0 };
}
