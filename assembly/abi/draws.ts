import { MatrixFlag } from "../generated/operations";
import { bytesInTile, ROW_BYTES, TILE } from "../layout";
import { matrixProduct } from "../matrix-product";
import { normalRows, seedTile, uniformRow } from "../random";
import { fromTile, isMatrix, isScratch, startOf, toTile } from "./arrays";
import { Status } from "./status";

/** The generator reads only a key's bits. */
export function keyOf(seed: u32, stream: u32): f64 {
  return reinterpret<f64>((u64(seed) << 32) | u64(stream));
}

function draw(normal: bool, key: f64, count: i32, columns: i32, out: usize, scratch: usize): i32 {
  if (!isMatrix(out, count, columns) || !isScratch(scratch, count, columns)) return Status.InvalidArgument;
  const tile = startOf(scratch);
  for (let first = 0; first < count && columns > 0; first += TILE) {
    const bytes = bytesInTile(count, first);
    seedTile(key, first);
    if (normal) normalRows(tile, columns, bytes);
    else for (let row = 0; row < columns; row++) uniformRow(tile + row * ROW_BYTES, bytes);
    fromTile(tile, out, count, columns, first);
  }
  return Status.Ok;
}

export function normals(seed: u32, stream: u32, count: i32, columns: i32, out: usize, scratch: usize): i32 {
  return draw(true, keyOf(seed, stream), count, columns, out, scratch);
}

export function uniforms(seed: u32, stream: u32, count: i32, columns: i32, out: usize, scratch: usize): i32 {
  return draw(false, keyOf(seed, stream), count, columns, out, scratch);
}

/** Each row of `out` is that of x, plus factor · ξ. The factor is any square matrix. */
export function randomWalk(
  seed: u32,
  stream: u32,
  count: i32,
  columns: i32,
  x: usize,
  factor: usize,
  out: usize,
  scratch: usize,
): i32 {
  const hasArrays = isMatrix(x, count, columns) && isMatrix(factor, columns, columns) && isMatrix(out, count, columns);
  if (!hasArrays || !isScratch(scratch, count, columns)) return Status.InvalidArgument;
  const noise = startOf(scratch);
  const tile = noise + columns * ROW_BYTES;
  for (let first = 0; first < count && columns > 0; first += TILE) {
    const bytes = bytesInTile(count, first);
    seedTile(keyOf(seed, stream), first);
    normalRows(noise, columns, bytes);
    toTile(tile, x, count, columns, first);
    matrixProduct(tile, factor, noise, columns, columns, MatrixFlag.Accumulate, bytes);
    fromTile(tile, out, count, columns, first);
  }
  return Status.Ok;
}
