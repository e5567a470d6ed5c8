// Latent effects of a callback. Its prior is a graph, but its likelihood's Hessian has to be measured: once in full,
// to learn its pattern, and then for each value of the active variables by a few differences of gradients.

import { type Dense, entryOf } from "../linear-algebra.ts";
import { add, divide, multiply, subtract } from "../model/graph/elementwise.ts";
import { constant, createNode, type Node, peekId } from "../model/graph/node.ts";
import { concatenate, gather, scatter, slice } from "../model/graph/rows.ts";
import { compileSplit } from "../model/latent/latent.ts";
import type { Curvature } from "../model/latent/quadratic.ts";
import type { Differences, Reduction } from "../model/latent/reduction.ts";
import type { Split } from "../model/latent/split.ts";
import { Likelihood } from "../model/likelihood.ts";
import type { Caller, Evaluator } from "../model/model.ts";
import { widthOf } from "../model/parameters.ts";
import type { Recording } from "../model/recording.ts";
import { compileCallbackInputs } from "../model/tape/compile.ts";
import { emitTape } from "../model/tape/emit.ts";
import { range } from "../numerics.ts";
import { probeGradients, probeValues } from "../search/probing.ts";
import { type Batch, stackRows } from "../wasm/batch.ts";
import type { Tape } from "../wasm/tape.ts";
import { Marginal } from "./marginal.ts";

/** Of a difference of gradients, which may themselves be differences. */
const STEP = 1e-3;
/** As shares of the diagonal: an entry that counts as 0, and a difference between two that counts as none. */
const [NEGLIGIBLE, TOLERANCE] = [1e-6, 1e-5];

/** For each run: the way to the parameters' values, and the callback as a likelihood of those. */
const callbacks = new WeakMap<Likelihood, [Tape, Likelihood]>();

function ofValuesFor({ source, engine, host, hasGradient }: Likelihood): [Tape, Likelihood] {
  const tape = compileCallbackInputs(source.recording as Recording);
  const caller = source.connectCaller?.(host) as Caller;
  const evaluate = (isGradient: boolean) => async (given: Batch) => {
    const call = { isGradient, width: tape.outputs, points: given.read(), rows: undefined };
    const results = await (host.delegate?.call(caller, call) ?? caller(call));
    return engine.batchFrom(results, results.length / given.count);
  };
  const connect = (): Evaluator => ({ values: evaluate(false), gradients: hasGradient ? evaluate(true) : undefined });
  return [tape, new Likelihood({ ...source, dimension: tape.outputs, quantities: [], connect }, engine, host)];
}

/** The parameters' values at some whitened points, then the gradients in the effects, there and along each direction. */
async function gradientsAround(
  whole: Likelihood,
  points: Batch,
  { places, directions }: Differences,
): Promise<Batch[]> {
  const [tape, ofValues] = callbacks.get(whole) ?? ofValuesFor(whole);
  callbacks.set(whole, [tape, ofValues]);
  ofValues.tally = whole.tally;
  const stepped = (from: Batch, rows: readonly number[], step: number): Batch => {
    const moved = from.copy();
    for (const row of rows) moved.row(row).addProduct(step, 1);
    return moved;
  };
  const gradientsAt = async (values: Batch): Promise<Batch> => {
    if (whole.hasGradient) return probeGradients(ofValues, values);
    // Only the effects are sure to stay in their support.
    const gradients = values.copy().assign(0);
    for (const row of places)
      for (const step of [STEP, -STEP])
        gradients.row(row).addProduct(await probeValues(ofValues, stepped(values, [row], step)), 0.5 / step);
    return gradients;
  };
  const all = [whole.host.tapes.run(tape, points)];
  for (const rows of [[], ...directions])
    all.push(await whole.engine.asyncScope(() => gradientsAt(stepped(all[0], rows, STEP))));
  return all;
}

export class CallbackMarginal extends Marginal {
  /** The evaluations that the sites take. */
  private get price(): number {
    const { places, directions } = this.reduction.callback as Differences;
    return (1 + directions.length) * (this.whole.hasGradient ? this.whole.gradientCost : 2 * places.length);
  }

  override get work(): number {
    return super.work + this.price * this.whole.work;
  }

  override get spent(): number {
    return super.spent / (this.whole.hasGradient ? 1 : 1 + this.price);
  }

  /** Laplace's approximation serves only searches, where a callback may fail. */
  protected override logLikelihoodsAt(points: Batch): Promise<Batch> {
    if (this.givenActive) return super.logLikelihoodsAt(points);
    // These have been counted once already.
    this.tally.likelihood -= points.count;
    return probeValues(this.whole, points);
  }

  override async sitesAt(points: Batch): Promise<Batch> {
    return super.sitesAt(stackRows(await gradientsAround(this.whole, points, this.reduction.callback as Differences)));
  }
}

/** Entries that keep their ratio from one point to another share a weight, as one noise's do. The diagonal's come first. */
function curvaturesOf([first, second]: readonly Dense[]): Curvature[] | undefined {
  const share = (hessian: Dense, row: number, column: number): number =>
    entryOf(hessian, row, column) / Math.sqrt(Math.abs(entryOf(hessian, row, row) * entryOf(hessian, column, column)));
  const entries = range(first.rows)
    .flatMap((row) => range(row + 1).map((column) => ({ row, column, size: Math.abs(share(first, row, column)) })))
    .filter(({ size }) => size > NEGLIGIBLE)
    .sort((a, b) => Number(b.row === b.column) - Number(a.row === a.column) || b.size - a.size);
  const leaders: { value: number; ratio: number }[] = [];
  const curvatures: Curvature[] = [];
  for (const { row, column, size } of entries) {
    const value = entryOf(first, row, column);
    const ratio = entryOf(second, row, column) / value;
    let weight = leaders.findIndex((leader) => Math.abs(ratio / leader.ratio - 1) * size < TOLERANCE);
    if (weight < 0) weight = leaders.push({ value, ratio }) - 1;
    if (weight > 4 * first.rows) return undefined;
    curvatures.push({ row, column, weight, factor: value / leaders[weight].value });
  }
  return curvatures;
}

/** Columns go into one difference if each weight's first entry is alone in its row (Curtis, Powell and Reid, 1974). */
function colouringOf(curvatures: readonly Curvature[], size: number): { colours: number[][]; reads: number[][] } {
  const neighbours = range(size).map(() => new Set<number>());
  for (const { row, column } of curvatures) {
    neighbours[row].add(column);
    neighbours[column].add(row);
  }
  const [colours, reads]: number[][][] = [[], []];
  const meets = (row: number, column: number, other: number): boolean => other !== column && neighbours[row].has(other);
  for (const { row, column, weight } of curvatures) {
    if (reads[weight]) continue;
    const isFree = (columns: number[], at: number): boolean =>
      !columns.some((other) => meets(row, column, other)) &&
      !reads.some(([colour, theirRow, theirs]) => colour === at && meets(theirRow, theirs, column));
    const free = colours.findIndex(isFree);
    const colour = free < 0 ? colours.push([]) - 1 : free;
    if (!colours[colour].includes(column)) colours[colour].push(column);
    reads[weight] = [colour, row, column];
  }
  return { colours, reads };
}

/** The values, then the gradients there and at each step → the sites. `places` are the predictors' among the values. */
function compileSites(curvatures: readonly Curvature[], reads: number[][], places: number[], width: number): Tape {
  const firstId = peekId();
  const blocks = reads.reduce((most, [colour]) => Math.max(most, colour + 3), 0);
  const input = createNode("input", blocks * width, []);
  const pick = (node: Node, rows: number[]): Node => gather(node, Float64Array.from(rows));
  const [values, slopes] = [0, width].map((from) => pick(slice(input, from, from + width), places));
  const [here, further] = [false, true].map((isFurther) =>
    pick(
      input,
      reads.map(([colour, row]) => (isFurther ? colour + 2 : 1) * width + places[row]),
    ),
  );
  const weights = divide(subtract(here, further), STEP);
  const entries = curvatures.flatMap((entry) =>
    entry.row === entry.column ? [entry] : [entry, { ...entry, row: entry.column, column: entry.row }],
  );
  const each = (part: keyof Curvature): Float64Array => Float64Array.from(entries, (entry) => entry[part]);
  const products = multiply(
    multiply(gather(weights, each("weight")), constant(each("factor"))),
    gather(values, each("column")),
  );
  const sites = concatenate([add(slopes, scatter(products, each("row"), places.length)), weights]);
  return emitTape(input.length, [sites], firstId);
}

/** From the Hessians at two whitened points. Undefined if they have no pattern that would make them cheap. */
export async function measureCallback(whole: Likelihood, split: Split, points: Batch): Promise<Reduction["callback"]> {
  const recording = whole.source.recording as Recording;
  const parameters = recording.quantities.filter(({ isParameter }) => isParameter);
  const width = widthOf(parameters);
  const places = split.predictors.flatMap((predictor) => {
    const first = widthOf(
      parameters.slice(
        0,
        parameters.findIndex(({ node }) => node === predictor),
      ),
    );
    return range(predictor.length).map((row) => first + row);
  });
  const { length } = places;
  const hessians = await whole.engine.asyncScope(async () => {
    const each = { places, directions: places.map((place) => [place]) };
    const [, here, ...further] = (await gradientsAround(whole, points, each)).map((batch) => batch.read());
    return [0, width].map((from) => ({
      rows: length,
      columns: length,
      values: Float64Array.from(further.flatMap((some) => places.map((at) => here[from + at] - some[from + at]))),
    }));
  });
  const curvatures = curvaturesOf(hessians);
  const latent = curvatures?.length ? compileSplit(recording, split, curvatures) : undefined;
  if (!curvatures || !latent) return undefined;
  const { colours, reads } = colouringOf(curvatures, length);
  const diagonals = reads.filter(([, row, column]) => row === column).length;
  const directions = colours.map((columns) => columns.map((column) => places[column]));
  return {
    latent: { ...latent, sites: compileSites(curvatures, reads, places, width) },
    places,
    directions,
    diagonals,
  };
}
