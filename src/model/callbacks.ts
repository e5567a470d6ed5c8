// Calls a user's functions on many points, and checks what they return.

import { ActiveSmcError, describe, messageOf } from "../errors.ts";
import { isPromise } from "../realms.ts";
import { isList } from "./data.ts";
import type { Host } from "./model.ts";
import { formatParameters, namer, type Parameters, widthOf } from "./parameters.ts";
import type { Quantity, RowRange } from "./recording.ts";

/** Either form of one callback. */
export interface Callback {
  readonly name: string;
  readonly isGradient: boolean;
  readonly single?: (parameters: Parameters, rows?: RowRange) => unknown;
  readonly batched?: (points: Parameters[], rows?: RowRange, signal?: AbortSignal) => unknown;
}

/** A batched callback gets at most this many points at once. */
const MOST_POINTS = 2 ** 16;

function failure(what: string, parameters: Parameters, cause?: unknown): ActiveSmcError {
  const details = cause === undefined ? { parameters } : { parameters, cause };
  return new ActiveSmcError("callback-failed", `${what} The point was ${formatParameters(parameters)}.`, details);
}

/** Copies a result into `out`, or says what is wrong with it. */
function store(
  result: unknown,
  isGradient: boolean,
  quantities: readonly Quantity[],
  out: Float64Array,
): string | undefined {
  if (isPromise(result)) {
    result.catch(() => {});
    return `a promise. For asynchronous work, use the batched form, ${isGradient ? "gradients" : "logLikelihoods"}.`;
  }
  if (!isGradient) {
    if (typeof result !== "number") return `${describe(result)}, not a number. Return -Infinity for no likelihood.`;
    out[0] = result;
    return undefined;
  }
  if (typeof result !== "object" || result === null)
    return `${describe(result)}, not an object of derivatives by name.`;
  let index = 0;
  for (const { name, size } of quantities) {
    const part = (result as Record<string, unknown>)[name];
    const list = size === undefined ? [part] : part;
    const wrong = (): string =>
      `${describe(part)} for ${describe(name)}, which needs ${size === undefined ? "a number" : `${size} numbers`}.`;
    if (!isList(list) || list.length !== (size ?? 1)) return wrong();
    for (let element = 0; element < list.length; element++) {
      const value = list[element];
      if (typeof value !== "number") return wrong();
      out[index++] = value;
    }
  }
  return undefined;
}

/**
 * Calls a callback on points given one after another, and returns its results one after another.
 * A point that is not finite gets NaN, and the callback never sees it.
 */
export async function callOnPoints(
  callback: Callback,
  quantities: readonly Quantity[],
  points: Float64Array,
  rows: RowRange | undefined,
  host: Pick<Host, "pause" | "signal">,
): Promise<Float64Array> {
  const { name, isGradient, single, batched } = callback;
  const width = widthOf(quantities);
  const outputs = isGradient ? width : 1;
  const nameAt = namer(quantities);
  const pointAt = (index: number): Parameters => nameAt(points, index * width);
  const out = new Float64Array((points.length / width) * outputs).fill(Number.NaN);
  const scratch = new Float64Array(outputs);
  const take = (result: unknown, index: number): void => {
    const fault = store(result, isGradient, quantities, scratch);
    if (fault) throw failure(`${name} returned ${fault}`, pointAt(index));
    for (let output = 0; output < outputs; output++) out[index * outputs + output] = scratch[output];
  };

  const finite: number[] = [];
  for (let index = 0; index * width < points.length; index++) {
    let probe = 0;
    for (let entry = index * width; entry < (index + 1) * width; entry++) probe += points[entry] * 0;
    if (probe === 0) finite.push(index);
  }

  for (const index of single ? finite : []) {
    const paused = host.pause();
    if (paused) await paused;
    let result: unknown;
    try {
      result = single?.(pointAt(index), rows);
    } catch (cause) {
      throw failure(`${name} threw: ${messageOf(cause)}.`, pointAt(index), cause);
    }
    take(result, index);
  }

  for (let start = 0; batched && start < finite.length; start += MOST_POINTS) {
    const indices = finite.slice(start, start + MOST_POINTS);
    const onBatch = (what: string, cause?: unknown): ActiveSmcError =>
      failure(
        `${name} ${what}, on a batch of ${indices.length} points, of which one follows.`,
        pointAt(indices[0]),
        cause,
      );
    let results: unknown;
    try {
      results = await batched(indices.map(pointAt), rows, host.signal);
    } catch (cause) {
      await host.pause();
      throw cause instanceof ActiveSmcError ? cause : onBatch(`threw: ${messageOf(cause)}`, cause);
    }
    if (!isList(results)) throw onBatch(`returned ${describe(results)}, not an array`);
    if (results.length !== indices.length) throw onBatch(`returned ${results.length} results`);
    for (const [position, index] of indices.entries()) take(results[position], index);
  }
  return out;
}
