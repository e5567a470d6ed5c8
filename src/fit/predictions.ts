import { checkNumber, checkWhole, invalidOption, suggest } from "../checks.ts";
import { ActiveSmcError, describe } from "../errors.ts";
import type { Replicates } from "../model/structure/observations.ts";
import { range } from "../numerics.ts";
import type { FitData } from "./fit-data.ts";
import { elementIn, type Reader, type Window } from "./row-reader.ts";
import { selectQuantile } from "./selection.ts";

/** How well a fit predicts data that it has not seen. */
export interface LogScore {
  /** The sum of `pointwise`. Higher is better. */
  readonly total: number;
  /** Its standard error over data sets. It is NaN for one row. */
  readonly error: number;
  /** Each new row's log predictive density, given the fit's data alone. */
  readonly pointwise: Float64Array;
}

/** The replicates of one name. @internal */
export interface Series extends Omit<Replicates, "blocks"> {
  /** Set if there are no data to compare it with. */
  readonly isUnobserved?: boolean;
  /** Simulates at any of the fit's draws. */
  readerAt(draws: Uint32Array): Reader;
}

/** @internal */
export interface Summarised extends Series {
  readonly reader: Reader;
  readonly mean: Float64Array;
  readonly sd: Float64Array;
}

/** A number for a scalar, and otherwise a flat array with the last index fastest. */
type Value = number | Float64Array;

/** 2 GB. */
const MOST_DRAWN = 2 ** 28;

/** Data simulated from a fit. It keeps their means and sds, and simulates the same draws again when asked for more. */
export class Predictions {
  /** The names given to `observe`, or those of a Stan program's outcome and generated quantities. */
  readonly names: readonly string[];
  readonly seed: number;
  /** With `newData`, if the model has rows. */
  readonly logScore: LogScore | undefined;
  readonly #fit: FitData;
  readonly #series: readonly Summarised[];
  /** The last window that was read for one element, since a loop asks for its neighbour next. */
  #recent: { reader: Reader; window: Window } | undefined;

  /** @internal */
  constructor(fit: FitData, series: readonly Summarised[], seed: number, logScore?: LogScore) {
    this.names = series.map(({ name }) => name);
    this.seed = seed;
    this.logScore = logScore;
    this.#fit = fit;
    this.#series = series;
  }

  /** For the option `predictions`, which has to go with its own fit. @internal */
  static seriesOf(predictions: unknown, fit: FitData): readonly Series[] {
    if (!(predictions instanceof Predictions)) {
      throw invalidOption(`predictions must be the result of await predict(model, fit), not ${describe(predictions)}.`);
    }
    checkSameFit(predictions.#fit, fit, "predictions");
    return predictions.#series;
  }

  /** `[]` for one number, `[rows]` for a vector, and `[rows, columns]` for rows of a multivariate distribution. */
  shape(name: string): number[] {
    return [...this.#find(name).shape];
  }

  /** The mean of the replicates; with an index, of that element. */
  mean(name: string): Value;
  mean(name: string, index: number): number;
  mean(name: string, index?: number): Value {
    return this.#pick(name, index, "mean");
  }

  sd(name: string): Value;
  sd(name: string, index: number): number;
  sd(name: string, index?: number): Value {
    return this.#pick(name, index, "sd");
  }

  quantile(name: string, probability: number): Value;
  quantile(name: string, probability: number, index: number): number;
  quantile(name: string, probability: number, index?: number): Value {
    checkNumber(probability, "A quantile's probability", "from 0 to 1", (value) => value >= 0 && value <= 1);
    const { reader, observed } = this.#find(name);
    const single = this.#single(name, index);
    if (single !== undefined) return selectQuantile(this.#valuesOf(reader, single).slice(), probability);
    const quantiles = new Float64Array(observed.length);
    for (const [element, values] of reader.elements()) quantiles[element] = selectQuantile(values, probability);
    return quantiles;
  }

  /** A replicate for each of `fit.draws`, in the same order, unless the data are long. A vector gives an array for each draw. */
  draws(name: string): Float64Array | Float64Array[];
  draws(name: string, index: number): Float64Array;
  draws(name: string, index?: number): Float64Array | Float64Array[] {
    const { reader, observed } = this.#find(name);
    const single = this.#single(name, index);
    if (single !== undefined) return this.#valuesOf(reader, single).slice();
    if (reader.draws * observed.length > MOST_DRAWN) {
      const size = `${reader.draws} draws of ${observed.length} numbers`;
      const cure = "Ask for one element at a time, with draws(name, index).";
      throw new ActiveSmcError("limit-exceeded", `${describe(name)} has ${size}, too many to hold at once. ${cure}`);
    }
    const draws = range(reader.draws).map(() => new Float64Array(observed.length));
    for (const [element, values] of reader.elements()) {
      for (let draw = 0; draw < values.length; draw++) draws[draw][element] = values[draw];
    }
    return draws;
  }

  #find(name: string): Summarised {
    const found = this.#series.find((series) => series.name === name);
    if (found) return found;
    throw new ActiveSmcError("unknown-name", `No observation is named ${describe(name)}. ${suggest(name, this.names)}`);
  }

  /** The element that was asked for, unless a whole array was. */
  #single(name: string, index: number | undefined): number | undefined {
    const { shape, observed } = this.#find(name);
    if (index !== undefined) return checkWhole(index, `The index into ${describe(name)}`, 0, observed.length - 1);
    return shape.length === 0 ? 0 : undefined;
  }

  #pick(name: string, index: number | undefined, statistic: "mean" | "sd"): Value {
    const [values, single] = [this.#find(name)[statistic], this.#single(name, index)];
    return single === undefined ? values.slice() : values[single];
  }

  #valuesOf(reader: Reader, element: number): Float64Array {
    const recent = this.#recent;
    const isHeld = recent?.reader === reader && element >= recent.window.from && element < recent.window.to;
    const [window] = isHeld ? [recent.window] : reader.windows(element);
    this.#recent = { reader, window };
    return elementIn(window, element);
  }
}

/** A fit that was saved and loaded again counts as the same. @internal */
export function checkSameFit(made: FitData, given: FitData, option: string): void {
  const [first, second] = [made, given].map(({ estimates }) => estimates.values);
  if (first.length === second.length && first.every((value, at) => Object.is(value, second[at]))) return;
  throw invalidOption(`The option ${option} was made from another fit. Make it again from this one.`);
}
