import * as Plot from "@observablehq/plot";
import { invalidOption } from "../checks.ts";
import type { Subspace } from "../subspace/subspace.ts";
import { COLOURS, heading, subheading, TOP_MARGIN } from "./theme.ts";

export interface SpectrumPlotOptions {
  title?: string;
  /** In pixels. Default: 420 by 320. */
  width?: number;
  height?: number;
}

const LEFT_MARGIN = 48;
const MOST_TICKS = 6;
const SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹";

function powerOfTen(exponent: number): string {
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

/** The eigenvalues on a log scale, with the cut between the active and the inactive directions. */
export function spectrumPlot(
  { eigenvalues, dimension }: Pick<Subspace, "eigenvalues" | "dimension">,
  { title, width = 420, height = 320 }: SpectrumPlotOptions = {},
): Plot.PlotOptions {
  if (eigenvalues.length === 0) {
    throw invalidOption("This subspace has no eigenvalues, because its run took no gradients. Use findSubspace.");
  }
  const exponents = Array.from(eigenvalues, Math.log10);
  const ticks = exponentTicks(exponents.filter(Number.isFinite));
  const [zero, top] = [ticks[0], ticks[ticks.length - 1]];
  const points = exponents.map((exponent, index) => ({
    rank: index + 1,
    exponent: Number.isFinite(exponent) ? exponent : zero,
    colour: index < dimension ? COLOURS.main : COLOURS.muted,
  }));
  const cut = dimension + 0.5;
  const isCutOnLeft = dimension < points.length / 2;
  return {
    width,
    height,
    marginTop: TOP_MARGIN,
    marginLeft: LEFT_MARGIN,
    marginBottom: 42,
    ariaLabel: `Eigenvalues: ${dimension} of ${points.length} directions are active`,
    x: {
      domain: [0.25, points.length + 0.75],
      label: "Direction",
      labelAnchor: "center",
      labelArrow: "none",
      ticks: Math.min(points.length, MOST_TICKS),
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
      subheading("Eigenvalue of the gradient matrix", LEFT_MARGIN),
      Plot.ruleX([cut], { stroke: COLOURS.contrast, strokeDasharray: "4 3" }),
      Plot.text([`${dimension} active, ${points.length - dimension} inactive`], {
        x: cut,
        frameAnchor: "top",
        textAnchor: isCutOnLeft ? "start" : "end",
        dx: isCutOnLeft ? 8 : -8,
        dy: 6,
        fill: COLOURS.contrast,
      }),
      Plot.ruleX(points, { x: "rank", y1: zero, y2: "exponent", stroke: "colour", strokeOpacity: 0.35 }),
      Plot.dot(points, { x: "rank", y: "exponent", fill: "colour", r: points.length > 50 ? 2 : 3.5 }),
    ],
  };
}
