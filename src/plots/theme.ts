import * as Plot from "@observablehq/plot";

/** Blue and orange stay apart under the common kinds of colour blindness. */
export const COLOURS = { main: "#1f63b5", contrast: "#d9690f", muted: "#6f7782", ink: "#1c2128", paper: "#ffffff" };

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
