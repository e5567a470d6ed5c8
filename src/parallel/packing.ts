// Carries batches between engines, in their own layout.
import { isRecord } from "../realms.ts";
import { Batch, ROW_BYTES, TILE } from "../wasm/batch.ts";
import type { Engine } from "../wasm/engine.ts";
import type { Buffers } from "./protocol.ts";

interface Packed {
  readonly tiles: Float64Array;
  readonly rows: number;
  readonly count: number;
}

/** Calls `copy` with each tile's place in the engine's memory and in a plain array, and its length. */
function eachTile(batch: Batch, copy: (inside: number, outside: number, length: number) => void): void {
  const length = (batch.rows * ROW_BYTES) / 8;
  for (let tile = 0; tile * TILE < batch.count; tile++) {
    copy((batch.pointer + tile * batch.stride) / 8, tile * length, length);
  }
}

export function readTiles(batch: Batch, buffers: Buffers): Float64Array {
  const { f64 } = batch.engine.heap;
  const tiles = new Float64Array(Math.ceil(batch.count / TILE) * TILE * batch.rows);
  eachTile(batch, (inside, outside, length) => tiles.set(f64.subarray(inside, inside + length), outside));
  buffers.push(tiles.buffer);
  return tiles;
}

export function writeTiles(batch: Batch, tiles: Float64Array): Batch {
  const { f64 } = batch.engine.heap;
  eachTile(batch, (inside, outside, length) => f64.set(tiles.subarray(outside, outside + length), inside));
  return batch;
}

/** Rebuilds arrays and plain objects, with whatever `replace` answers for put in its place. */
function rebuild(value: unknown, replace: (part: unknown) => unknown): unknown {
  const replaced = replace(value);
  if (replaced) return replaced;
  if (Array.isArray(value)) return value.map((part) => rebuild(part, replace));
  if (!isRecord(value)) return value;
  return Object.fromEntries(Object.entries(value).map(([key, part]) => [key, rebuild(part, replace)]));
}

export function pack(value: unknown, buffers: Buffers): unknown {
  return rebuild(value, (x) => x instanceof Batch && { tiles: readTiles(x, buffers), rows: x.rows, count: x.count });
}

export function unpack(engine: Engine, value: unknown): unknown {
  return rebuild(value, (part) => {
    const { tiles, rows, count } = Object(part) as Packed;
    return tiles && writeTiles(engine.batch(rows, count), tiles);
  });
}
