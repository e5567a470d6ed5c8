import * as Plot from "@observablehq/plot";
import type { Stage } from "../fit/stage.ts";
import { type Interval, ticksOf, yAxis } from "./axes.ts";
import { powerOfTen } from "./spectrum.ts";
import { COLOURS, heading, PANEL, subheading } from "./theme.ts";

const FRAME = { ...PANEL, width: 250, height: 210 };
const MOST_DOTS = 40;

/** A value that is not finite leaves a gap. */
function stagePlot(
  title: string,
  note: string,
  values: number[],
  domain: Interval,
  scale?: Plot.ScaleOptions,
): Plot.PlotOptions {
  const { y, marginLeft } = yAxis(domain);
  const points = values.map((value, index) => [index + 1, value]).filter(([, value]) => Number.isFinite(value));
  const stages: Interval = [0.5, values.length + 0.5];
  return {
    ...FRAME,
    marginLeft,
    ariaLabel: `${title} by stage`,
    x: {
      domain: stages,
      ticks: ticksOf(stages, Math.min(5, values.length)).values,
      tickFormat: "d",
      tickSize: 4,
      label: "Stage",
      labelAnchor: "center",
      labelArrow: "none",
    },
    y: { ...y, ...scale },
    marks: [
      heading(title, marginLeft),
      subheading(note, marginLeft),
      Plot.line(points, { stroke: COLOURS.main, strokeWidth: 1.8 }),
      points.length <= MOST_DOTS ? Plot.dot(points, { fill: COLOURS.main, r: 2.8 }) : null,
    ],
  };
}

const largest = (values: readonly number[]): number => values.reduce((most, value) => Math.max(most, value), 1);

const wholeTicks = (domain: Interval): number[] => ticksOf(domain, Math.min(4, domain[1] - domain[0])).values;

/** The temperature, ESS, acceptance and active dimension, by stage. */
export function pathPlots(stages: readonly Omit<Stage, "subspace">[]): Plot.PlotOptions[] {
  const exponents = stages.map(({ temperature }) => Math.log10(temperature));
  const coldest: Interval = [-Math.ceil(largest(exponents.filter(Number.isFinite).map((value) => -value))), 0];
  const sizes = stages.map(({ ess }) => ess);
  const rates = stages.map(({ moves, acceptance }) => (moves > 0 ? acceptance : Number.NaN));
  const dimensions = stages.map(({ activeDimension }) => activeDimension);
  const room: Interval = [0, Math.ceil(1.1 * largest(dimensions))];
  return [
    stagePlot("Temperature", "On a log scale", exponents, coldest, {
      ticks: wholeTicks(coldest),
      tickFormat: powerOfTen,
    }),
    stagePlot("ESS", "Of the weights, before resampling", sizes, [0, 1.1 * largest(sizes)]),
    stagePlot("Acceptance", "In the stages that made moves", rates, [0, 1]),
    stagePlot("Active dimension", "Number of active directions", dimensions, room, {
      ticks: wholeTicks(room),
      tickFormat: "d",
    }),
  ];
}
