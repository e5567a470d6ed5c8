import * as Plot from "@observablehq/plot";
import type { Subspace } from "active-smc";
import { spectrumPlot } from "active-smc/plots";
import { COLOURS, heading, subheading, TOP_MARGIN } from "../../src/plots/theme.ts";
import { exactToyShare } from "../problems/solved.ts";
import type { Results } from "./experiments.ts";
import { subspaceOf } from "./findings.ts";
import { type Measurement, mean } from "./measure.ts";

const LEFT_MARGIN = 48;
const FRAME = { height: 320, marginTop: TOP_MARGIN, marginLeft: LEFT_MARGIN, marginBottom: 42 };

/** A parameter is named if its RMSE is above this multiple of its method's. */
const OUTLYING = 1.5;

const subscript = (value: number): string => String(value).replace(/\d/g, (digit) => "₀₁₂₃₄₅₆₇₈₉"[Number(digit)]);

/** A dot for each parameter, in order from left to right within its method's column, and a line for them all. */
function rmsePlot(title: string, measurements: readonly Measurement[]): Plot.PlotOptions {
  const columns = measurements.map(({ options, rmse, rmseByParameter }, position) => {
    const colour = options.method === "smc" ? COLOURS.contrast : COLOURS.main;
    const dots = rmseByParameter.map((value, index) => ({
      x: position - 0.4 + (0.52 * index) / (rmseByParameter.length - 1),
      name: `θ${subscript(index + 1)}`,
      value,
      colour,
    }));
    return { position, rmse, colour, dots };
  });
  const dots = columns.flatMap((column) => column.dots);
  const outliers = columns.flatMap((column) => {
    const far = column.dots.filter(({ value }) => value > OUTLYING * column.rmse);
    if (far.length === 0) return [];
    const text = far.map(({ name }) => name).join(", ");
    return { x: far[far.length - 1].x, y: mean(far.map(({ value }) => value)), text };
  });
  return {
    ...FRAME,
    width: 420,
    ariaLabel: `${title}: RMSE of the posterior means, by method`,
    x: {
      domain: [-0.5, columns.length - 0.5],
      ticks: columns.map(({ position }) => position - 0.14),
      tickFormat: (tick: number) => measurements[Math.round(tick)].label.replace(", ", ",\n"),
      tickSize: 0,
      label: null,
    },
    y: {
      domain: [0, 1.1 * Math.max(...dots.map(({ value }) => value))],
      nice: true,
      ticks: 6,
      grid: true,
      tickSize: 0,
      label: null,
    },
    marks: [
      heading(title, LEFT_MARGIN),
      subheading("RMSE in posterior sds: each mean (dots), and all (line)", LEFT_MARGIN),
      Plot.ruleY([0]),
      Plot.dot(dots, { x: "x", y: "value", fill: "colour", fillOpacity: 0.6, r: 2.6 }),
      Plot.ruleY(columns, {
        y: "rmse",
        x1: ({ position }) => position - 0.44,
        x2: ({ position }) => position + 0.17,
        stroke: "colour",
        strokeWidth: 2,
      }),
      Plot.text(columns, {
        x: ({ position }) => position + 0.17,
        y: "rmse",
        text: ({ rmse }) => rmse.toFixed(3),
        textAnchor: "start",
        dx: 3,
        fill: "colour",
        stroke: COLOURS.paper,
        fontWeight: 600,
      }),
      Plot.text(outliers, { x: "x", y: "y", text: "text", textAnchor: "start", dx: 8, fill: COLOURS.muted }),
    ],
  };
}

/** The second diagonal entry of a 2 × 2 gradient matrix over its trace. */
function secondAxisShare({ eigenvalues: [major, minor], basis: [[first, second]] }: Subspace): number {
  return (major * second ** 2 + minor * first ** 2) / (major + minor);
}

function toyPlot({ runs }: Measurement): Plot.PlotOptions {
  const estimates = runs.flatMap(({ stages }, run) =>
    stages.map((stage, index) => ({ run, stage: index + 1, share: secondAxisShare(subspaceOf(stage)) })),
  );
  // A stage takes its subspace from the particles of the stage before.
  const exact = runs[0].stages.map((_, index, stages) => ({
    stage: index + 1,
    share: exactToyShare(stages[index - 1]?.temperature ?? 0),
  }));
  const note = (text: string, y: number, fill: string, dy: number): Plot.Markish =>
    Plot.text([text], { frameAnchor: "right", y, dy, dx: -4, fill });
  return {
    ...FRAME,
    width: 640,
    ariaLabel: "The toy's active direction by stage",
    x: { label: "Stage", labelAnchor: "center", labelArrow: "none", inset: 8, ticks: [1, 5, 10, 15, 20, 25] },
    y: { domain: [0, 1], ticks: [0, 0.25, 0.5, 0.75, 1], tickFormat: ".0%", grid: true, tickSize: 0, label: null },
    marks: [
      heading("Toy: the active direction turns", LEFT_MARGIN),
      subheading("Share of the gradient matrix's trace that lies along θ₂", LEFT_MARGIN),
      Plot.ruleY([0.5], { stroke: COLOURS.muted, strokeDasharray: "4 3" }),
      note("↑ θ₂ leads", 0.5, COLOURS.muted, -11),
      note("↓ θ₁ leads", 0.5, COLOURS.muted, 11),
      Plot.line(estimates, {
        x: "stage",
        y: "share",
        z: "run",
        stroke: COLOURS.main,
        strokeOpacity: 0.45,
        strokeWidth: 1.2,
      }),
      Plot.dot(exact, { x: "stage", y: "share", fill: COLOURS.contrast, stroke: COLOURS.paper, r: 3.5 }),
      note(`— ${runs.length} runs of adaptive AS-SMC`, 0.125, COLOURS.main, -9),
      note("● exact", 0.125, COLOURS.contrast, 9),
    ],
  };
}

/** The figures, by file name. */
export function figuresOf({ plane, banana, toy }: Results): Record<string, Plot.PlotOptions> {
  return {
    "plane-eigenvalues.svg": spectrumPlot(plane.asSmc.runs[0].subspace, { title: "Plane" }),
    "banana-eigenvalues.svg": spectrumPlot(banana.asSmc.runs[0].subspace, { title: "Banana" }),
    "plane-rmse.svg": rmsePlot("Plane", Object.values(plane)),
    "banana-rmse.svg": rmsePlot("Banana", Object.values(banana)),
    "toy-subspace.svg": toyPlot(toy.adaptive),
  };
}
