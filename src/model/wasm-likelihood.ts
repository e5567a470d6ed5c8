// Calls a user's WebAssembly module through the batch ABI of docs/wasm-likelihoods.md. Workers run this file too.
import type { Caller } from "./model.ts";

type Batched = (count: number, width: number, points: number, results: number, data: number, length: number) => void;

interface Exports {
  memory: { buffer: ArrayBuffer };
  allocate(bytes: number): number;
  logLikelihoods: Batched;
  gradients: Batched;
  _initialize?(): void;
}

/** A call takes this many points at most, so that a slow module can still be stopped between calls. */
const MOST_POINTS = 64;

/** Thrown when the module traps or breaks the ABI. */
export interface WasmFault {
  readonly message: string;
  /** The point at which it did, if one alone makes it. */
  readonly point?: Float64Array;
}

function abort(): never {
  throw new Error("it called abort");
}

async function open(module: object, data: Float64Array, width: number) {
  const instance = await WebAssembly.instantiate(module as WebAssembly.Module, { env: { abort } });
  const exports = instance.exports as unknown as Exports;
  exports._initialize?.();
  const view = (pointer: number, length: number): Float64Array =>
    new Float64Array(exports.memory.buffer, pointer, length);
  const [dataAt, pointsAt, resultsAt] = [data.length, MOST_POINTS * width, MOST_POINTS * width].map((length) => {
    const pointer = exports.allocate(8 * Math.max(1, length)) >>> 0;
    if (pointer > 0 && pointer % 8 === 0 && pointer + 8 * length <= exports.memory.buffer.byteLength) return pointer;
    throw new Error(`allocate gave ${pointer}, which is not a multiple of 8 with room for ${8 * length} bytes`);
  });
  view(dataAt, data.length).set(data);
  return (isGradient: boolean, points: Float64Array): Float64Array => {
    const count = points.length / width;
    const length = isGradient ? points.length : count;
    view(pointsAt, points.length).set(points);
    view(resultsAt, length).fill(Number.NaN);
    exports[isGradient ? "gradients" : "logLikelihoods"](count, width, pointsAt, resultsAt, dataAt, data.length);
    return view(resultsAt, length);
  };
}

/** The module is instantiated on first use, and again after a trap, which may have left its memory in any state. */
export function connectWasm(module: object, data: Float64Array, pause?: () => unknown): Caller {
  let invoke: Awaited<ReturnType<typeof open>> | undefined;
  const attempt = async (isGradient: boolean, width: number, points: Float64Array): Promise<Float64Array> => {
    let point: Float64Array | undefined;
    try {
      invoke ??= await open(module, data, width);
      point = points.length === width ? points : undefined;
      return invoke(isGradient, points);
    } catch (error) {
      const isInBatch = invoke && !point;
      invoke = undefined;
      for (let at = 0; isInBatch && at < points.length; at += width) {
        await attempt(isGradient, width, points.subarray(at, at + width));
      }
      throw { message: (error as Error).message, point } satisfies WasmFault;
    }
  };
  return async ({ isGradient, width, points }) => {
    const [count, outputs] = [points.length / width, isGradient ? width : 1];
    const results = new Float64Array(count * outputs).fill(Number.NaN);
    const isUsable = (index: number): boolean =>
      points.subarray(index * width, (index + 1) * width).every(Number.isFinite);
    // A point that is not finite keeps its NaN, and the module never sees it.
    for (let from = 0, to = 0; from < count; from = Math.max(to, from + 1), to = from) {
      while (to < Math.min(count, from + MOST_POINTS) && isUsable(to)) to++;
      await pause?.();
      if (to > from)
        results.set(await attempt(isGradient, width, points.subarray(from * width, to * width)), from * outputs);
    }
    return results;
  };
}
