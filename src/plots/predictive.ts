// Posterior predictive checks: the data beside data that were simulated from the fit.
import * as Plot from "@observablehq/plot";
import type { Series } from "../fit/predictions.ts";
import { equallyWeighted } from "../fit/weighted-draws.ts";
import { range } from "../numerics.ts";
import { bulkOf, type Interval, padded, quantileOf, sortedFinite, xAxis, yAxis } from "./axes.ts";
import { COLOURS, heading, PANEL, type Point, shorten, subheading } from "./theme.ts";

const FRAME = { ...PANEL, width: 500, height: 280 };
/** Longer data are thinned evenly, to so many for the distributions and for the intervals. */
const MOST_ELEMENTS = { distribution: 2000, intervals: 80 };
const DRAWS = 400;
const CURVES = 30;
const CURVE_POINTS = 120;

interface Checked {
  readonly index: number;
  readonly observed: number;
  readonly replicates: Float64Array;
}

const evenly = (length: number, most: number): number[] =>
  range(Math.min(length, most)).map((at, _, all) => Math.floor((at * length) / all.length));

/** An interval that holds the bulk of the replicates and all of the data, since an outlier is what a check is for. */
function spanOf(bulk: Interval, elements: readonly Checked[]): Interval {
  const data = sortedFinite(Float64Array.from(elements, ({ observed }) => observed));
  return padded([Math.min(bulk[0], data[0] ?? Infinity), Math.max(bulk[1], data.at(-1) ?? -Infinity)], 0.04);
}

function cumulative(values: Float64Array, [low, high]: Interval): Point[] {
  const sorted = sortedFinite(values);
  let below = 0;
  return range(sorted.length > 0 ? CURVE_POINTS + 1 : 0).map((step) => {
    const x = low + ((high - low) * step) / CURVE_POINTS;
    while (sorted[below] <= x) below++;
    return [x, below / sorted.length];
  });
}

function distributionPlot(name: string, elements: readonly Checked[]): Plot.PlotOptions {
  const sets = evenly(DRAWS, CURVES).map((draw) => Float64Array.from(elements, ({ replicates }) => replicates[draw]));
  const domain = spanOf(bulkOf(sortedFinite(Float64Array.from(sets.flatMap((set) => [...set])))), elements);
  const { y, marginLeft } = yAxis([0, 1]);
  const data = Float64Array.from(elements, ({ observed }) => observed);
  const curve = "step-after";
  return {
    ...FRAME,
    marginLeft,
    ariaLabel: "Distribution of the data and of replicates",
    x: xAxis(domain, FRAME.width - marginLeft, name),
    y,
    marks: [
      heading(`Distribution of ${name}`, marginLeft),
      subheading(`Share at or below each value, with ${CURVES} replicates`, marginLeft),
      sets.map((set) => Plot.line(cumulative(set, domain), { curve, stroke: COLOURS.main, strokeOpacity: 0.2 })),
      Plot.line(cumulative(data, domain), { curve, stroke: COLOURS.contrast, strokeWidth: 2.5 }),
    ],
  };
}

function intervalPlot(name: string, elements: readonly Checked[], total: number): Plot.PlotOptions {
  const bars = elements.flatMap((element) => {
    const sorted = sortedFinite(element.replicates);
    const [low, lower, upper, high] = [0.05, 0.25, 0.75, 0.95].map((share) => quantileOf(sorted, share));
    return sorted.length > 0 ? [{ ...element, low, lower, upper, high }] : [];
  });
  const known = bars.filter(({ observed }) => Number.isFinite(observed));
  const inside = known.filter(({ observed, low, high }) => observed >= low && observed <= high).length;
  const shown = evenly(bars.length, MOST_ELEMENTS.intervals).map((at) => bars[at]);
  const ends = sortedFinite(Float64Array.from(shown.flatMap(({ low, high }) => [low, high])));
  const { y, marginLeft } = yAxis(spanOf([ends[0] ?? 0, ends.at(-1) ?? 0], shown));
  const x = xAxis([-0.5 - total / 100, total * 1.01 - 0.5], FRAME.width - marginLeft, "Index");
  const strokeWidth = Math.min(9, (0.7 * (FRAME.width - marginLeft)) / Math.max(1, shown.length));
  const bar = { x: "index", stroke: COLOURS.main, strokeWidth };
  const thinned = shown.length < bars.length ? `; ${shown.length} are drawn` : "";
  return {
    ...FRAME,
    marginLeft,
    ariaLabel: "The data against their predictive intervals",
    x: { ...x, ticks: (x.ticks as number[]).filter(Number.isInteger), tickFormat: "d" },
    y,
    marks: [
      heading(`Each value of ${name}`, marginLeft),
      subheading(`${inside} of ${known.length} lie in their 90% intervals${thinned}`, marginLeft),
      Plot.ruleX(shown, { ...bar, y1: "low", y2: "high", strokeOpacity: 0.25 }),
      Plot.ruleX(shown, { ...bar, y1: "lower", y2: "upper", strokeOpacity: 0.55 }),
      Plot.dot(shown, { x: "index", y: "observed", fill: COLOURS.contrast, stroke: COLOURS.paper, r: 3.5 }),
    ],
  };
}

/** The replicates that the plots need: those of some elements, at a few hundred draws. @internal */
export function replicatesFor({ observed, readerAt }: Series, weights: Float64Array): [number, Float64Array][] {
  const wanted = new Set(evenly(observed.length, MOST_ELEMENTS.distribution));
  const kept: [number, Float64Array][] = [];
  for (const [index, replicates] of readerAt(equallyWeighted(weights, DRAWS)).elements()) {
    if (wanted.has(index)) kept.push([index, replicates.slice()]);
  }
  return kept;
}

/** One name's data as a distribution, and then value by value. @internal */
export function replicatePlots(
  name: string,
  observed: Float64Array,
  kept: readonly [number, Float64Array][],
): Plot.PlotOptions[] {
  const elements = kept.map(([index, replicates]) => ({ index, observed: observed[index], replicates }));
  const label = shorten(name, 32);
  return [distributionPlot(label, elements), intervalPlot(label, elements, observed.length)];
}

export const predictivePlots = (series: Series, weights: Float64Array): Plot.PlotOptions[] =>
  replicatePlots(series.name, series.observed, replicatesFor(series, weights));
