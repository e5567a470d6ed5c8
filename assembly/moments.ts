// Weighted sums over particles. A particle of weight 0 counts for nothing, even if it holds NaN.
import {
  bytesInTile,
  element,
  fillRow,
  GROUP_BYTES,
  lanesInTile,
  locate,
  multiplyAdd,
  ROW_BYTES,
  sumOfLanes,
  TILE,
} from "./layout";

/** One tile's weights, with zeros in the padding. */
const tileWeights = memory.data(512, 16);

/** The address of a tile's weights, or of their roots. If `weights` is 0 they are ones. */
function weightsOfTile(weights: usize, count: i32, first: i32, root: bool): usize {
  const bytes = bytesInTile(count, first);
  const used = usize(lanesInTile(count, first)) << 3;
  if (weights && !root && used == bytes) return element(weights, first);
  if (!weights) fillRow(tileWeights, bytes, f64x2.splat(1));
  for (let offset: usize = 0; weights && offset < bytes; offset += 16) {
    const pair = v128.load(element(weights, first) + offset);
    v128.store(offset, root ? f64x2.sqrt(pair) : pair, tileWeights);
  }
  for (let offset = used; offset < bytes; offset += 8) store<f64>(offset, 0, tileWeights);
  return tileWeights;
}

/** @inline */
function weigh(value: v128, weights: usize): v128 {
  const weight = v128.load(weights);
  return v128.and(f64x2.mul(weight, value), f64x2.ne(weight, f64x2.splat(0)));
}

/** @inline */
function term(isProduct: bool, x: usize, y: usize, weights: usize, at: usize): v128 {
  return weigh(isProduct ? f64x2.mul(v128.load(x + at), v128.load(y + at)) : v128.load(x + at), weights + at);
}

/** Four sums, so that no addition waits for the one before it. @inline */
function sumOfRow(isProduct: bool, bytes: usize, x: usize, y: usize, weights: usize): f64 {
  let a = f64x2.splat(0);
  let b = a;
  let c = a;
  let d = a;
  for (let at: usize = 0; at < bytes; at += GROUP_BYTES) {
    const first = x + at;
    const second = y + at;
    const shares = weights + at;
    a = f64x2.add(a, term(isProduct, first, second, shares, 0));
    b = f64x2.add(b, term(isProduct, first, second, shares, 16));
    c = f64x2.add(c, term(isProduct, first, second, shares, 32));
    d = f64x2.add(d, term(isProduct, first, second, shares, 48));
  }
  return sumOfLanes(f64x2.add(f64x2.add(a, b), f64x2.add(c, d)));
}

/** out[r] += Σ weight · x[r] · y[r]. `weights` and `y` may be 0, for ones. */
export function addWeightedSums(
  count: i32,
  rows: i32,
  x: usize,
  stride: usize,
  weights: usize,
  out: usize,
  y: usize,
  yStride: usize,
): void {
  for (let first = 0; first < count; first += TILE) {
    const bytes = bytesInTile(count, first);
    const shares = weightsOfTile(weights, count, first, false);
    for (let row = 0; row < rows; row++) {
      const values = locate(x, stride, first) + row * ROW_BYTES;
      const others = locate(y, yStride, first) + row * ROW_BYTES;
      const sum = y ? sumOfRow(true, bytes, values, others, shares) : sumOfRow(false, bytes, values, 0, shares);
      store<f64>(element(out, row), load<f64>(element(out, row)) + sum);
    }
  }
}

/** @inline */
function addEntry(out: usize, rows: i32, row: i32, column: i32, sum: v128): void {
  if (row >= rows || column > row) return;
  const entry = element(out, row * rows + column);
  store<f64>(entry, load<f64>(entry) + sumOfLanes(sum));
}

/** Adds the lower triangle of tile · tileᵀ to `out`, in register blocks of 2 × 4 entries. */
function addTileProducts(tile: usize, rows: i32, bytes: usize, out: usize): void {
  for (let row = 0; row < rows; row += 2) {
    for (let column = 0; column <= row + 1; column += 4) {
      let a0 = f64x2.splat(0);
      let a1 = a0;
      let a2 = a0;
      let a3 = a0;
      let b0 = a0;
      let b1 = a0;
      let b2 = a0;
      let b3 = a0;
      let right = tile + column * ROW_BYTES;
      for (let left = tile + row * ROW_BYTES, end = left + bytes; left != end; left += 16) {
        const upper = v128.load(left);
        const lower = v128.load(left, 512);
        let value = v128.load(right);
        a0 = multiplyAdd(upper, value, a0);
        b0 = multiplyAdd(lower, value, b0);
        value = v128.load(right, 512);
        a1 = multiplyAdd(upper, value, a1);
        b1 = multiplyAdd(lower, value, b1);
        value = v128.load(right, 1024);
        a2 = multiplyAdd(upper, value, a2);
        b2 = multiplyAdd(lower, value, b2);
        value = v128.load(right, 1536);
        a3 = multiplyAdd(upper, value, a3);
        b3 = multiplyAdd(lower, value, b3);
        right += 16;
      }
      addEntry(out, rows, row, column, a0);
      addEntry(out, rows, row, column + 1, a1);
      addEntry(out, rows, row, column + 2, a2);
      addEntry(out, rows, row, column + 3, a3);
      addEntry(out, rows, row + 1, column, b0);
      addEntry(out, rows, row + 1, column + 1, b1);
      addEntry(out, rows, row + 1, column + 2, b2);
      addEntry(out, rows, row + 1, column + 3, b3);
    }
  }
}

/**
 * out += Σ weight · (x − centre)(x − centre)ᵀ, a symmetric rows × rows matrix. `weights` and `centre`
 * may be 0, for ones and for the origin. `scratch` is one tile of rows + 3 rows.
 */
export function addWeightedProducts(
  count: i32,
  rows: i32,
  x: usize,
  stride: usize,
  weights: usize,
  centre: usize,
  scratch: usize,
  out: usize,
): void {
  memory.fill(scratch + rows * ROW_BYTES, 0, 3 * ROW_BYTES);
  for (let first = 0; first < count; first += TILE) {
    const bytes = bytesInTile(count, first);
    const roots = weightsOfTile(weights, count, first, true);
    for (let row = 0; row < rows; row++) {
      const values = locate(x, stride, first) + row * ROW_BYTES;
      const origin = f64x2.splat(centre ? load<f64>(element(centre, row)) : 0);
      for (let offset: usize = 0; offset < bytes; offset += 16) {
        v128.store(
          scratch + row * ROW_BYTES + offset,
          weigh(f64x2.sub(v128.load(values + offset), origin), roots + offset),
        );
      }
    }
    addTileProducts(scratch, rows, bytes, out);
  }
  for (let row = 1; row < rows; row++) {
    for (let column = 0; column < row; column++) {
      store<f64>(element(out, column * rows + row), load<f64>(element(out, row * rows + column)));
    }
  }
}

/** out[family[p]] += x[p], for one row of x. Families are whole numbers in an f64 vector. */
export function addFamilySums(count: i32, x: usize, stride: usize, families: usize, out: usize): void {
  for (let particle = 0; particle < count; particle++) {
    const entry = element(out, i32(load<f64>(element(families, particle))));
    store<f64>(entry, load<f64>(entry) + load<f64>(locate(x, stride, particle)));
  }
}
