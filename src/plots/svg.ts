import * as Plot from "@observablehq/plot";
import * as standIn from "linkedom/worker";
import { invalidOption } from "../checks.ts";
import { ActiveSmcError, describe } from "../errors.ts";
import { COLOURS, FONT, SVG_NAMESPACE } from "./theme.ts";

/** The field "browser" of package.json leaves the stand-in out of the builds for pages. */
function hostDocument(): Document {
  if (typeof document !== "undefined") return document;
  const { parseHTML } = { ...standIn };
  if (parseHTML) return parseHTML("<!doctype html><html><body></body></html>").document;
  throw new ActiveSmcError(
    "unsupported-host",
    'Drawing needs a DOM, and this host has none. In a browser, draw on the page and not in a worker. Bundle a server for the platform "node".',
  );
}

/** Draws a plot as the text of a standalone SVG file, in Node or in a browser. */
export function renderSvg(options: Plot.PlotOptions): string {
  if (!Array.isArray(options?.marks)) {
    throw invalidOption(`renderSvg takes a plot, such as spectrumPlot gives, not ${describe(options)}.`);
  }
  const host = hostDocument();
  const svg = Plot.plot({ className: "active-smc-plot", ...options, document: host });
  if (svg.tagName.toLowerCase() !== "svg") {
    throw invalidOption("A plot with a title, a caption or a legend is HTML, not SVG. Draw them as text marks.");
  }
  svg.setAttribute("xmlns", SVG_NAMESPACE);
  svg.setAttribute("font-family", FONT);
  svg.setAttribute("font-size", "12");
  svg.setAttribute("color", COLOURS.ink);

  // An image cannot take its colours from the page, so it brings its own background to a dark one.
  const background = host.createElementNS(SVG_NAMESPACE, "rect");
  background.setAttribute("width", "100%");
  background.setAttribute("height", "100%");
  background.setAttribute("fill", COLOURS.paper);
  svg.prepend(background);
  // The HTML serialiser writes this entity, which XML does not define.
  return svg.outerHTML.replace(/&nbsp;/g, "&#160;");
}
