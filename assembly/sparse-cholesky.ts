// Cholesky factors of sparse matrices that differ between particles but share one pattern of zeros.
//
// A matrix is its diagonal, then the entries below that, column by column. `starts` holds size + 1 offsets into those
// entries, and `rows` the row of each, rising within a column. The pattern already holds the factor's fill.
import { bytesInTile, ROW_BYTES, TILE } from "./layout";

/** @inline */
function indexAt(list: usize, at: i32): i32 {
  return load<i32>(list + (usize(at) << 2));
}

/** @inline */
function rowAt(first: usize, row: i32): usize {
  return first + usize(row) * ROW_BYTES;
}

/** out −= a · b. @inline */
function subtractProduct(out: usize, a: usize, b: usize, bytes: usize): void {
  for (let at: usize = 0; at < bytes; at += 32) {
    const first = f64x2.mul(v128.load(a + at), v128.load(b + at));
    const second = f64x2.mul(v128.load(a + at, 16), v128.load(b + at, 16));
    v128.store(out + at, f64x2.sub(v128.load(out + at), first));
    v128.store(out + at, f64x2.sub(v128.load(out + at, 16), second), 16);
  }
}

function divideRow(out: usize, by: usize, bytes: usize): void {
  for (let at: usize = 0; at < bytes; at += 16)
    v128.store(out + at, f64x2.div(v128.load(out + at), v128.load(by + at)));
}

function factorTile(bytes: usize, size: i32, starts: usize, rows: usize, diagonal: usize): void {
  const below = rowAt(diagonal, size);
  for (let column = 0; column < size; column++) {
    const pivot = rowAt(diagonal, column);
    const end = indexAt(starts, column + 1);
    for (let at: usize = 0; at < bytes; at += 16) v128.store(pivot + at, f64x2.sqrt(v128.load(pivot + at)));
    for (let entry = indexAt(starts, column); entry < end; entry++) divideRow(rowAt(below, entry), pivot, bytes);
    for (let entry = indexAt(starts, column); entry < end; entry++) {
      const later = indexAt(rows, entry);
      const factor = rowAt(below, entry);
      subtractProduct(rowAt(diagonal, later), factor, factor, bytes);
      const last = indexAt(starts, later + 1);
      for (let other = entry + 1, target = indexAt(starts, later); other < end && target < last; target++) {
        if (indexAt(rows, target) === indexAt(rows, other))
          subtractProduct(rowAt(below, target), rowAt(below, other++), factor, bytes);
      }
    }
  }
}

/** In place. A matrix that is not positive definite gets NaN or 0 on its diagonal. */
export function factorSparse(count: i32, size: i32, starts: usize, rows: usize, matrix: usize, stride: usize): void {
  for (let first = 0; first < count; first += TILE, matrix += stride) {
    factorTile(bytesInTile(count, first), size, starts, rows, matrix);
  }
}

/** In place: x becomes L⁻¹x, or L⁻ᵀx. */
export function solveSparse(
  count: i32,
  size: i32,
  starts: usize,
  rows: usize,
  factor: usize,
  stride: usize,
  isTransposed: bool,
  x: usize,
  xStride: usize,
): void {
  for (let first = 0; first < count; first += TILE, factor += stride, x += xStride) {
    const bytes = bytesInTile(count, first);
    for (let step = 0; step < size; step++) {
      const column = isTransposed ? size - 1 - step : step;
      const own = rowAt(x, column);
      if (!isTransposed) divideRow(own, rowAt(factor, column), bytes);
      for (let entry = indexAt(starts, column), end = indexAt(starts, column + 1); entry < end; entry++) {
        const other = rowAt(x, indexAt(rows, entry));
        subtractProduct(isTransposed ? own : other, rowAt(factor, size + entry), isTransposed ? other : own, bytes);
      }
      if (isTransposed) divideRow(own, rowAt(factor, column), bytes);
    }
  }
}
