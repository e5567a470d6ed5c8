import * as Plot from "@observablehq/plot";
import { COLOURS } from "../../src/plots/theme.ts";

export interface Point {
  readonly problem: string;
  readonly sampler: string;
  readonly evaluations: number;
  /** RMS errors: in nats, and in posterior sds. */
  readonly evidence: number;
  readonly means: number;
  readonly note: string;
}

export const OURS = { likelihood: "active-smc", outputs: "with outputs" };
export const PEERS = {
  pocoMC: { fill: COLOURS.contrast, symbol: "square", sign: "■" },
  nautilus: { fill: COLOURS.ink, symbol: "triangle", sign: "▲" },
  PyVBMC: { fill: COLOURS.muted, symbol: "diamond", sign: "◆" },
} as const;

const MEASURES = { evidence: "Log evidence", means: "Means, in sds" };

/** A column for each problem, and a row for each error. */
export function effortPlot(points: readonly Point[]): Plot.PlotOptions {
  const rows = points.flatMap((point) =>
    Object.entries(MEASURES).map(([key, measure]) => ({
      ...point,
      measure,
      error: point[key as keyof typeof MEASURES],
    })),
  );
  const place = { x: "evaluations", y: "error", fx: "problem", fy: "measure" };
  const legend = { fx: [points[0].problem], fy: [MEASURES.evidence], frameAnchor: "top-left", dx: 10 } as const;
  const of = (sampler: string): typeof rows => rows.filter((row) => row.sampler === sampler);
  const peers = Object.entries(PEERS).flatMap(([sampler, { fill, symbol, sign }], index) => [
    Plot.dot(of(sampler), { ...place, fill, symbol, r: 3.5 }),
    Plot.text([`${sign} ${sampler}`], { ...legend, fill, dy: 40 + 16 * index }),
  ]);
  const line = { ...place, stroke: COLOURS.main, strokeWidth: 1.8 };
  return {
    width: 900,
    height: 460,
    marginLeft: 52,
    marginRight: 92,
    marginBottom: 44,
    ariaLabel: "The errors of the log evidence and of the means, by the number of evaluations",
    x: {
      type: "log",
      inset: 18,
      ticks: [1e3, 1e4, 1e5],
      tickFormat: "~s",
      label: "Evaluations",
      labelAnchor: "center",
      labelArrow: "none",
    },
    y: {
      type: "log",
      inset: 16,
      ticks: [1e-3, 0.01, 0.1, 1, 10],
      tickFormat: String,
      grid: true,
      label: "Error",
      labelArrow: "none",
    },
    fx: { domain: [...new Set(points.map(({ problem }) => problem))], label: null },
    fy: { label: null },
    marks: [
      Plot.frame({ stroke: COLOURS.muted, strokeOpacity: 0.4 }),
      Plot.line(of(OURS.likelihood), { ...line, marker: "dot" }),
      Plot.line(of(OURS.outputs), { ...line, marker: "circle-stroke" }),
      Plot.text([`● ${OURS.likelihood}`], { ...legend, fill: COLOURS.main, dy: 8 }),
      Plot.text([`○ ${OURS.outputs}`], { ...legend, fill: COLOURS.main, dy: 24 }),
      ...peers,
    ],
  };
}
