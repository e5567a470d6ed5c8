import * as Plot from "@observablehq/plot";
import type { FitData } from "../fit/fit-data.ts";
import { isElementwise, labelsOf } from "../model/parameters.ts";
import { range, sumOf } from "../numerics.ts";
import { DIGIT_WIDTH } from "./axes.ts";
import { COLOURS, heading, PANEL, shorten, subheading } from "./theme.ts";

const MOST_BARS = 8;
const BAR_HEIGHT = 19;

/** A name for each whitened coordinate. Tracked quantities have none, and a simplex has one for each break. */
export function coordinateLabels({ quantities, dimension }: Pick<FitData, "quantities" | "dimension">): string[] {
  const labels = quantities
    .filter(({ isParameter }) => isParameter)
    .flatMap((quantity) =>
      isElementwise(quantity)
        ? labelsOf([quantity])
        : range(Math.min(quantity.coordinates ?? quantity.size ?? 1, dimension)).map((index) =>
            quantity.firstIndex
              ? `${quantity.name}, coordinate ${index + 1}`
              : `${quantity.name}, ${quantity.shape ? "coordinate" : "break"} ${index}`,
          ),
    );
  return labels.length === dimension ? labels : range(dimension).map((index) => `coordinate ${index}`);
}

/** The largest entries of an active direction, by name. */
export function directionPlot(vector: Float64Array, rank: number, labels: readonly string[]): Plot.PlotOptions {
  const size = (coordinate: number): number => Math.round(1e6 * Math.abs(vector[coordinate]));
  const bars = range(vector.length)
    .sort((a, b) => size(b) - size(a))
    .slice(0, MOST_BARS)
    .map((coordinate, row) => ({ row, label: shorten(labels[coordinate], 16), entry: vector[coordinate] }));
  const share = Math.round(100 * sumOf(bars.map(({ entry }) => entry ** 2)));
  const marginLeft = 14 + DIGIT_WIDTH * Math.max(...bars.map(({ label }) => label.length));
  const note =
    bars.length < vector.length
      ? `${bars.length} of ${vector.length} entries; ${share}% of length²`
      : "Entries of the unit vector";
  return {
    ...PANEL,
    width: 250,
    height: PANEL.marginTop + 26 + BAR_HEIGHT * bars.length,
    marginLeft,
    marginBottom: 26,
    ariaLabel: `The largest entries of active direction ${rank}`,
    x: { domain: [-1, 1], ticks: [-1, 0, 1], tickFormat: "~f", tickSize: 0, grid: true, label: null },
    y: {
      domain: [bars.length - 0.5, -0.5],
      ticks: range(bars.length),
      tickFormat: (row: number) => bars[row].label,
      tickSize: 0,
      tickPadding: 8,
      label: null,
    },
    marks: [
      heading(`Direction ${rank}`, marginLeft),
      subheading(note, marginLeft),
      Plot.ruleY(bars, {
        y: "row",
        x1: 0,
        x2: "entry",
        stroke: ({ entry }) => (entry < 0 ? COLOURS.contrast : COLOURS.main),
        strokeWidth: BAR_HEIGHT - 6,
      }),
      Plot.ruleX([0]),
    ],
  };
}
