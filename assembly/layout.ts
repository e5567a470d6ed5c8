// Every kernel works on tiled matrices. A matrix has one column for each particle, and is cut into
// tiles of 64 particles. Row r of particle p is the f64 at
//   pointer + (p / 64) * stride + r * 512 + (p % 64) * 8
// where `stride` is the number of bytes between tiles. A vector is a matrix of one row with a stride
// of 512: a plain array, padded to whole tiles. Kernels may read and overwrite the padding, and
// never let it into a result.

export const TILE: i32 = 64;
export const ROW_BYTES: usize = 512;
/** Inner loops are unrolled over groups of eight particles. */
export const GROUP_BYTES: usize = 64;

/** The number of particles in the tile that starts at particle `first`. @inline */
export function lanesInTile(count: i32, first: i32): i32 {
  return min(TILE, count - first);
}

/** The bytes of each row that a kernel covers in that tile: whole groups. @inline */
export function bytesInTile(count: i32, first: i32): usize {
  return usize((lanesInTile(count, first) + 7) & ~7) << 3;
}

/** The address of a particle's first row. @inline */
export function locate(pointer: usize, stride: usize, particle: i32): usize {
  return pointer + usize(particle >> 6) * stride + (usize(particle & 63) << 3);
}

/** The address of an element of a plain f64 array. @inline */
export function element(pointer: usize, index: i32): usize {
  return pointer + (usize(index) << 3);
}

/** @inline */
export function sumOfLanes(pair: v128): f64 {
  return f64x2.extract_lane(pair, 0) + f64x2.extract_lane(pair, 1);
}

/** c + a·b, rounded twice, as on every host. @inline */
export function multiplyAdd(a: v128, b: v128, c: v128): v128 {
  return f64x2.add(c, f64x2.mul(a, b));
}

/** Elements `index` and `index + 1` of an array of `count`, with `padding` past its end. @inline */
export function loadPair(pointer: usize, index: i32, count: i32, padding: f64): v128 {
  const pair = v128.load(element(pointer, index));
  return index + 1 < count ? pair : f64x2.replace_lane(pair, 1, padding);
}

/** @inline */
export function fillRow(row: usize, bytes: usize, value: v128): void {
  for (let offset: usize = 0; offset < bytes; offset += 32) {
    v128.store(row + offset, value);
    v128.store(row + offset, value, 16);
  }
}
