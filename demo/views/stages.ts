// The view of a run: its frames so far, and the one on show.
import * as Plot from "@observablehq/plot";
import { spectrumPlot } from "active-smc/plots";
import { current, type State, watch } from "../state.ts";
import { byId } from "./dom.ts";
import { clearScatter, drawScatter } from "./scatter.ts";

const slider = byId<HTMLInputElement>("stage");
const zoom = byId<HTMLInputElement>("zoom");
const axes = ["across", "up"].map((id) => byId<HTMLSelectElement>(id));
const NUMBERS = ["temperature", "active", "acceptance", "ess"];

let preferredAxes: readonly string[] = [];
let request = 0;

function drawSpectrum(index: number): void {
  const [box, { frames }] = [byId("spectrum"), current()];
  const latest = frames.findLastIndex(({ spectrum }, stage) => spectrum && stage <= index);
  const spectrum = frames[latest]?.spectrum;
  const size = { width: box.clientWidth, height: box.clientHeight };
  box.replaceChildren(spectrum ? Plot.plot(spectrumPlot(spectrum, size)) : "");
  byId("spectrum-stage").textContent = spectrum ? (latest === 0 ? "at the prior" : `at stage ${latest}`) : "";
}

function draw(): void {
  const [index, { frames }] = [slider.valueAsNumber, current()];
  const frame = frames[index];
  if (!frame) return;
  const { stage, spectrum } = frame;
  const temperature = stage?.temperature ?? 0;
  const numbers = [
    temperature > 0 && temperature < 1e-3 ? temperature.toExponential(1) : Number(temperature.toPrecision(3)),
    stage?.activeDimension ?? spectrum?.dimension ?? "–",
    stage?.moves ? `${Math.round(100 * stage.acceptance)}%` : "–",
    stage ? Math.round(stage.ess).toLocaleString("en") : "–",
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

function showFrames({ frames }: State, before: Partial<State>): void {
  if (frames.length === 0) {
    for (const id of NUMBERS) byId(id).textContent = "–";
    for (const id of ["spectrum", "spectrum-stage", "stage-number"]) byId(id).replaceChildren();
    clearScatter();
  } else if (before.frames?.length === 0) offerAxes([...frames[0].columns.keys()]);
  // A visitor who has gone back to an earlier stage is left there.
  const isFollowing = slider.value === slider.max;
  slider.max = String(Math.max(0, frames.length - 1));
  if (isFollowing) slider.value = slider.max;
  redraw();
}

function showTitle({ frames, framesOf, runs, activity }: State): void {
  const name = runs.find(({ id }) => id === framesOf)?.name;
  const isRunning = activity.kind === "busy" && framesOf === undefined;
  byId("live").hidden = frames.length === 0 && !isRunning;
  byId("live-heading").textContent = isRunning
    ? "From the prior to the posterior"
    : name === undefined
      ? "The stages of a run that did not finish, which are no result"
      : `The stages of ${name}`;
}

export function setUpStages(): void {
  watch(["frames"], showFrames);
  watch(["frames", "framesOf", "runs", "activity"], showTitle);
  for (const select of axes) select.addEventListener("input", () => preferAxes(axes.map(({ value }) => value)));
  for (const control of [slider, zoom, ...axes]) control.addEventListener("input", redraw);
  new ResizeObserver(redraw).observe(byId("particles"));
}
