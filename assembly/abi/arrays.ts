// The boundary between a host's plain row-major arrays and the kernels' tiles, which live in the host's scratch.
import { element, lanesInTile, ROW_BYTES, TILE } from "../layout";
import { transfer } from "../transfer";
import { Status } from "./status";

/** Scratch is used from its first whole cache line. */
export const LINE_BYTES: usize = 64;

export function heapBase(): usize {
  return (__heap_base + 15) & ~15;
}

/** Whether `length` items of `size` bytes are aligned, and lie in the host's part of the memory. */
export function holds(pointer: usize, length: u64, size: u32): bool {
  const end = u64(memory.size()) << 16;
  if (length == 0) return true;
  return pointer >= heapBase() && (pointer & (size - 1)) == 0 && length <= end && u64(pointer) + length * size <= end;
}

export function isMatrix(pointer: usize, count: i32, columns: i32): bool {
  return count >= 0 && columns >= 0 && holds(pointer, u64(count) * u64(columns), 8);
}

export function isVector(pointer: usize, count: i32): bool {
  return isMatrix(pointer, count, 1);
}

export function isIntegers(pointer: usize, count: i32): bool {
  return count >= 0 && holds(pointer, u64(count), 4);
}

/** The bytes of a vector with its padding, and one row to spare. */
export function vectorBytes(count: i32): u64 {
  return (u64(count) / TILE + 2) * ROW_BYTES;
}

/** Room for three vectors, or for two tiles and four rows. */
export function scratchBytes(count: i32, columns: i32): i32 {
  if (count < 0 || columns < 0) return Status.InvalidArgument;
  const bytes = LINE_BYTES + max(3 * vectorBytes(count), (2 * u64(columns) + 4) * ROW_BYTES);
  return bytes > u64(i32.MAX_VALUE) ? Status.TooLarge : i32(bytes);
}

export function isScratch(scratch: usize, count: i32, columns: i32): bool {
  const bytes = scratchBytes(count, columns);
  return bytes > 0 && holds(scratch, u64(bytes >> 3), 8);
}

export function startOf(scratch: usize): usize {
  return (scratch + LINE_BYTES - 1) & ~(LINE_BYTES - 1);
}

/** Copies into a tile the particles from `first` on. Its padding is cleared, so that old scratch changes nothing. */
export function toTile(tile: usize, plain: usize, count: i32, columns: i32, first: i32): void {
  const lanes = lanesInTile(count, first);
  if (lanes < TILE) memory.fill(tile, 0, columns * ROW_BYTES);
  transfer(false, lanes, columns, tile, 0, element(plain, first * columns), 1, columns);
}

/** WebAssembly leaves the sign and payload of a NaN to the host, so every NaN that goes out is made the same. */
export function settleNaNs(values: usize, length: i32): void {
  for (let index = 0; index < length; index++) {
    if (isNaN(load<f64>(element(values, index)))) store<u64>(element(values, index), 0x7ff8000000000000);
  }
}

export function fromTile(tile: usize, plain: usize, count: i32, columns: i32, first: i32): void {
  const lanes = lanesInTile(count, first);
  const start = element(plain, first * columns);
  transfer(true, lanes, columns, tile, 0, start, 1, columns);
  settleNaNs(start, lanes * columns);
}

export function copyVector(out: usize, values: usize, count: i32): void {
  memory.copy(out, values, usize(count) << 3);
}

/** The sum of some weights, or 0 if they cannot be normalised. */
export function totalWeight(weights: usize, count: i32): f64 {
  let total: f64 = 0;
  for (let index = 0; index < count; index++) {
    const weight = load<f64>(element(weights, index));
    if (!(weight >= 0)) return 0;
    total += weight;
  }
  return total < Infinity ? total : 0;
}

export function divideVector(out: usize, values: usize, count: i32, divisor: f64): void {
  for (let index = 0; index < count; index++) {
    store<f64>(element(out, index), load<f64>(element(values, index)) / divisor);
  }
}
