import { MatrixFlag } from "./generated/operations";
import { GROUP_BYTES, multiplyAdd, ROW_BYTES } from "./layout";

/** @inline */
function storeGroup(out: usize, accumulate: bool, a: v128, b: v128, c: v128, d: v128): void {
  if (accumulate) {
    v128.store(out, f64x2.add(v128.load(out), a));
    v128.store(out, f64x2.add(v128.load(out, 16), b), 16);
    v128.store(out, f64x2.add(v128.load(out, 32), c), 32);
    v128.store(out, f64x2.add(v128.load(out, 48), d), 48);
  } else {
    v128.store(out, a);
    v128.store(out, b, 16);
    v128.store(out, c, 32);
    v128.store(out, d, 48);
  }
}

/**
 * Two output rows for eight particles. Eight sums, two coefficients and the loaded values
 * fill the sixteen vector registers of x86-64 without spilling. @inline
 */
function twoRows(
  out: usize,
  matrix: usize,
  rowStep: usize,
  columnStep: usize,
  x: usize,
  columns: i32,
  accumulate: bool,
): void {
  let a0 = f64x2.splat(0);
  let a1 = a0;
  let a2 = a0;
  let a3 = a0;
  let b0 = a0;
  let b1 = a0;
  let b2 = a0;
  let b3 = a0;
  let coefficient = matrix;
  for (let input = x, end = x + columns * ROW_BYTES; input != end; input += ROW_BYTES) {
    const upper = v128.load64_splat(coefficient);
    const lower = v128.load64_splat(coefficient + rowStep);
    let value = v128.load(input);
    a0 = multiplyAdd(upper, value, a0);
    b0 = multiplyAdd(lower, value, b0);
    value = v128.load(input, 16);
    a1 = multiplyAdd(upper, value, a1);
    b1 = multiplyAdd(lower, value, b1);
    value = v128.load(input, 32);
    a2 = multiplyAdd(upper, value, a2);
    b2 = multiplyAdd(lower, value, b2);
    value = v128.load(input, 48);
    a3 = multiplyAdd(upper, value, a3);
    b3 = multiplyAdd(lower, value, b3);
    coefficient += columnStep;
  }
  storeGroup(out, accumulate, a0, a1, a2, a3);
  storeGroup(out + ROW_BYTES, accumulate, b0, b1, b2, b3);
}

/** An odd last row. Sharing a body with `twoRows` lets the optimiser merge them, with branches in the loop. @inline */
function oneRow(out: usize, matrix: usize, columnStep: usize, x: usize, columns: i32, accumulate: bool): void {
  let a0 = f64x2.splat(0);
  let a1 = a0;
  let a2 = a0;
  let a3 = a0;
  let coefficient = matrix;
  for (let input = x, end = x + columns * ROW_BYTES; input != end; input += ROW_BYTES) {
    const factor = v128.load64_splat(coefficient);
    a0 = multiplyAdd(factor, v128.load(input), a0);
    a1 = multiplyAdd(factor, v128.load(input, 16), a1);
    a2 = multiplyAdd(factor, v128.load(input, 32), a2);
    a3 = multiplyAdd(factor, v128.load(input, 48), a3);
    coefficient += columnStep;
  }
  storeGroup(out, accumulate, a0, a1, a2, a3);
}

/** The bytes between the matrix's rows and between its columns, and how far past the diagonal it reaches. */
const steps = memory.data(12, 4);

/** out = matrix · x for one tile, where the plain matrix is rows × columns. `out` must not overlap `x`. */
export function matrixProduct(
  out: usize,
  matrix: usize,
  x: usize,
  rows: i32,
  columns: i32,
  flags: i32,
  bytes: usize,
): void {
  const transposed = (flags & MatrixFlag.Transposed) != 0;
  const accumulate = (flags & MatrixFlag.Accumulate) != 0;
  // Held in memory, because V8 would otherwise work them out again for every pair of rows.
  store<usize>(steps, transposed ? 8 : usize(columns) << 3);
  store<usize>(steps, transposed ? usize(rows) << 3 : 8, 4);
  store<i32>(steps, flags & MatrixFlag.Lower ? 2 : columns, 8);
  for (let group: usize = 0; group < bytes; group += GROUP_BYTES) {
    let target = out + group;
    let coefficients = matrix;
    for (let row = 0; row < rows; row += 2) {
      const rowStep = load<usize>(steps);
      const columnStep = load<usize>(steps, 4);
      const used = min(columns, row + load<i32>(steps, 8));
      if (row + 1 < rows) twoRows(target, coefficients, rowStep, columnStep, x + group, used, accumulate);
      else oneRow(target, coefficients, columnStep, x + group, used, accumulate);
      target += 2 * ROW_BYTES;
      coefficients += 2 * rowStep;
    }
  }
}
