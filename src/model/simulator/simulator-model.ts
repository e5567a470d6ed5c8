import { checkKeys, checkWhole, optional } from "../../checks.ts";
import { ActiveSmcError, describe, messageOf } from "../../errors.ts";
import { mapInLanes } from "../concurrency.ts";
import { isList } from "../data.ts";
import { Model } from "../model.ts";
import { formatParameters, type Parameters } from "../parameters.ts";
import { type Observing, scoringOf } from "./scoring.ts";
import { type Calls, simulatorSource } from "./source.ts";

/** One number for each datum. NaN says that the call failed. */
export type Outputs = number | ArrayLike<number>;

/** A simulator and the data that it should reproduce. Give `simulate` or `simulateBatch`. */
export interface SimulatorDefinition<Values = Parameters> extends Observing {
  simulate?(point: Values, signal: AbortSignal): Outputs | Promise<Outputs>;
  /** Takes many points at once, as a cluster's job array would. */
  simulateBatch?(points: Values[], signal?: AbortSignal): Outputs[] | Promise<Outputs[]>;
  /** The most calls of an asynchronous `simulate` that run at once. Default: 8. */
  concurrency?: number;
}

const KEYS = ["prior", "simulate", "simulateBatch", "data", "noise", "concurrency"];

const invalid = (message: string): ActiveSmcError => new ActiveSmcError("invalid-model", `simulatorModel ${message}`);

function failure(what: string, parameters: Parameters, cause?: unknown): ActiveSmcError {
  if (cause instanceof ActiveSmcError) return cause;
  const message = `${what} The point was ${formatParameters(parameters)}.`;
  return new ActiveSmcError("callback-failed", message, { parameters, cause });
}

/** A task for each input, several at a time. */
export function inLanes<Input>(lanes: number, task: (input: Input, signal: AbortSignal) => unknown): Calls<Input> {
  return async (inputs, host, take) => {
    await mapInLanes([...inputs.entries()], lanes, host.signal, async ([index, input], signal) => {
      await host.pause();
      await take(index, await task(input, signal));
    });
  };
}

function callsOf(definition: SimulatorDefinition): Calls<Parameters> {
  const lanes = optional(definition.concurrency, (value) => checkWhole(value, "concurrency", 1)) ?? 8;
  if (definition.simulate) {
    return inLanes(lanes, async (point, signal) => {
      try {
        return await definition.simulate?.(point, signal);
      } catch (cause) {
        throw failure(`simulate threw: ${messageOf(cause).replace(/\.$/, "")}.`, point, cause);
      }
    });
  }
  return async (points, host, take) => {
    if (points.length === 0) return;
    const onBatch = (what: string, cause?: unknown): ActiveSmcError =>
      failure(`simulateBatch ${what}, on a batch of ${points.length} points, of which one follows.`, points[0], cause);
    let results: unknown;
    try {
      results = await definition.simulateBatch?.([...points], host.signal);
    } catch (cause) {
      await host.pause();
      throw onBatch(`threw: ${messageOf(cause)}`, cause);
    }
    if (!isList(results)) throw onBatch(`returned ${describe(results)}, not an array`);
    if (results.length !== points.length) throw onBatch(`returned ${results.length} results`);
    for (let index = 0; index < results.length; index++) await take(index, results[index]);
  };
}

/** Makes a model from a simulator. Under an `effort`, its outputs are emulated, and the result is corrected by true calls. */
export function simulatorModel<Values extends object = Parameters>(definition: SimulatorDefinition<Values>): Model {
  const given = checkKeys(definition, KEYS, "simulatorModel's definition");
  if (!given.simulate === !given.simulateBatch) throw invalid("needs exactly one of simulate and simulateBatch.");
  for (const key of ["prior", given.simulate ? "simulate" : "simulateBatch"]) {
    if (typeof given[key] !== "function") throw invalid(`needs a function as ${key}, not ${describe(given[key])}.`);
  }
  const { data, noise } = definition;
  if (data === undefined || noise === undefined) throw invalid("needs data and noise. Without, use callbackModel.");
  const scoring = scoringOf({ prior: (builder) => definition.prior(builder), data, noise });
  return new Model(simulatorSource(scoring, { outputs: callsOf(definition as SimulatorDefinition) }));
}
