import { MatrixFlag, Operation } from "./generated/operations";
import { bytesInTile, element, loadPair, locate, ROW_BYTES, sumOfLanes, TILE } from "./layout";
import { log } from "./maths/elementary";
import { matrixProduct } from "./matrix-product";
import { normalRows, seedTile, uniformRow } from "./random";
import { execute } from "./tape/execute";

/** out = x + factor · ξ, with ξ standard normal and `factor` lower triangular. `scratch` is one tile. */
export function proposeRandomWalk(
  key: f64,
  count: i32,
  rows: i32,
  factor: usize,
  x: usize,
  stride: usize,
  scratch: usize,
  out: usize,
  outStride: usize,
): void {
  for (let first = 0; first < count; first += TILE) {
    const bytes = bytesInTile(count, first);
    const target = locate(out, outStride, first);
    seedTile(key, first);
    normalRows(scratch, rows, bytes);
    memory.copy(target, locate(x, stride, first), rows * ROW_BYTES);
    matrixProduct(target, factor, scratch, rows, rows, MatrixFlag.Accumulate | MatrixFlag.Lower, bytes);
  }
}

/**
 * Draws `blocks` points from the prior for each particle, given its `size` active variables: ξ + A(a − Aᵀξ).
 * `basis` is Aᵀ, `keys` has one for each block, and `scratch` is one tile of `size` rows.
 */
export function drawGivenActive(
  keys: usize,
  count: i32,
  blocks: i32,
  rows: i32,
  size: i32,
  basis: usize,
  active: usize,
  stride: usize,
  scratch: usize,
  out: usize,
): void {
  for (let first = 0; first < count; first += TILE) {
    const bytes = bytesInTile(count, first);
    for (let block = 0; block < blocks; block++) {
      const target = locate(out, blocks * rows * ROW_BYTES, first) + block * rows * ROW_BYTES;
      seedTile(load<f64>(element(keys, block)), first);
      normalRows(target, rows, bytes);
      matrixProduct(scratch, basis, target, size, rows, MatrixFlag.None, bytes);
      execute(Operation.Subtract, size, bytes, scratch, locate(active, stride, first), scratch, 0, 0, 0);
      matrixProduct(target, basis, scratch, rows, size, MatrixFlag.Transposed | MatrixFlag.Accumulate, bytes);
    }
  }
}

/**
 * The Metropolis test. The vector `accepted` gets 1 with probability min(1, exp(logRatio)), and
 * otherwise 0; NaN rejects. Returns the number accepted.
 */
export function acceptOrReject(key: f64, count: i32, logRatios: usize, accepted: usize): i32 {
  const one = f64x2.splat(1);
  let total = f64x2.splat(0);
  for (let first = 0; first < count; first += TILE) {
    seedTile(key, first);
    uniformRow(element(accepted, first), bytesInTile(count, first));
    for (let index = first; index < min(count, first + TILE); index += 2) {
      const threshold = log(v128.load(element(accepted, index)));
      const outcome = v128.and(one, f64x2.lt(threshold, loadPair(logRatios, index, count, -Infinity)));
      v128.store(element(accepted, index), outcome);
      total = f64x2.add(total, outcome);
    }
  }
  return i32(sumOfLanes(total));
}
