import { MatrixFlag } from "../generated/operations";
import { bytesInTile, element, fillRow, lanesInTile, ROW_BYTES, TILE } from "../layout";
import { matrixProduct } from "../matrix-product";
import { addWeightedProducts, addWeightedSums } from "../moments";
import {
  divideVector,
  fromTile,
  isMatrix,
  isScratch,
  isVector,
  settleNaNs,
  startOf,
  toTile,
  totalWeight,
} from "./arrays";
import { Status } from "./status";

/** out = x · matrix + addend, where `addend` may be 0. */
export function multiply(
  count: i32,
  inner: i32,
  columns: i32,
  x: usize,
  matrix: usize,
  addend: usize,
  out: usize,
  scratch: usize,
): i32 {
  const hasFactors = isMatrix(x, count, inner) && isMatrix(matrix, inner, columns);
  const hasSums = (!addend || isMatrix(addend, count, columns)) && isMatrix(out, count, columns);
  if (!hasFactors || !hasSums || !isScratch(scratch, count, max(inner, columns))) return Status.InvalidArgument;
  const input = startOf(scratch);
  const output = input + inner * ROW_BYTES;
  const flags = MatrixFlag.Transposed | (addend ? MatrixFlag.Accumulate : MatrixFlag.None);
  if (!addend && inner == 0) memory.fill(output, 0, columns * ROW_BYTES);
  for (let first = 0; first < count && columns > 0; first += TILE) {
    toTile(input, x, count, inner, first);
    if (addend) toTile(output, addend, count, columns, first);
    if (inner > 0) matrixProduct(output, matrix, input, columns, inner, flags, bytesInTile(count, first));
    fromTile(output, out, count, columns, first);
  }
  return Status.Ok;
}

/** The normalised weights of one tile, which are equal if `weights` is 0. */
function loadShares(shares: usize, weights: usize, total: f64, count: i32, first: i32): void {
  if (weights) divideVector(shares, element(weights, first), lanesInTile(count, first), total);
  else fillRow(shares, ROW_BYTES, f64x2.splat(1 / total));
}

/** The weighted mean, and the second moments about it. Without `mean` they are about the origin. */
export function moments(
  count: i32,
  columns: i32,
  x: usize,
  weights: usize,
  mean: usize,
  products: usize,
  scratch: usize,
): i32 {
  const hasInputs = isMatrix(x, count, columns) && (!weights || isVector(weights, count));
  const hasOutputs = (!mean || isVector(mean, columns)) && (!products || isMatrix(products, columns, columns));
  if (!hasInputs || !hasOutputs || !isScratch(scratch, count, columns)) return Status.InvalidArgument;
  const total = weights ? totalWeight(weights, count) : f64(count);
  if (total == 0) return Status.InvalidValue;
  if (columns == 0) return Status.Ok;
  const shares = startOf(scratch);
  const tile = shares + ROW_BYTES;
  const spare = tile + columns * ROW_BYTES;
  if (mean) {
    memory.fill(mean, 0, usize(columns) << 3);
    for (let first = 0; first < count; first += TILE) {
      loadShares(shares, weights, total, count, first);
      toTile(tile, x, count, columns, first);
      addWeightedSums(lanesInTile(count, first), columns, tile, 0, shares, mean, 0, 0);
    }
    settleNaNs(mean, columns);
  }
  if (products) {
    memory.fill(products, 0, usize(columns * columns) << 3);
    for (let first = 0; first < count; first += TILE) {
      loadShares(shares, weights, total, count, first);
      toTile(tile, x, count, columns, first);
      addWeightedProducts(lanesInTile(count, first), columns, tile, 0, shares, mean, spare, products);
    }
    settleNaNs(products, columns * columns);
  }
  return Status.Ok;
}
