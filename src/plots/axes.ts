// Axes that stay legible for heavy tails, constants, and values that differ only in their eighth digit.
import type * as Plot from "@observablehq/plot";
import { formatBeside } from "../fit/summary.ts";
import { clamp, range } from "../numerics.ts";

export type Interval = readonly [number, number];

/** Differences of larger values overflow. */
const LARGEST = 1e300;
/** A tail is cut this many interquartile ranges beyond its quartile. */
const FENCE = 4;
/** In pixels, at the plots' font size. */
export const DIGIT_WIDTH = 7.5;
const TICK_GAP = 10;

/** The values that can be drawn, in order. */
export function sortedFinite(values: Float64Array): Float64Array {
  return values.filter((value) => Math.abs(value) < LARGEST).sort();
}

export function quantileOf(sorted: Float64Array, probability: number): number {
  return sorted[Math.round(probability * (sorted.length - 1))];
}

/** Where nearly all of the values lie. A heavy tail is cut short, but never by more than 5% of them. */
export function bulkOf(sorted: Float64Array): Interval {
  if (sorted.length === 0) return [0, 0];
  const at = (probability: number): number => quantileOf(sorted, probability);
  const reach = FENCE * (at(0.75) - at(0.25));
  const [low, high] = [clamp(at(0.25) - reach, at(0.001), at(0.05)), clamp(at(0.75) + reach, at(0.95), at(0.999))];
  return low < high ? [low, high] : [at(0), at(1)];
}

/** Whether an interval is too narrow for its ends to differ by more than rounding. */
export function isPoint([low, high]: Interval): boolean {
  return !(high - low > 1e-14 * Math.abs(low) + 1e-300);
}

export function padded([low, high]: Interval, share: number): Interval {
  const margin = isPoint([low, high]) ? Math.max(1, Math.abs(low) / 10) : share * (high - low);
  return [low - margin, high + margin];
}

export function contains([low, high]: Interval, value: number): boolean {
  return value >= low && value <= high;
}

export interface Ticks {
  readonly values: number[];
  readonly format: (value: number) => string;
  /** Of the longest label, in pixels. */
  readonly width: number;
}

/** About `count` round values, a step of 1, 2 or 5 times a power of ten apart. */
export function ticksOf([low, high]: Interval, count: number): Ticks {
  const power = 10 ** Math.floor(Math.log10((high - low) / count));
  const step = power * ([1, 2, 5].find((factor) => 1.3 * factor * power * count >= high - low) ?? 10);
  const first = Math.ceil(low / step);
  const values = range(Math.max(0, Math.floor(high / step) - first + 1)).map((index) => (first + index) * step);
  const format = (value: number): string =>
    value === 0 ? "0" : formatBeside(value, 1.01 * step, 1).replace(/^-/, "−");
  return { values, format, width: DIGIT_WIDTH * Math.max(1, ...values.map((value) => format(value).length)) };
}

/** As many ticks as fit side by side. */
function ticksAcross(domain: Interval, pixels: number): Ticks {
  const fits = ({ values, width }: Ticks): boolean =>
    values.length < 2 || (pixels * (values[1] - values[0])) / (domain[1] - domain[0]) >= width + TICK_GAP;
  const choices = [5, 4, 3, 2, 1].map((count) => ticksOf(domain, count));
  return choices.find(fits) ?? choices[4];
}

export function xAxis(domain: Interval, pixels: number, label: string | null): Plot.ScaleOptions {
  const { values, format } = ticksAcross(domain, pixels);
  return { domain, ticks: values, tickFormat: format, tickSize: 4, label, labelAnchor: "center", labelArrow: "none" };
}

/** With a margin wide enough for its labels. */
export function yAxis(domain: Interval): { y: Plot.ScaleOptions; marginLeft: number } {
  const { values, format, width } = ticksOf(domain, 4);
  return {
    y: { domain, ticks: values, tickFormat: format, tickSize: 0, grid: true, label: null },
    marginLeft: Math.max(42, Math.ceil(width) + 14),
  };
}
