// The Cholesky factor and its adjoint. In a tile, a particle's entries lie 512 bytes apart, and a large matrix fits in
// no cache. So eight particles at a time are copied to the room that follows the result, where each pair of them has a
// plane: a square matrix of v128, cut into panels of four rows that are stored column by column.
import { GROUP_BYTES, ROW_BYTES } from "../layout";
import { packedAt } from "./matrices";

const PAIR_BYTES: usize = 16;
const PANEL_ROWS = 4;
const COLUMN_BYTES: usize = 64;
/** The planes that a group of eight particles fills. The room has twice as many. */
const PLANES: usize = 4;

/** The size of the current matrix, and the bytes of its panels and planes. */
let size = 0;
let panelBytes: usize = 0;
let planeBytes: usize = 0;

/** Sets the sizes, and returns the address of the room. */
function layOut(rows: i32, out: usize): usize {
  const panels = usize(rows + PANEL_ROWS - 1) / PANEL_ROWS;
  size = rows;
  panelBytes = panels * PANEL_ROWS * COLUMN_BYTES;
  planeBytes = panels * panelBytes;
  return out + packedAt(rows, 0);
}

/** The room counts as part of the result, so it must not keep one particle's values in another's lane. */
function clear(room: usize): void {
  memory.fill(room, 0, 2 * PLANES * planeBytes);
}

/** @inline */
function entryAt(plane: usize, row: i32, column: i32): usize {
  return plane + usize(row >> 2) * panelBytes + usize(column) * COLUMN_BYTES + usize(row & 3) * PAIR_BYTES;
}

/** Copies a group's triangle into four planes, or its transpose. */
function pack(planes: usize, triangle: usize, isTransposed: bool): void {
  const step = planeBytes;
  let source = triangle;
  for (let row = 0; row < size; row++) {
    for (let column = 0; column <= row; column++, source += ROW_BYTES) {
      const target = isTransposed ? entryAt(planes, column, row) : entryAt(planes, row, column);
      v128.store(target, v128.load(source));
      v128.store(target + step, v128.load(source, 16));
      v128.store(target + 2 * step, v128.load(source, 32));
      v128.store(target + 3 * step, v128.load(source, 48));
    }
  }
}

function unpack(triangle: usize, planes: usize): void {
  const step = planeBytes;
  let target = triangle;
  for (let row = 0; row < size; row++) {
    for (let source = entryAt(planes, row, 0), last = entryAt(planes, row, row); source <= last; target += ROW_BYTES) {
      v128.store(target, v128.load(source));
      v128.store(target, v128.load(source + step), 16);
      v128.store(target, v128.load(source + 2 * step), 32);
      v128.store(target, v128.load(source + 3 * step), 48);
      source += COLUMN_BYTES;
    }
  }
}

/** c − a·b @inline */
function less(c: v128, a: v128, b: v128): v128 {
  return f64x2.sub(c, f64x2.mul(a, b));
}

/**
 * Takes from two columns of a panel the products of its four rows with two other rows, over `count` columns.
 * Nearly all the time goes here. Eight sums and six operands fill the vector registers of x86-64.
 */
function subtractProducts(block: usize, fourRows: usize, twoRows: usize, count: i32): void {
  let a0 = v128.load(block);
  let a1 = v128.load(block, 16);
  let a2 = v128.load(block, 32);
  let a3 = v128.load(block, 48);
  let b0 = v128.load(block, 64);
  let b1 = v128.load(block, 80);
  let b2 = v128.load(block, 96);
  let b3 = v128.load(block, 112);
  let right = twoRows;
  for (let left = fourRows, end = fourRows + count * COLUMN_BYTES; left != end; left += COLUMN_BYTES) {
    const upper = v128.load(right);
    const lower = v128.load(right, 16);
    let value = v128.load(left);
    a0 = less(a0, value, upper);
    b0 = less(b0, value, lower);
    value = v128.load(left, 16);
    a1 = less(a1, value, upper);
    b1 = less(b1, value, lower);
    value = v128.load(left, 32);
    a2 = less(a2, value, upper);
    b2 = less(b2, value, lower);
    value = v128.load(left, 48);
    a3 = less(a3, value, upper);
    b3 = less(b3, value, lower);
    right += COLUMN_BYTES;
  }
  v128.store(block, a0);
  v128.store(block, a1, 16);
  v128.store(block, a2, 32);
  v128.store(block, a3, 48);
  v128.store(block, b0, 64);
  v128.store(block, b1, 80);
  v128.store(block, b2, 96);
  v128.store(block, b3, 112);
}

/** @inline */
function subtractColumn(column: usize, other: usize, factor: v128): void {
  v128.store(column, less(v128.load(column), v128.load(other), factor));
  v128.store(column, less(v128.load(column, 16), v128.load(other, 16), factor), 16);
  v128.store(column, less(v128.load(column, 32), v128.load(other, 32), factor), 32);
  v128.store(column, less(v128.load(column, 48), v128.load(other, 48), factor), 48);
}

/** @inline */
function divideColumn(column: usize, pivot: v128): void {
  const scale = f64x2.div(f64x2.splat(1), pivot);
  v128.store(column, f64x2.mul(v128.load(column), scale));
  v128.store(column, f64x2.mul(v128.load(column, 16), scale), 16);
  v128.store(column, f64x2.mul(v128.load(column, 32), scale), 32);
  v128.store(column, f64x2.mul(v128.load(column, 48), scale), 48);
}

/** Divides a panel's column by its pivot. One in the same panel is still a square, which must be positive. @inline */
function finishColumn(column: usize, diagonal: usize, isOwn: bool): void {
  let pivot = v128.load(diagonal);
  if (isOwn) {
    const isValid = v128.and(f64x2.gt(pivot, f64x2.splat(0)), f64x2.lt(pivot, f64x2.splat(Infinity)));
    pivot = v128.bitselect(f64x2.sqrt(pivot), f64x2.splat(NaN), isValid);
  }
  divideColumn(column, pivot);
  if (isOwn) v128.store(diagonal, pivot);
}

/** In place, a panel at a time. Entries above the diagonal, or past the last row, never reach the others. */
function factorPlane(plane: usize): void {
  for (let top = 0; top < size; top += PANEL_ROWS) {
    const panel = entryAt(plane, top, 0);
    for (let column = 0, end = min(size, top + PANEL_ROWS); column < end; column += 2) {
      const block = panel + column * COLUMN_BYTES;
      const diagonal = entryAt(plane, column, column);
      subtractProducts(block, panel, entryAt(plane, column, 0), column);
      finishColumn(block, diagonal, column >= top);
      subtractColumn(block + COLUMN_BYTES, block, v128.load(diagonal, 16));
      finishColumn(block + COLUMN_BYTES, diagonal + COLUMN_BYTES + PAIR_BYTES, column >= top);
    }
  }
}

/** A failed pivot makes every later one NaN. This spreads it to the earlier entries too. */
function spreadFailure(plane: usize): void {
  const last = v128.load(entryAt(plane, size - 1, size - 1));
  const hasFailed = f64x2.ne(last, last);
  if (!v128.any_true(hasFailed)) return;
  for (let at = plane, end = plane + planeBytes; at < end; at += PAIR_BYTES) {
    v128.store(at, v128.bitselect(f64x2.splat(NaN), v128.load(at), hasFailed));
  }
}

/** The factor of a symmetric matrix, from its triangle. It is all NaN unless the matrix is positive definite. */
export function cholesky(rows: i32, bytes: usize, out: usize, triangle: usize): void {
  const room = layOut(rows, out);
  for (let group: usize = 0; group < bytes; group += GROUP_BYTES) {
    pack(room, triangle + group, false);
    for (let plane = room; plane < room + PLANES * planeBytes; plane += planeBytes) {
      factorPlane(plane);
      spreadFailure(plane);
    }
    unpack(out + group, room);
  }
  clear(room);
}

/** Solves for the entries of a panel that lie on or just below the diagonal, and mirrors them. */
function solveCorner(plane: usize, transposed: usize, top: i32): void {
  for (let row = min(size, top + PANEL_ROWS) - 1; row >= top; row--) {
    for (let column = row; column >= top; column--) {
      let rest = v128.load(entryAt(plane, row, column));
      for (let inner = column + 1; inner < size; inner++) {
        rest = less(rest, v128.load(entryAt(plane, row, inner)), v128.load(entryAt(transposed, column, inner)));
      }
      rest = f64x2.div(rest, v128.load(entryAt(transposed, column, column)));
      v128.store(entryAt(plane, row, column), rest);
      v128.store(entryAt(plane, column, row), rest);
    }
  }
}

/**
 * For A = L·Lᵀ, the adjoint of L is the lower triangle of G·L, where G is symmetric and holds the adjoint of A's
 * triangle, with its diagonal doubled. This solves for G in place, backwards from the last entry.
 */
function pullBackPlane(plane: usize, transposed: usize): void {
  for (let top = (size - 1) & ~3; top >= 0; top -= PANEL_ROWS) {
    solveCorner(plane, transposed, top);
    for (let column = top - 2; column >= 0; column -= 2) {
      const block = entryAt(plane, top, column);
      const diagonal = entryAt(transposed, column, column);
      subtractProducts(block, block + 2 * COLUMN_BYTES, diagonal + 2 * COLUMN_BYTES, size - column - 2);
      divideColumn(block + COLUMN_BYTES, v128.load(diagonal + COLUMN_BYTES + PAIR_BYTES));
      subtractColumn(block, block + COLUMN_BYTES, v128.load(diagonal + COLUMN_BYTES));
      divideColumn(block, v128.load(diagonal));
      for (let row = 0; row < PANEL_ROWS; row++) {
        const mirror = entryAt(plane, column, top + row);
        v128.store(mirror, v128.load(block + row * PAIR_BYTES));
        v128.store(mirror, v128.load(block + row * PAIR_BYTES, 64), 16);
      }
    }
  }
  for (let row = 0; row < size; row++) {
    const diagonal = entryAt(plane, row, row);
    v128.store(diagonal, f64x2.mul(v128.load(diagonal), f64x2.splat(0.5)));
  }
}

/** The adjoint of a matrix's triangle, from its factor and the adjoint of that. */
export function choleskyAdjoint(rows: i32, bytes: usize, out: usize, factor: usize, seed: usize): void {
  const room = layOut(rows, out);
  const half = PLANES * planeBytes;
  for (let group: usize = 0; group < bytes; group += GROUP_BYTES) {
    pack(room, seed + group, false);
    pack(room + half, factor + group, true);
    for (let plane = room; plane < room + half; plane += planeBytes) pullBackPlane(plane, plane + half);
    unpack(out + group, room);
  }
  clear(room);
}
