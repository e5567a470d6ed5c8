// The panel that races WebAssembly against pure TypeScript.

import type { Lap, RaceMessage } from "../messages.ts";
import { byId, element } from "./dom.ts";

const [button, status, lanes] = ["race-run", "race-status", "lanes"].map((id) => byId(id));
let worker: Worker | undefined;

/** Closer than this, two times differ by less than they do between races. */
const LEVEL = 1.1;
let ratios: number[] = [];

function verdictOn(ratio: number): string {
  const lead = Math.max(ratio, 1 / ratio);
  return lead < LEVEL ? "Level" : `${ratio > 1 ? "WebAssembly" : "TypeScript"} is ${lead.toFixed(1)}× as fast`;
}

function conclusion(): string {
  const [wins, losses] = [ratios.filter((ratio) => ratio >= LEVEL), ratios.filter((ratio) => ratio <= 1 / LEVEL)];
  const mean = ratios.reduce((product, ratio) => product * ratio) ** (1 / ratios.length);
  return `Finished. WebAssembly won ${wins.length} of ${ratios.length}, and lost ${losses.length}. Over all: ${verdictOn(mean)}.`;
}

function laneOf({ name, agreement, library, baseline }: Lap): HTMLElement {
  const side = (label: string, kind: string, time: number): HTMLElement => {
    const bar = element("div", { className: `length ${kind}` });
    bar.style.width = `${(100 * time) / Math.max(library, baseline)}%`;
    const text = `${Number(time.toPrecision(3))} ms`;
    return element("div", { className: "side" }, element("span", {}, label), bar, element("span", {}, text));
  };
  const verdict = element("strong", { className: baseline < library ? "loss" : "" }, verdictOn(baseline / library));
  return element(
    "li",
    {},
    element("div", { className: "bar" }, element("h3", {}, name), verdict),
    side("WebAssembly", "library", library),
    side("TypeScript", "baseline", baseline),
    element("p", { className: "note" }, `The two answers: ${agreement}`),
  );
}

function end(message: string): void {
  worker?.terminate();
  worker = undefined;
  button.textContent = "Race";
  status.textContent = message;
}

function start(): void {
  lanes.replaceChildren();
  ratios = [];
  button.textContent = "Stop the race";
  status.textContent = "Racing…";
  worker = new Worker(new URL("../workers/race-worker.ts", import.meta.url), { type: "module" });
  worker.onerror = ({ message }) => end(`Failed: ${message ?? "the worker could not be loaded"}`);
  worker.onmessage = ({ data }: MessageEvent<RaceMessage>) => {
    if (data.kind === "begun") status.textContent = `Racing ${data.place} of ${data.of}: ${data.name}…`;
    else if (data.kind === "lap") {
      ratios.push(data.lap.baseline / data.lap.library);
      lanes.append(laneOf(data.lap));
    } else end(data.kind === "done" ? conclusion() : `Failed: ${data.fault.message}`);
  };
}

export function setUpRace(): void {
  button.addEventListener("click", () => (worker ? end("Stopped") : start()));
}
