import * as Plot from "@observablehq/plot";
import { clamp } from "../numerics.ts";

/** Blue and orange stay apart under the common kinds of colour blindness. */
export const COLOURS = {
  main: "#1f63b5",
  contrast: "#d9690f",
  muted: "#6f7782",
  ink: "#1c2128",
  wash: "#f3f5f8",
  paper: "#ffffff",
};

export const FONT = "system-ui, 'Segoe UI', Helvetica, Arial, sans-serif";

export const SVG_NAMESPACE = "http://www.w3.org/2000/svg";

/** Room above the frame for a heading and the label of the y axis. */
export const TOP_MARGIN = 62;

/** A title as a mark. Plot's own `title` option would wrap the SVG in HTML. */
export function heading(title: string | undefined, marginLeft: number): Plot.Markish {
  if (title === undefined) return null;
  return Plot.text([title], {
    frameAnchor: "top-left",
    dx: 4 - marginLeft,
    dy: 10 - TOP_MARGIN,
    fontSize: 15,
    fontWeight: 600,
  });
}

/** The label of the y axis, between the heading and the frame. */
export function subheading(label: string, marginLeft: number): Plot.Markish {
  return Plot.text([label], { frameAnchor: "top-left", dx: 4 - marginLeft, dy: 32 - TOP_MARGIN, fill: COLOURS.muted });
}

/** The size of a plot that is one of several, and its margins. It fits a phone. */
export const PANEL = { width: 330, height: 250, marginTop: TOP_MARGIN, marginRight: 16, marginBottom: 40 };

/** A user's name, cut in the middle to fit, on one line, and without the characters that XML forbids. */
export function shorten(name: string, most: number): string {
  const letters = [...name.replace(/[\p{Cc}\p{Cs}\ufffe\uffff]/gu, "\ufffd")];
  if (letters.length <= most) return letters.join("");
  return `${letters.slice(0, most - 6).join("")}…${letters.slice(-5).join("")}`;
}

export type Point = readonly [number, number];

/** One path is painted once where it overlaps itself, so density shows only through several. */
const LAYERS = 10;

/** A scatter as a few paths of round dots, which is far less text than as many circles. Groups take turns on top. */
export function cloud(groups: readonly { points: readonly Point[]; colour: string }[], diameter: number): Plot.Markish {
  const most = Math.max(...groups.map(({ points }) => points.length));
  const opacity = clamp(10 / Math.sqrt(most), 0.3, 0.9).toFixed(2);
  const render: Plot.RenderFunction = (_index, scales, _values, _dimensions, { document }) => {
    const { x, y } = scales as Record<"x" | "y", (value: number) => number>;
    const parent = document.createElementNS(SVG_NAMESPACE, "g");
    const style = { "stroke-width": diameter, "stroke-opacity": opacity, "stroke-linecap": "round" };
    for (const [name, value] of Object.entries(style)) parent.setAttribute(name, String(value));
    for (let layer = 0; layer < LAYERS; layer++) {
      for (let turn = 0; turn < groups.length; turn++) {
        const { points, colour } = groups[(layer + turn) % groups.length];
        const dots = points.filter((_, index) => index % LAYERS === layer);
        if (dots.length === 0) continue;
        const path = parent.appendChild(document.createElementNS(SVG_NAMESPACE, "path"));
        path.setAttribute("stroke", colour);
        path.setAttribute("d", dots.map(([a, b]) => `M${x(a).toFixed(1)} ${y(b).toFixed(1)}h0`).join(""));
      }
    }
    return parent;
  };
  return render;
}
