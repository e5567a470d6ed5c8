// How well a simulator was emulated, at draws from the posterior that the emulator had not seen.
import * as Plot from "@observablehq/plot";
import type { Simulated } from "../fit/fit-data.ts";
import { range, sumOf } from "../numerics.ts";
import { padded, sortedFinite, xAxis, yAxis } from "./axes.ts";
import { COLOURS, cloud, heading, PANEL, type Point, subheading } from "./theme.ts";

/** Each output is taken about its posterior mean and in its posterior sds, so that all share one scale. */
export function emulatorPlot({ outputs, check }: Simulated, weights: Float64Array): Plot.PlotOptions {
  const size = outputs.length / weights.length;
  const moments = range(size).map((output) => {
    const draws = outputs.subarray(output * weights.length, (output + 1) * weights.length);
    const meanOf = (term: (value: number) => number): number =>
      sumOf(weights.map((weight, draw) => weight && weight * term(draws[draw])));
    const mean = meanOf((value) => value);
    return { mean, sd: Math.sqrt(meanOf((value) => (value - mean) ** 2)) };
  });
  const points = Array.from(check.actual, (actual, at): Point => {
    const { mean, sd } = moments[at % size];
    return [(actual - mean) / sd, (check.emulated[at] - mean) / sd];
  }).filter((point) => point.every(Number.isFinite));
  const sorted = sortedFinite(Float64Array.from([-1, 1, ...points.flat()]));
  const domain = padded([sorted[0], sorted[sorted.length - 1]], 0.05);
  const { y, marginLeft } = yAxis(domain);
  return {
    ...PANEL,
    height: 340,
    marginLeft,
    ariaLabel: "Emulated against true outputs",
    x: xAxis(domain, PANEL.width - marginLeft, "True output, in posterior sds"),
    y,
    marks: [
      heading("Emulated against true", marginLeft),
      subheading("Emulated output", marginLeft),
      Plot.line(
        domain.map((end) => [end, end]),
        { stroke: COLOURS.contrast },
      ),
      cloud([{ points, colour: COLOURS.main }], 4),
    ],
  };
}
