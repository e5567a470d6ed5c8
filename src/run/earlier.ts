// Carries an earlier fit's draws into a model whose data or priors may differ. They only guide the start of a run, so a
// draw that is carried badly costs time and nothing else.
import { invalidOption } from "../checks.ts";
import { valuesAt } from "../fit/draw-order.ts";
import { Fit } from "../fit/fit.ts";
import type { FitData } from "../fit/fit-data.ts";
import { equallyWeighted } from "../fit/weighted-draws.ts";
import type { Likelihood } from "../model/likelihood.ts";
import { type Match, matchParameters, offsetsOf } from "../model/matching.ts";
import type { ModelSource } from "../model/model.ts";
import { isElementwise, spansOf, widthOf } from "../model/parameters.ts";
import type { Quantity } from "../model/recording.ts";
import { range } from "../numerics.ts";
import type { Earlier } from "../smc/method.ts";
import { type Batch, stackRows } from "../wasm/batch.ts";
import { Operation } from "../wasm/operations.ts";
import type { Random } from "../wasm/random.ts";
import { total } from "../wasm/statistics.ts";
import { startingDraws } from "./plot-draws.ts";

/** Scores are sought within this many sds, by so many halvings and then a straight line. */
const [REACH, HALVINGS] = [32, 14];
const CLOSE = 1e-9;

const parametersOf = (quantities: readonly Quantity[]): Quantity[] =>
  quantities.filter(({ isParameter }) => isParameter);

/** In place: the coordinates `rows` become those at which the quantities `elements` have some values. */
function invert(
  { source, host, engine }: Likelihood,
  points: Batch,
  rows: number[],
  elements: number[],
  values: Batch,
): void {
  const gapAt = (scores: Batch): Batch =>
    engine.scope(() => {
      const moved = points.copy();
      for (const [at, row] of rows.entries()) moved.row(row).assign(scores.row(at));
      const all = host.tapes.run(source.quantityTape(), moved);
      return stackRows(elements.map((element) => all.row(element))).sub(values);
    });
  const before = stackRows(rows.map((row) => points.row(row)));
  const first = gapAt(before).map(Operation.Abs);
  if (total(values.map(Operation.Abs).mul(CLOSE).map(Operation.Less, first).sum()) === 0) return;
  const rises = gapAt(before.copy().assign(-1)).map(Operation.Less, gapAt(before.copy().assign(1)));
  const middle = before.copy().assign(0);
  for (let halving = 1; halving <= HALVINGS; halving++) {
    engine.scope(() => {
      const isWrongWay = gapAt(middle).map(Operation.Less, 0).sub(rises).map(Operation.Abs);
      middle.addProduct(isWrongWay.map(Operation.Select, -1, 1), REACH / 2 ** halving);
    });
  }
  const [step, gap] = [REACH / 2 ** HALVINGS, gapAt(middle)];
  const shift = gap.div(gap.sub(gapAt(middle.add(step)))).mul(step);
  const found = shift
    .map(Operation.Abs)
    .map(Operation.Less, 4 * step)
    .map(Operation.Select, middle.add(shift), before);
  for (const [at, row] of rows.entries()) points.row(row).assign(found.row(at));
}

function drawsOf(fit: FitData, matches: readonly Match[], likelihood: Likelihood, random: Random): Batch {
  const { engine, source, dimension } = likelihood;
  const { start, estimates } = fit;
  const theirs = parametersOf(fit.quantities);
  const count = start ? start.points.length / fit.dimension : startingDraws(dimension);
  const picks = equallyWeighted(estimates.weights, count);
  const [ownOffsets, offsets] = [offsetsOf(source.quantities), offsetsOf(start ? theirs : fit.quantities)];
  const stored = start && {
    points: engine.batchFrom(start.points, fit.dimension),
    values: engine.batchFrom(start.values, widthOf(theirs)),
  };
  const valuesOf = (element: number): Batch =>
    stored?.values.row(element) ?? engine.batchFrom(valuesAt(estimates, element, picks), 1);
  const [spans, oldSpans] = [spansOf(source.quantities), new Map(spansOf(theirs).map((span) => [span.name, span]))];
  const points = random.normal(dimension, count);
  for (const [index, { own, other, elements }] of matches.entries()) {
    const [{ offset, coordinates }, old] = [spans[index], oldSpans.get(own.name)];
    const isAlike = coordinates === old?.coordinates && own.size === other.size;
    const rows = isElementwise(own) && isElementwise(other) ? elements : range(isAlike ? coordinates : 0);
    for (const [at, row] of rows.entries())
      if (stored && old && row >= 0) points.row(offset + at).assign(stored.points.row(old.offset + row));
  }
  // The others' values depend on those at the top, which therefore come first.
  const { topLevel = [] } = source.structure;
  for (const isTop of [true, false, false]) {
    const known = matches.flatMap(({ own, elements }, index) =>
      isElementwise(own) && topLevel.includes(own.name) === isTop
        ? elements.flatMap((from, at) => (from < 0 ? [] : { name: own.name, at, from, row: spans[index].offset + at }))
        : [],
    );
    if (known.length === 0) continue;
    engine.scope(() =>
      invert(
        likelihood,
        points,
        known.map(({ row }) => row),
        known.map(({ name, at }) => (ownOffsets.get(name) as number) + at),
        stackRows(known.map(({ name, from }) => valuesOf((offsets.get(name) as number) + from))),
      ),
    );
  }
  return points;
}

export function readEarlier(given: unknown, source: ModelSource): Earlier {
  const fit = Fit.dataOf(given);
  const matches = matchParameters(source.quantities, fit.quantities, (difference) =>
    invalidOption(
      `The run cannot start from this fit: ${difference}. Only the data, the priors and the sizes may differ.`,
    ),
  );
  const { cost = fit.evaluations.likelihood + fit.evaluations.gradient, isSingle = false } = fit.start ?? {};
  return {
    cost,
    isSingle,
    draws: (likelihood, random) => random.engine.scope(() => drawsOf(fit, matches, likelihood, random)),
  };
}
