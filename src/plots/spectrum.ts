import * as Plot from "@observablehq/plot";
import { checkKeys, invalidOption } from "../checks.ts";
import { describe } from "../errors.ts";
import { clamp } from "../numerics.ts";
import type { Subspace } from "../subspace/subspace.ts";
import { ticksOf } from "./axes.ts";
import { COLOURS, heading, subheading, TOP_MARGIN } from "./theme.ts";

export interface SpectrumPlotOptions {
  title?: string;
  /** In pixels. Default: 420 by 320. */
  width?: number;
  height?: number;
}

const LEFT_MARGIN = 48;
const MOST_TICKS = 6;
/** A long spectrum is drawn this far, or to twice the cut. */
const FEWEST_SHOWN = 60;
const SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹";

/** @internal */
export function powerOfTen(exponent: number): string {
  if (exponent === 0) return "1";
  const digits = String(Math.abs(exponent)).replace(/\d/g, (digit) => SUPERSCRIPTS[Number(digit)]);
  return `10${exponent < 0 ? "⁻" : ""}${digits}`;
}

/** Round exponents that span the eigenvalues and 1, where the data and the prior weigh the same. */
function exponentTicks(exponents: readonly number[]): number[] {
  const [low, high] = [Math.min(0, ...exponents), Math.max(1, ...exponents)];
  const step = Math.ceil((high - low) / MOST_TICKS);
  // One more tick at the bottom stands for 0, which a log scale lacks.
  const [first, last] = [Math.floor(low / step) - 1, Math.ceil(high / step)];
  return Array.from({ length: last - first + 1 }, (_, index) => (first + index) * step);
}

/** The eigenvalues on a log scale, with their bootstrap ranges and the cut after the active directions. */
export function spectrumPlot(
  subspace: Pick<Subspace, "eigenvalues" | "dimension" | "ranges">,
  options: SpectrumPlotOptions = {},
): Plot.PlotOptions {
  if (subspace?.eigenvalues?.length === undefined) {
    throw invalidOption(`spectrumPlot takes a subspace, such as fit.subspace, not ${describe(subspace)}.`);
  }
  checkKeys(options, ["title", "width", "height"], "the options");
  const { eigenvalues, dimension, ranges } = subspace;
  const { title, width = 420, height = 320 } = options;
  const { length } = eigenvalues;
  if (length === 0) {
    throw invalidOption("This subspace has no eigenvalues, because its run computed none. Use findSubspace.");
  }
  // Where every direction is taken as active, the later eigenvalues were not computed, and are not 0.
  const known = (dimension === length && eigenvalues.findLastIndex((value) => value > 0) + 1) || length;
  const shown = Math.min(known, Math.max(FEWEST_SHOWN, 2 * dimension));
  const exponents = Array.from(eigenvalues.slice(0, shown), Math.log10);
  const bars = Array.from(ranges?.lower.slice(0, shown) ?? [], (lower, index) => ({
    rank: index + 1,
    lower: Math.log10(lower),
    upper: Math.log10(ranges?.upper[index] ?? lower),
  }));
  const ticks = exponentTicks([...exponents, ...bars.map(({ upper }) => upper)].filter(Number.isFinite));
  const [zero, top] = [ticks[0], ticks[ticks.length - 1]];
  const colourAt = (rank: number): string => (rank <= dimension ? COLOURS.main : COLOURS.muted);
  const points = exponents.map((exponent, index) => ({ rank: index + 1, exponent: clamp(exponent, zero, top) }));
  const cut = Math.min(dimension, shown) + 0.5;
  const isCutOnLeft = dimension < shown / 2;
  const radius = shown > 50 ? 2 : 3;
  return {
    width,
    height,
    marginTop: title === undefined ? TOP_MARGIN - 24 : TOP_MARGIN,
    marginLeft: LEFT_MARGIN,
    marginBottom: 42,
    ariaLabel: `Eigenvalues: ${dimension} of ${length} directions are active`,
    x: {
      domain: [0.25, shown + 0.75],
      label: shown < length ? `Direction (the first ${shown} of ${length})` : "Direction",
      labelAnchor: "center",
      labelArrow: "none",
      ticks: ticksOf([0.5, shown + 0.5], Math.min(shown, MOST_TICKS)).values,
      tickFormat: "d",
    },
    y: {
      domain: [zero, top],
      insetBottom: 10,
      label: null,
      grid: true,
      ticks,
      tickSize: 0,
      tickFormat: (exponent: number) => (exponent === zero ? "0" : powerOfTen(exponent)),
    },
    marks: [
      heading(title, LEFT_MARGIN),
      subheading(`Eigenvalue of the gradient matrix${bars.length > 0 ? ", 90% bootstrap range" : ""}`, LEFT_MARGIN),
      Plot.ruleX([cut], { stroke: COLOURS.contrast, strokeDasharray: "4 3" }),
      Plot.text([`${dimension} active, ${length - dimension} inactive`], {
        x: cut,
        frameAnchor: "top",
        textAnchor: isCutOnLeft ? "start" : "end",
        dx: isCutOnLeft ? 8 : -8,
        dy: 6,
        fill: COLOURS.contrast,
      }),
      Plot.ruleX(points, {
        x: "rank",
        y1: zero,
        y2: "exponent",
        stroke: ({ rank }) => colourAt(rank),
        strokeOpacity: 0.2,
      }),
      Plot.ruleX(bars, {
        x: "rank",
        y1: ({ lower }) => clamp(lower, zero, top),
        y2: ({ upper }) => clamp(upper, zero, top),
        stroke: ({ rank }) => colourAt(rank),
        strokeWidth: Math.min(14, (0.8 * (width - LEFT_MARGIN)) / shown),
        strokeOpacity: 0.4,
        ariaDescription: "Bootstrap ranges",
      }),
      Plot.dot(points, { x: "rank", y: "exponent", fill: ({ rank }) => colourAt(rank), r: radius }),
    ],
  };
}
