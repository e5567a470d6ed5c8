import * as Plot from "@observablehq/plot";
import { invalidOption } from "../checks.ts";
import { COLOURS } from "./theme.ts";

const SVG_NAMESPACE = "http://www.w3.org/2000/svg";

async function hostDocument(): Promise<Document> {
  if (typeof document !== "undefined") return document;
  const { parseHTML } = await import("linkedom");
  return parseHTML("<!doctype html><html><body></body></html>").document;
}

/** Draws a plot as the text of a standalone SVG file, in Node or in a browser. */
export async function renderSvg(options: Plot.PlotOptions): Promise<string> {
  const host = await hostDocument();
  const svg = Plot.plot({ className: "active-smc-plot", ...options, document: host });
  if (svg.tagName.toLowerCase() !== "svg") {
    throw invalidOption("A plot with a title, a caption or a legend is HTML, not SVG. Draw them as text marks.");
  }
  svg.setAttribute("xmlns", SVG_NAMESPACE);
  svg.setAttribute("font-family", "system-ui, 'Segoe UI', Helvetica, Arial, sans-serif");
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
