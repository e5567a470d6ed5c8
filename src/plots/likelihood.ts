// Sufficient summary plots: the log-likelihood is a function of the active variables alone if the subspace is right.
import type * as Plot from "@observablehq/plot";
import type { ActiveDraws } from "../fit/fit-data.ts";
import { range } from "../numerics.ts";
import { bulkOf, contains, padded, quantileOf, sortedFinite, xAxis, yAxis } from "./axes.ts";
import { COLOURS, cloud, heading, PANEL, type Point, subheading } from "./theme.ts";

/** For the fifths of the draws, from the least likely to the most. */
const SHADES = ["#f2b866", "#9cc3d9", "#5a9bd0", "#1f63b5", "#0b2c5c"];

function scatter(
  [xs, ys]: readonly Float64Array[],
  text: { title: string; x: string; y: string },
  colourOf: (draw: number) => string,
): Plot.PlotOptions {
  const [across, up] = [xs, ys].map((values) => padded(bulkOf(sortedFinite(values)), 0.05));
  const { y, marginLeft } = yAxis(up);
  const inside = range(xs.length).filter((draw) => contains(across, xs[draw]) && contains(up, ys[draw]));
  const pointsIn = (colour: string): Point[] =>
    inside.filter((draw) => colourOf(draw) === colour).map((draw) => [xs[draw], ys[draw]]);
  return {
    ...PANEL,
    height: 290,
    marginLeft,
    ariaLabel: text.title,
    x: xAxis(across, PANEL.width - marginLeft, text.x),
    y,
    marks: [
      heading(text.title, marginLeft),
      subheading(text.y, marginLeft),
      cloud(
        [...new Set(inside.map(colourOf))].map((colour) => ({ points: pointsIn(colour), colour })),
        4,
      ),
    ],
  };
}

/** The log-likelihood against each leading variable, and then over the plane of the two. */
export function likelihoodPlots({ variables, logLikelihoods }: ActiveDraws): Plot.PlotOptions[] {
  const singles = variables.slice(0, 2).map((values, index) => {
    const text = { title: `Along direction ${index + 1}`, x: `Active variable ${index + 1}`, y: "Log-likelihood" };
    return scatter([values, logLikelihoods], text, () => COLOURS.main);
  });
  if (variables.length < 2) return singles;
  const sorted = sortedFinite(logLikelihoods);
  const cuts = range(SHADES.length - 1).map((index) => quantileOf(sorted, (index + 1) / SHADES.length));
  const shadeOf = (draw: number): string => SHADES[cuts.filter((cut) => logLikelihoods[draw] >= cut).length];
  const text = { title: "Over both", x: "Active variable 1", y: "Active variable 2; darker is more likely" };
  return [...singles, scatter(variables, text, shadeOf)];
}
