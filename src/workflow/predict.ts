// Simulates data from a fit's draws, for the data that were fitted or for new ones.
import { checkKeys, checkSeed, invalidOption } from "../checks.ts";
import { describe } from "../errors.ts";
import { valuesAt } from "../fit/draw-order.ts";
import type { Fit } from "../fit/fit.ts";
import { errorOfSum, logMeanOf } from "../fit/loo.ts";
import { drawsFor, needed, type Pairing, pair } from "../fit/pairing.ts";
import { type LogScore, Predictions, type Series, type Summarised } from "../fit/predictions.ts";
import { LOG_LIK, ownRows } from "../fit/row-densities.ts";
import { heldReader } from "../fit/row-reader.ts";
import { equallyWeighted } from "../fit/weighted-draws.ts";
import { createHost } from "../model/host.ts";
import { offsetsOf } from "../model/matching.ts";
import type { Model, Program } from "../model/model.ts";
import { shapeOf, widthOf } from "../model/parameters.ts";
import type { Quantity } from "../model/recording.ts";
import { isRefusal, type Replicates } from "../model/structure/observations.ts";
import { sumOf } from "../numerics.ts";
import { drawsOfGenerated, generateInParts } from "../run/generated.ts";
import { mixKey, Random } from "../wasm/random.ts";
import { runOnce } from "../wasm/tapes.ts";
import type { PredictOptions } from "./options.ts";

/** Keeps the replicates' random numbers apart from those of a run with the same seed. */
const STREAM = 0.5;
/** How Stan's users name the replicates of y. */
const REPLICATE = /^_?(rep|pred|ppc|sim|tilde|new)\w*$/i;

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

/** The generated quantities of new data are made once, at `chosen`. Any other draw is given its neighbour's. */
async function generatedAnew(
  pairing: Pairing,
  program: Program,
  chosen: Uint32Array,
  seed: number,
): Promise<(element: number, draws: Uint32Array) => Float64Array> {
  const { source, engine, fit } = pairing;
  const width = widthOf(source.structure.generation?.quantities ?? []);
  const values = new Float64Array(width * chosen.length);
  const random = new Random(engine, mixKey(seed, -STREAM));
  await generateInParts(source.generator as NonNullable<typeof source.generator>, random, createHost(engine), {
    count: chosen.length,
    values,
    inputAt(from, to) {
      const points = pairing.pointsAt(chosen.subarray(from, to));
      return runOnce(program.quantityTape(), engine.batchFrom(points.values, points.width));
    },
  });
  const places = new Uint32Array(fit.estimates.weights.length);
  for (const [place, draw] of chosen.entries()) places[draw] = place + 1;
  for (let draw = 0; draw < places.length; draw++) places[draw] ||= places[draw - 1] ?? 1;
  return (element: number, draws: Uint32Array): Float64Array =>
    draws === chosen
      ? values.slice(element * chosen.length, (element + 1) * chosen.length)
      : Float64Array.from(draws, (draw) => values[element * chosen.length + places[draw] - 1]);
}

async function generatedSeries(pairing: Pairing, chosen: Uint32Array, seed: number, isNew: boolean): Promise<Series[]> {
  const { source, fit } = pairing;
  const { program, structure } = source;
  if (!program || !structure.generation) return [];
  const { quantities } = structure.generation;
  const offsets = offsetsOf(isNew ? quantities : fit.quantities);
  const read = isNew
    ? await generatedAnew(pairing, program, chosen, seed)
    : (element: number, draws: Uint32Array): Float64Array => valuesAt(fit.estimates, element, draws);
  return quantities
    .filter(({ name }) => offsets.has(name))
    .map((quantity) => {
      const { name, size = 1 } = quantity;
      const outcome = outcomeFor(program, quantity);
      return {
        name,
        shape: shapeOf(quantity),
        observed: outcome ?? new Float64Array(size).fill(Number.NaN),
        isUnobserved: !outcome,
        readerAt: (draws) => heldReader(size, draws.length, (at) => read((offsets.get(name) as number) + at, draws)),
      };
    });
}

function logScoreOf(pairing: Pairing, series: readonly Summarised[]): LogScore | undefined {
  const own = pairing.densities();
  const written = pairing.source.program && series.find(({ name }) => name === LOG_LIK);
  const rows = !written && own && !isRefusal(own) ? ownRows(pairing, "predict") : undefined;
  const reader = written ? written.reader : rows?.readerAt(drawsFor(pairing.fit, rows.rows));
  if (!reader) return undefined;
  const { engine } = pairing;
  const pointwise = Float64Array.from(Array.from(reader.elements(), ([, values]) => logMeanOf(engine, values)));
  return { total: sumOf(pointwise), error: errorOfSum(pointwise), pointwise };
}

/** The data that a generated quantity replicates, to judge by its name and its size. */
function outcomeFor({ outcomes }: Program, { name, size = 1 }: Quantity): Float64Array | undefined {
  const isOwn = ([own, { length }]: [string, Float64Array]): boolean =>
    length === size && name.toLowerCase().startsWith(own.toLowerCase()) && REPLICATE.test(name.slice(own.length));
  return [...outcomes].find(isOwn)?.[1];
}

/** A program's own replicates take the place of ours. */
function replicatesFor({ source: { program, structure } }: Pairing): readonly Replicates[] {
  if (!program) return needed(structure.replicates, "predict");
  if (structure.generation?.quantities.some((quantity) => outcomeFor(program, quantity))) return [];
  const own = program.replicates();
  const refusal = "It has no generated quantities, and no single outcome with a plain distribution to simulate.";
  return own ? [own] : structure.generation ? [] : needed<Replicates[]>({ refusal }, "predict");
}

export async function predict(model: Model, fit: Fit, options: PredictOptions): Promise<Predictions> {
  const { newData = false, ...given } = checkKeys(options, ["seed", "newData"], "the options");
  if (typeof newData !== "boolean")
    throw invalidOption(`newData must be true or false, not ${describe(newData)}. The new data go in the model.`);
  const seed = checkSeed(given.seed);
  const pairing = await pair(model, fit, "predict", newData);
  const replicates = replicatesFor(pairing);
  const { weights } = pairing.fit.estimates;
  const generated = widthOf(newData ? (pairing.source.structure.generation?.quantities ?? []) : []);
  const thinned = drawsFor(
    pairing.fit,
    sumOf(replicates.map(({ observed }) => observed.length)),
    drawsOfGenerated(generated),
  );
  const chosen = thinned.length < weights.length ? thinned : equallyWeighted(weights);
  const made = await generatedSeries(pairing, chosen, seed, newData);
  const simulated = replicates.map(({ blocks, ...named }, index): Series => {
    const key = mixKey(mixKey(seed, STREAM), index);
    return { ...named, readerAt: (draws) => pairing.reader(blocks, draws, key) };
  });
  const series: Summarised[] = [];
  for (const one of [...made, ...simulated]) series.push(await summarised(pairing, one, chosen));
  return new Predictions(pairing.fit, series, seed, newData ? logScoreOf(pairing, series) : undefined);
}
