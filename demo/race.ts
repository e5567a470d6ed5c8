// The panel that races WebAssembly against pure TypeScript.
import { byId, element } from "./dom.ts";
import type { Lap, RaceMessage } from "./messages.ts";

const [button, status, lanes] = ["race-run", "race-status", "lanes"].map((id) => byId(id));
let worker: Worker | undefined;

function laneOf({ name, agreement, library, baseline }: Lap): HTMLElement {
  const side = (label: string, kind: string, time: number): HTMLElement => {
    const bar = element("div", { className: `length ${kind}` });
    bar.style.width = `${(100 * time) / Math.max(library, baseline)}%`;
    const text = `${Number(time.toPrecision(3))} ms`;
    return element("div", { className: "side" }, element("span", {}, label), bar, element("span", {}, text));
  };
  const verdict = element("strong", {}, `${(baseline / library).toFixed(1)}× as fast`);
  return element(
    "li",
    {},
    element("div", { className: "bar" }, element("h3", {}, name[0].toUpperCase() + name.slice(1)), verdict),
    side("WebAssembly", "library", library),
    side("TypeScript", "baseline", baseline),
    element("p", { className: "note" }, `Answers: ${agreement}`),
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
  button.textContent = "Stop the race";
  status.textContent = "Racing…";
  worker = new Worker(new URL("./race-worker.ts", import.meta.url), { type: "module" });
  worker.onerror = ({ message }) => end(`Failed: ${message ?? "the worker could not be loaded"}`);
  worker.onmessage = ({ data }: MessageEvent<RaceMessage>) => {
    if (data.kind === "lap") lanes.append(laneOf(data.lap));
    else end(data.kind === "done" ? "Finished" : `Failed: ${data.fault.message}`);
  };
}

export function setUpRace(): void {
  button.addEventListener("click", () => (worker ? end("Stopped") : start()));
}
