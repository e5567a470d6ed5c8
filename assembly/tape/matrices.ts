// Matrices that differ from particle to particle. Each entry is a row of the tile, with the last index fastest.
// A triangle is the lower one, packed: entries (0,0), (1,0), (1,1), (2,0), …
import { fillRow, ROW_BYTES } from "../layout";

/** The place of an entry in a packed triangle. @inline */
export function packedAt(row: i32, column: i32): usize {
  return usize(((row * (row + 1)) >> 1) + column) * ROW_BYTES;
}

/** @inline */
function combinePair(isSubtracted: bool, out: usize, a: usize, b: usize, offset: usize): void {
  const product = f64x2.mul(v128.load(a + offset), v128.load(b + offset));
  const sum = v128.load(out + offset);
  v128.store(out + offset, isSubtracted ? f64x2.sub(sum, product) : f64x2.add(sum, product));
}

/** out ± a·b, for one row. @inline */
function combineRow(isSubtracted: bool, out: usize, a: usize, b: usize, bytes: usize): void {
  for (let at: usize = 0; at < bytes; at += 64) {
    const target = out + at;
    const first = a + at;
    const second = b + at;
    combinePair(isSubtracted, target, first, second, 0);
    combinePair(isSubtracted, target, first, second, 16);
    combinePair(isSubtracted, target, first, second, 32);
    combinePair(isSubtracted, target, first, second, 48);
  }
}

/** out = a·b, where a is rows × depth and b is depth × columns. */
export function multiplyMatrices(
  rows: i32,
  columns: i32,
  depth: i32,
  bytes: usize,
  out: usize,
  a: usize,
  b: usize,
): void {
  for (let row = 0; row < rows; row++) {
    for (let column = 0; column < columns; column++) {
      const target = out + (row * columns + column) * ROW_BYTES;
      fillRow(target, bytes, f64x2.splat(0));
      for (let inner = 0; inner < depth; inner++) {
        const left = a + (row * depth + inner) * ROW_BYTES;
        combineRow(false, target, left, b + (inner * columns + column) * ROW_BYTES, bytes);
      }
    }
  }
}

/** out = L⁻¹b, or L⁻ᵀb, by substitution. b is rows × columns. */
export function solveTriangle(
  rows: i32,
  columns: i32,
  isTransposed: bool,
  bytes: usize,
  out: usize,
  triangle: usize,
  b: usize,
): void {
  for (let done = 0; done < rows; done++) {
    const row = isTransposed ? rows - 1 - done : done;
    const first = isTransposed ? row + 1 : 0;
    const pivot = triangle + packedAt(row, row);
    for (let column = 0; column < columns; column++) {
      const place = (row * columns + column) * ROW_BYTES;
      const target = out + place;
      memory.copy(target, b + place, bytes);
      for (let inner = first; inner < first + done; inner++) {
        const entry = triangle + (isTransposed ? packedAt(inner, row) : packedAt(row, inner));
        combineRow(true, target, entry, out + (inner * columns + column) * ROW_BYTES, bytes);
      }
      for (let at: usize = 0; at < bytes; at += 16) {
        v128.store(target + at, f64x2.div(v128.load(target + at), v128.load(pivot + at)));
      }
    }
  }
}
