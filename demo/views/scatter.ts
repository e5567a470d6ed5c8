// The particles: Observable Plot draws the axes, and a canvas the dots, which glide from one stage to the next.
import * as Plot from "@observablehq/plot";
import { COLOURS } from "../../src/plots/theme.ts";
import type { Frame } from "../messages.ts";
import { byId, element, prefersStillness } from "./dom.ts";

type Point = readonly [number, number];

const MARGINS = { marginTop: 24, marginRight: 10, marginBottom: 42, marginLeft: 42 };
const GLIDE_MILLISECONDS = 380;
/** The share of the particles that may fall off each end of an axis, so that a long tail does not set its scale. */
const TAIL = 0.004;
const PADDING = 0.08;

const box = byId("particles");
const canvas = element("canvas", { ariaHidden: "true" });
let shown: readonly Point[] = [];
let animation = 0;

function domainOf(columns: readonly Float64Array[]): Point {
  const sorted = columns.map((values) => values.filter(Number.isFinite).sort()).filter(({ length }) => length > 0);
  if (sorted.length === 0) return [0, 1];
  const ends = sorted.flatMap((values) => [TAIL, 1 - TAIL].map((share) => values[Math.floor(share * values.length)]));
  const [low, high] = [Math.min(...ends), Math.max(...ends)];
  const padding = PADDING * (high - low || 1);
  return [low - padding, high + padding];
}

/** Resampling leaves a particle no identity. Dots are paired by their place in the cloud, so that few paths cross. */
function inStrips(points: Point[]): Point[] {
  const size = Math.ceil(Math.sqrt(points.length));
  points.sort((a, b) => a[0] - b[0]);
  return Array.from({ length: size }, (_, strip) =>
    points.slice(strip * size, (strip + 1) * size).sort((a, b) => a[1] - b[1]),
  ).flat();
}

function paint(prior: readonly Point[], width: number, height: number): void {
  const context = canvas.getContext("2d") as CanvasRenderingContext2D;
  const { marginTop, marginRight, marginBottom, marginLeft } = MARGINS;
  [canvas.width, canvas.height] = [width * devicePixelRatio, height * devicePixelRatio];
  context.scale(devicePixelRatio, devicePixelRatio);
  context.rect(marginLeft, marginTop, width - marginLeft - marginRight, height - marginTop - marginBottom);
  context.clip();
  for (const [points, colour] of [
    [prior, `${COLOURS.muted}38`],
    [shown, `${COLOURS.main}73`],
  ] as const) {
    context.fillStyle = colour;
    for (const [x, y] of points) {
      context.beginPath();
      context.arc(x, y, 2, 0, 2 * Math.PI);
      context.fill();
    }
  }
}

export function clearScatter(): void {
  cancelAnimationFrame(animation);
  shown = [];
  box.replaceChildren();
}

export function drawScatter(prior: Frame, frame: Frame, labels: readonly string[], isZoomed: boolean): void {
  const { clientWidth: width, clientHeight: height } = box;
  const valuesOf = ({ columns }: Frame, axis: number): Float64Array => columns.get(labels[axis]) as Float64Array;
  const [x, y] = labels.map((label, axis) => ({
    label,
    domain: domainOf((isZoomed ? [frame] : [prior, frame]).map((each) => valuesOf(each, axis))),
    labelArrow: "none" as const,
    ticks: 6,
    tickSize: 0,
    grid: true,
  }));
  const axes = Plot.plot({
    ...MARGINS,
    width,
    height,
    ariaLabel: `The particles' ${labels[1]} against their ${labels[0]}`,
    x: { ...x, labelAnchor: "center", labelOffset: 36 },
    y,
    marks: [Plot.frame({ strokeOpacity: 0.2 })],
  });
  box.replaceChildren(axes, canvas);

  const [across, up] = (["x", "y"] as const).map((name) => axes.scale(name) as Plot.Scale);
  const pointsOf = (each: Frame): Point[] =>
    Array.from(valuesOf(each, 0), (value, index) => [across.apply(value), up.apply(valuesOf(each, 1)[index])]);
  const [background, to] = [pointsOf(prior), inStrips(pointsOf(frame))];
  const from = shown.length === to.length && !prefersStillness() ? shown : to;
  const start = performance.now();
  const glide = (): void => {
    const left = from === to ? 0 : Math.max(0, 1 - (performance.now() - start) / GLIDE_MILLISECONDS) ** 3;
    shown =
      left === 0 ? to : to.map(([a, b], index) => [a + left * (from[index][0] - a), b + left * (from[index][1] - b)]);
    paint(background, width, height);
    if (left > 0) animation = requestAnimationFrame(glide);
  };
  cancelAnimationFrame(animation);
  glide();
}
