// A pairs plot in one frame: cell (column, row) is the unit square at that place, with y running down.
import * as Plot from "@observablehq/plot";
import { range } from "../numerics.ts";
import { bulkOf, contains, type Interval, isPoint, padded, sortedFinite, ticksOf } from "./axes.ts";
import { type Element, mostChanged } from "./elements.ts";
import { histogram } from "./marginal.ts";
import { COLOURS, cloud, type Point, shorten } from "./theme.ts";

const MOST_VARIABLES = 4;
const MOST_POINTS = 1000;
/** In pixels. */
const SIDE = 440;
/** The share of a cell that is left clear on each side. */
const GAP = 0.035;

const placeIn = ([low, high]: Interval, value: number): number => GAP + ((1 - 2 * GAP) * (value - low)) / (high - low);

function correlation(points: readonly Point[]): number {
  const mean = (term: (point: Point) => number): number =>
    points.reduce((sum, point) => sum + term(point), 0) / points.length;
  const [a, b] = [mean(([x]) => x), mean(([, y]) => y)];
  return mean(([x, y]) => (x - a) * (y - b)) / Math.sqrt(mean(([x]) => (x - a) ** 2) * mean(([, y]) => (y - b) ** 2));
}

/** Scatters below the diagonal, histograms on it and correlations above. Undefined unless two elements vary. */
export function pairsPlot(elements: readonly Element[]): Plot.PlotOptions | undefined {
  const varying = elements
    .map((element) => ({ ...element, bulk: bulkOf(sortedFinite(element.posterior)) }))
    .filter(({ bulk }) => !isPoint(bulk));
  const variables = mostChanged(varying, MOST_VARIABLES).map((item) => ({ ...item, domain: padded(item.bulk, 0.06) }));
  const size = variables.length;
  if (size < 2) return undefined;
  const { length } = variables[0].posterior;
  const count = Math.min(MOST_POINTS, length);
  const draws = range(count).map((index) => Math.floor((index * length) / count));

  const cells = range(size).flatMap((row) => range(row + 1).map((column) => ({ row, column })));
  const scatters = cells
    .filter(({ row, column }) => column < row)
    .map(({ row, column }) => {
      const [x, y] = [variables[column], variables[row]];
      const points = draws
        .filter((draw) => contains(x.domain, x.posterior[draw]) && contains(y.domain, y.posterior[draw]))
        .map(
          (draw): Point => [
            column + placeIn(x.domain, x.posterior[draw]),
            row + 1 - placeIn(y.domain, y.posterior[draw]),
          ],
        );
      return { row, column, points, r: -correlation(points) };
    });
  const bars = variables.flatMap(({ posterior, bulk, domain }, index) => {
    const bins = histogram(posterior, bulk, 24);
    const tallest = Math.max(...bins.map(({ share }) => share));
    return bins.map(({ from, to, share }) => ({
      x1: index + placeIn(domain, from),
      x2: index + placeIn(domain, to),
      y1: index + 1 - GAP,
      y2: index + 1 - GAP - (0.68 * share) / tallest,
    }));
  });
  const ticks = variables.flatMap(({ domain }, index) => {
    // Two labels, well inside the cell, give its scale and keep clear of the next cell's.
    const { values, format, width } = ticksOf(padded(domain, -0.12), 4);
    const ends = [...new Set([values[0], values[values.length - 1]])].map((value) => ({
      index,
      place: placeIn(domain, value),
      text: format(value),
      width,
    }));
    return ((ends[ends.length - 1].place - ends[0].place) * SIDE) / size > width ? ends : ends.slice(0, 1);
  });
  const sideTicks = ticks.filter(({ index }) => index > 0);
  const marginLeft = 10 + Math.max(0, ...sideTicks.map(({ width }) => width));
  const small = { text: "text", fill: COLOURS.muted, fontSize: 11 };
  return {
    width: SIDE + marginLeft + 8,
    height: SIDE + 26,
    margin: 4,
    marginLeft,
    marginBottom: 22,
    ariaLabel: "Pairs plot of the posterior",
    x: { domain: [0, size], axis: null },
    y: { domain: [size, 0], axis: null },
    marks: [
      Plot.rect(cells, {
        x1: ({ column }) => column + GAP,
        x2: ({ column }) => column + 1 - GAP,
        y1: ({ row }) => row + GAP,
        y2: ({ row }) => row + 1 - GAP,
        fill: COLOURS.wash,
      }),
      scatters.map(({ points }) => cloud([{ points, colour: COLOURS.main }], 2.6)),
      Plot.rect(bars, { x1: "x1", x2: "x2", y1: "y1", y2: "y2", fill: COLOURS.main, fillOpacity: 0.8 }),
      Plot.text(variables, {
        x: (_, index) => index + 0.5,
        y: (_, index) => index + GAP,
        text: ({ label }) => shorten(label, Math.floor(SIDE / size / 8)),
        dy: 12,
        fontWeight: 600,
      }),
      Plot.text(
        scatters.filter(({ r }) => Number.isFinite(r)),
        {
          x: ({ row }) => row + 0.5,
          y: ({ column }) => column + 0.5,
          text: ({ r }) => `r = ${r < -0.005 ? "−" : ""}${Math.abs(r).toFixed(2)}`,
          fontSize: ({ r }) => 12 + 6 * Math.abs(r),
          fill: ({ r }) => (Math.abs(r) < 0.3 ? COLOURS.muted : COLOURS.ink),
        },
      ),
      Plot.text(ticks, { ...small, x: ({ index, place }) => index + place, y: size, dy: 6 }),
      Plot.text(sideTicks, { ...small, x: 0, y: ({ index, place }) => index + 1 - place, textAnchor: "end", dx: -1 }),
    ],
  };
}
