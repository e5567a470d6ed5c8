// Checks that hold across realms. Under Jest and in frames, a worker's replies and Node's errors are made by other
// copies of Object, Error and the typed arrays than ours, so `instanceof` fails on them.

/** The name of a built-in type, such as "Float64Array". */
export const tagOf = (value: unknown): string => Object.prototype.toString.call(value).slice(8, -1);

/** Whether a value was made as `{}` is, and not by a class. */
export function isRecord(value: unknown): value is Record<string, unknown> {
  const prototype = typeof value === "object" && value !== null && Object.getPrototypeOf(value);
  return Boolean(prototype) && Object.getPrototypeOf(prototype) === null;
}

export const isPromise = (value: unknown): value is Promise<unknown> => tagOf(value) === "Promise";

export const isWasmModule = (value: unknown): value is object => tagOf(value) === "WebAssembly.Module";
