// How well the gradients settle each eigenvalue. With the eigenvectors held fixed, an eigenvalue is a weighted mean
// of squared projections, so it can be resampled without another decomposition.
import { range } from "../numerics.ts";
import type { Batch } from "../wasm/batch.ts";
import { MatrixFlag } from "../wasm/operations.ts";

/** The 5% and 95% points of the leading eigenvalues, when the gradients are resampled. */
export interface EigenvalueRanges {
  readonly lower: Float64Array;
  readonly upper: Float64Array;
}

export const MOST_RANGES = 64;
/** Neighbouring gradients are resampled together, since copies of one particle lie side by side. */
const MOST_BLOCKS = 32;
const REPLICATES = 99;
/** Lehmer's generator, from a fixed seed, so that the sampler's own streams are left alone. */
const [MULTIPLIER, MODULUS] = [48271, 2 ** 31 - 1];

/** `projections` has a row for each eigenvector, and each gradient in it is scaled by the root of its share. */
export function bootstrapRanges(projections: Batch, shares: Batch): EigenvalueRanges {
  const { engine, rows, count } = projections;
  const [values, blocks] = [projections.read(), Math.min(MOST_BLOCKS, count)];
  const [sums, weights] = [new Float64Array(rows * blocks), new Float64Array(blocks)];
  shares.read().forEach((share, gradient) => {
    const block = Math.floor((gradient * blocks) / count);
    weights[block] += share;
    for (let row = 0; row < rows; row++) sums[block * rows + row] += values[gradient * rows + row] ** 2;
  });
  const usable = range(blocks).filter((block) => weights[block] > 0);
  const picks = new Float64Array(REPLICATES * blocks);
  for (let replicate = 0, state = 1; replicate < REPLICATES; replicate++) {
    const counts = picks.subarray(replicate * blocks, (replicate + 1) * blocks);
    for (let pick = 0; pick < usable.length; pick++) {
      state = (state * MULTIPLIER) % MODULUS;
      counts[usable[state % usable.length]]++;
    }
  }
  const resampled = engine.batchFrom(picks, blocks);
  const totals = resampled.transform({ rows: blocks, columns: rows, values: sums }, MatrixFlag.Transposed);
  const replicates = totals
    .div(resampled.dot(weights))
    .split(1)
    .map((row) => row.read().sort());
  const point = (share: number): Float64Array =>
    Float64Array.from(replicates, (row) => row[Math.round(share * (REPLICATES + 1)) - 1]);
  return { lower: point(0.05), upper: point(0.95) };
}
