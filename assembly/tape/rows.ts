// Operations that move values between the rows of a tile.
import { element, fillRow, ROW_BYTES } from "../layout";

/** out = a + b, for one row. */
export function addRow(out: usize, a: usize, b: usize, bytes: usize): void {
  for (let at: usize = 0; at < bytes; at += 32) {
    v128.store(out + at, f64x2.add(v128.load(a + at), v128.load(b + at)));
    v128.store(out + at, f64x2.add(v128.load(a + at, 16), v128.load(b + at, 16)), 16);
  }
}

export function copyRow(out: usize, a: usize, bytes: usize): void {
  for (let at: usize = 0; at < bytes; at += 32) {
    v128.store(out + at, v128.load(a + at));
    v128.store(out + at, v128.load(a + at, 16), 16);
  }
}

/** @inline */
export function rowAt(first: usize, row: i32): usize {
  return first + usize(row) * ROW_BYTES;
}

export function copyRows(out: usize, a: usize, rows: i32, bytes: usize): void {
  for (let row = 0; row < rows; row++) copyRow(rowAt(out, row), rowAt(a, row), bytes);
}

export function clearRows(out: usize, rows: i32, bytes: usize): void {
  for (let row = 0; row < rows; row++) fillRow(rowAt(out, row), bytes, f64x2.splat(0));
}

/** @inline */
function indexedRow(base: usize, indices: usize, row: i32): usize {
  return base + i32(load<f64>(element(indices, row))) * ROW_BYTES;
}

export function gatherRows(rows: i32, bytes: usize, out: usize, a: usize, indices: usize): void {
  for (let row = 0; row < rows; row++) copyRow(out + row * ROW_BYTES, indexedRow(a, indices, row), bytes);
}

export function scatterAddRows(rows: i32, bytes: usize, out: usize, a: usize, indices: usize): void {
  for (let row = 0; row < rows; row++) {
    const target = indexedRow(out, indices, row);
    addRow(target, target, a + row * ROW_BYTES, bytes);
  }
}

export function cumulativeSum(rows: i32, bytes: usize, out: usize, a: usize, reverse: bool): void {
  const step: usize = reverse ? 0 - ROW_BYTES : ROW_BYTES;
  let offset: usize = reverse ? (rows - 1) * ROW_BYTES : 0;
  copyRow(out + offset, a + offset, bytes);
  for (let row = 1; row < rows; row++) {
    addRow(out + offset + step, out + offset, a + offset + step, bytes);
    offset += step;
  }
}
