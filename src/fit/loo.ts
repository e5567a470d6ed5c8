import { sumOf } from "../numerics.ts";
import type { Engine } from "../wasm/engine.ts";
import { normalise } from "../wasm/statistics.ts";
import type { RowDensities } from "./row-densities.ts";

/** A reason why a cross-validation may be wrong. docs/predictions.md gives each one's cause and cure. */
export interface LooWarning {
  readonly code: "high-pareto-k" | "undefined-density" | "doubtful-fit";
  readonly message: string;
}

/** How well a model predicts each row of its data from the others. */
export interface Loo {
  /** The expected log predictive density: the sum of `pointwise`. Higher is better. */
  readonly elpd: number;
  /** Its standard error over data sets, from the spread of `pointwise`. It is NaN for one row. */
  readonly error: number;
  /** For each observed row, in the order of the calls of `observe`, its log density given all the others. */
  readonly pointwise: Float64Array;
  /** For each row, the shape of the tail of its importance weights. Above 0.7, its estimate is unreliable. */
  readonly paretoK: Float64Array;
  /** The rows whose estimates come from a fit without them. */
  readonly refitted: readonly number[];
  readonly warnings: readonly LooWarning[];
}

const pairings = new WeakMap<object, RowDensities>();

/** What a result of `loo` was made from; undefined for anything else. @internal */
export const pairingOfLoo = (result: unknown): RowDensities | undefined => pairings.get(result as object);

/** @internal */
export function madeFrom(result: Loo, pairing: RowDensities): Loo {
  pairings.set(result, pairing);
  return result;
}

/** The standard error of the sum of some rows, over data sets. @internal */
export function errorOfSum(rows: Float64Array): number {
  const mean = sumOf(rows) / rows.length;
  return Math.sqrt((rows.length * sumOf(rows.map((value) => (value - mean) ** 2))) / (rows.length - 1));
}

/** The log of the mean of some numbers, from their logs. @internal */
export const logMeanOf = (engine: Engine, logs: Float64Array): number =>
  engine.scope(() => normalise(engine.batchFrom(logs, 1)).logSum) - Math.log(logs.length);
