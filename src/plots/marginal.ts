import * as Plot from "@observablehq/plot";
import { formatBeside } from "../fit/summary.ts";
import { range } from "../numerics.ts";
import { bulkOf, contains, type Interval, isPoint, padded, quantileOf, sortedFinite, xAxis } from "./axes.ts";
import type { Element } from "./elements.ts";
import { COLOURS, heading, PANEL, type Point, shorten, subheading } from "./theme.ts";

const FRAME = { ...PANEL, width: 250, height: 170, marginLeft: 14, marginRight: 14, marginTop: 56, marginBottom: 24 };
/** The whole prior is shown if it is at most this many times as wide as the posterior. */
const WIDEST_PRIOR = 4;
const CURVE_POINTS = 80;
/** In bandwidths. */
const KERNEL_REACH = 4;

export interface Bin {
  readonly from: number;
  readonly to: number;
  /** The share of all the values that falls in it. */
  readonly share: number;
}

export function histogram(values: Float64Array, [low, high]: Interval, bins: number): Bin[] {
  const width = (high - low) / bins;
  const counts = new Float64Array(bins);
  for (const value of values) {
    if (contains([low, high], value)) counts[Math.min(bins - 1, Math.floor((value - low) / width))]++;
  }
  return Array.from(counts, (count, bin) => ({
    from: low + bin * width,
    to: bin === bins - 1 ? high : low + (bin + 1) * width,
    share: count / values.length,
  }));
}

/** A Gaussian kernel estimate, reflected at the extreme draws so that a bound stays sharp. */
function densityCurve(sorted: Float64Array, [low, high]: Interval): Point[] {
  const [least, most] = [sorted[0], sorted[sorted.length - 1]];
  const spread = quantileOf(sorted, 0.75) - quantileOf(sorted, 0.25);
  const bandwidth = Math.max(0.9 * spread * sorted.length ** -0.2, (high - low) / CURVE_POINTS);
  const kernelSum = (x: number): number => {
    let sum = 0;
    for (let index = 0; index < sorted.length; index++) {
      const gap = (x - sorted[index]) / bandwidth;
      if (Math.abs(gap) < KERNEL_REACH) sum += Math.exp(-0.5 * gap * gap);
    }
    return sum;
  };
  const scale = sorted.length * bandwidth * Math.sqrt(2 * Math.PI);
  const [from, to] = [Math.max(low, least), Math.min(high, most)];
  // A posterior beyond every draw from the prior lies where the prior is about 0.
  if (!(from < to)) return [low, high].map((x) => [x, 0]);
  return range(CURVE_POINTS + 1).map((step) => {
    const x = from + ((to - from) * step) / CURVE_POINTS;
    return [x, (kernelSum(x) + kernelSum(2 * least - x) + kernelSum(2 * most - x)) / scale];
  });
}

/** Heights are in shares of a bin, as the posterior's are. A prior with many ties is counted in those bins. */
function priorCurve(prior: Float64Array, domain: Interval, bins: readonly Bin[]): Point[] {
  if (prior.length === 0) return [];
  const covered: Interval = [bins[0].from, bins[bins.length - 1].to];
  if (new Set(prior).size < prior.length / 2) {
    return histogram(prior, covered, bins.length).flatMap(({ from, to, share }): Point[] => [
      [from, share],
      [to, share],
    ]);
  }
  const width = (covered[1] - covered[0]) / bins.length;
  return densityCurve(prior, domain).map(([x, density]) => [x, density * width]);
}

function windowOf(posterior: Interval, prior: Interval): Interval {
  const both: Interval = [Math.min(posterior[0], prior[0]), Math.max(posterior[1], prior[1])];
  const isNear = both[1] - both[0] <= WIDEST_PRIOR * (posterior[1] - posterior[0]);
  return isNear ? padded(both, 0.02) : padded(posterior, 0.25);
}

/** One element's posterior as a histogram, and its prior as a line on the same scale of density. */
export function marginalPlot(element: Element): Plot.PlotOptions {
  const [posterior, prior] = [sortedFinite(element.posterior), sortedFinite(element.prior)];
  const bulk = bulkOf(posterior);
  const frame = { ...FRAME, ariaLabel: "Prior against posterior" };
  const title = heading(shorten(element.label, 24), FRAME.marginLeft);
  if (isPoint(bulk)) {
    const text = posterior.length > 0 ? `Constant at ${Number(bulk[0].toPrecision(6))}` : "No finite draws";
    return { ...frame, marks: [title, Plot.text([text], { frameAnchor: "middle", fill: COLOURS.muted })] };
  }
  const domain = windowOf(bulk, prior.length > 0 ? bulkOf(prior) : bulk);
  const bins = histogram(posterior, bulk, Math.ceil(Math.min(32, Math.sqrt(posterior.length))));
  const curve = priorCurve(prior, domain, bins);
  const tallest = Math.max(...bins.map(({ share }) => share));
  const top = Math.min(2 * tallest, Math.max(tallest, ...curve.map(([, height]) => height)));
  const [lower, median, upper] = [0.05, 0.5, 0.95].map((probability) => quantileOf(posterior, probability));
  const format = (value: number): string => formatBeside(value, (upper - lower) / 3, 2).replace(/^-/, "−");
  const interval = `${format(median)}  (${format(lower)} to ${format(upper)})`;
  return {
    ...frame,
    x: xAxis(domain, FRAME.width - 40, null),
    y: { domain: [0, top], axis: null },
    marks: [
      title,
      subheading(
        interval.length > 36 ? `${format(median)}, ${(upper - lower).toPrecision(2)} wide` : interval,
        FRAME.marginLeft,
      ),
      Plot.rectY(bins, { x1: "from", x2: "to", y: "share", fill: COLOURS.main, fillOpacity: 0.8 }),
      Plot.ruleY([0], { stroke: COLOURS.muted }),
      Plot.line(curve, { x: ([x]) => x, y: ([, y]) => Math.min(y, top), stroke: COLOURS.contrast, strokeWidth: 2 }),
    ],
  };
}
