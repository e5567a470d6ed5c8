import { checkKeys, checkNumber, checkSeed, checkWhole, invalidOption, suggest } from "../checks.ts";
import { ActiveSmcError, describe, owningUp } from "../errors.ts";
import { createHost } from "../model/host.ts";
import type { Model } from "../model/model.ts";
import type { Replicates } from "../model/structure/observations.ts";
import { range, sumOf } from "../numerics.ts";
import { mixKey } from "../wasm/random.ts";
import type { Fit } from "./fit.ts";
import type { FitData } from "./fit-data.ts";
import { drawsFor, needed, type Pairing, pair } from "./pairing.ts";
import { elementIn, type RowReader, type Window } from "./row-reader.ts";
import { selectQuantile } from "./selection.ts";
import { equallyWeighted } from "./weighted-draws.ts";

export interface PredictOptions {
  /** The same seed, model and fit give the same replicates. Default: a random one. */
  seed?: number;
}

/** The replicates of one name. @internal */
export interface Series extends Omit<Replicates, "blocks"> {
  /** Simulates at any of the fit's draws. */
  readerAt(draws: Uint32Array): RowReader;
}

interface Summarised extends Series {
  readonly reader: RowReader;
  readonly mean: Float64Array;
  readonly sd: Float64Array;
}

/** A number for a scalar, and otherwise a flat array with the last index fastest. */
type Value = number | Float64Array;

/** Keeps the replicates' random numbers apart from those of a run with the same seed. */
const STREAM = 0.5;
/** 2 GB. */
const MOST_DRAWN = 2 ** 28;

/** Data simulated from a fit. It keeps their means and sds, and simulates the same draws again when asked for more. */
export class Predictions {
  /** The names given to `observe`. */
  readonly names: readonly string[];
  readonly seed: number;
  readonly #fit: FitData;
  readonly #series: readonly Summarised[];
  /** The last window that was read for one element, since a loop asks for its neighbour next. */
  #recent: { reader: RowReader; window: Window } | undefined;

  /** @internal */
  constructor(fit: FitData, series: readonly Summarised[], seed: number) {
    this.names = series.map(({ name }) => name);
    this.seed = seed;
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

  #valuesOf(reader: RowReader, element: number): Float64Array {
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

async function summarised({ engine }: Pairing, series: Series, draws: Uint32Array): Promise<Summarised> {
  const reader = series.readerAt(draws);
  const [mean, sd] = [0, 1].map(() => new Float64Array(series.observed.length));
  const host = createHost(engine);
  for (const [element, values] of reader.elements()) {
    let [sum, squares] = [0, 0];
    for (let draw = 0; draw < values.length; draw++) sum += values[draw];
    const centre = sum / values.length;
    for (let draw = 0; draw < values.length; draw++) squares += (values[draw] - centre) * (values[draw] - centre);
    mean[element] = centre;
    sd[element] = Math.sqrt(squares / values.length);
    await host.pause();
  }
  return { ...series, reader, mean, sd };
}

/** Simulates each named observation from the posterior predictive distribution. */
export const predict = (model: Model, fit: Fit, options: PredictOptions = {}): Promise<Predictions> =>
  owningUp(() => simulate(model, fit, options));

async function simulate(model: Model, fit: Fit, options: PredictOptions): Promise<Predictions> {
  const seed = checkSeed(checkKeys(options, ["seed"], "the options").seed);
  const pairing = await pair(model, fit, "predict");
  const replicates = needed(pairing.source.structure.replicates, "predict");
  const { weights } = pairing.fit.estimates;
  const thinned = drawsFor(pairing.fit, sumOf(replicates.map(({ observed }) => observed.length)));
  const chosen = thinned.length < weights.length ? thinned : equallyWeighted(weights);
  const series: Summarised[] = [];
  for (const { blocks, ...named } of replicates) {
    const key = mixKey(mixKey(seed, STREAM), series.length);
    series.push(
      await summarised(pairing, { ...named, readerAt: (draws) => pairing.reader(blocks, draws, key) }, chosen),
    );
  }
  return new Predictions(pairing.fit, series, seed);
}
