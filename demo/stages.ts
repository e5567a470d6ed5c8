// The view of a run: its frames so far, and the one on show.
import * as Plot from "@observablehq/plot";
import { spectrumPlot } from "active-smc/plots";
import { byId } from "./dom.ts";
import type { Frame } from "./messages.ts";
import { clearScatter, drawScatter } from "./scatter.ts";

const slider = byId<HTMLInputElement>("stage");
const zoom = byId<HTMLInputElement>("zoom");
const axes = ["across", "up"].map((id) => byId<HTMLSelectElement>(id));
const NUMBERS = ["temperature", "active", "acceptance", "evidence"];

let frames: Frame[] = [];
let preferredAxes: readonly string[] = [];
/** The fit's own, with its error. The last stage has only a running estimate. */
let finalEvidence: string | undefined;
let request = 0;

function drawSpectrum(index: number): void {
  const box = byId("spectrum");
  const latest = frames.findLastIndex(({ spectrum }, stage) => spectrum && stage <= index);
  const spectrum = frames[latest]?.spectrum;
  const size = { width: box.clientWidth, height: box.clientHeight };
  box.replaceChildren(spectrum ? Plot.plot(spectrumPlot(spectrum, size)) : "");
  byId("spectrum-stage").textContent = spectrum ? (latest === 0 ? "at the prior" : `at stage ${latest}`) : "";
}

function draw(): void {
  const index = slider.valueAsNumber;
  const frame = frames[index];
  if (!frame) return;
  const { stage, spectrum } = frame;
  const temperature = stage?.temperature ?? 0;
  const numbers = [
    temperature > 0 && temperature < 1e-3 ? temperature.toExponential(1) : Number(temperature.toPrecision(3)),
    stage?.activeDimension ?? spectrum?.dimension ?? "–",
    stage?.moves ? `${Math.round(100 * stage.acceptance)}%` : "–",
    (index === frames.length - 1 && finalEvidence) || (stage?.logEvidence ?? 0).toFixed(2),
  ];
  for (const [place, id] of NUMBERS.entries()) byId(id).textContent = String(numbers[place]);
  byId("stage-number").textContent = `${index} of ${frames.length - 1}`;
  drawScatter(
    frames[0],
    frame,
    axes.map(({ value }) => value),
    zoom.checked,
  );
  drawSpectrum(index);
}

/** Frames that come faster than the screen refreshes are drawn once. */
function redraw(): void {
  cancelAnimationFrame(request);
  request = requestAnimationFrame(draw);
}

function offerAxes(labels: readonly string[]): void {
  for (const [axis, select] of axes.entries()) {
    const wanted = [preferredAxes[axis], labels[axis], labels[0]].find((label) => labels.includes(label));
    select.replaceChildren(...labels.map((label) => new Option(label, label, false, label === wanted)));
  }
}

export function preferAxes(labels: readonly string[]): void {
  preferredAxes = labels;
}

export function clearStages(): void {
  [frames, finalEvidence, slider.max] = [[], undefined, "0"];
  for (const id of NUMBERS) byId(id).textContent = "–";
  for (const id of ["spectrum", "spectrum-stage", "stage-number"]) byId(id).replaceChildren();
  clearScatter();
}

export function addFrame(frame: Frame): void {
  // A visitor who has gone back to an earlier stage is left there.
  const isFollowing = slider.value === slider.max;
  if (frames.length === 0) offerAxes([...frame.columns.keys()]);
  slider.max = String(frames.push(frame) - 1);
  if (isFollowing) slider.value = slider.max;
  redraw();
}

export function showEvidence(text: string): void {
  finalEvidence = text;
  redraw();
}

export function setUpStages(): void {
  for (const select of axes) select.addEventListener("input", () => preferAxes(axes.map(({ value }) => value)));
  for (const control of [slider, zoom, ...axes]) control.addEventListener("input", redraw);
  new ResizeObserver(redraw).observe(byId("particles"));
}
