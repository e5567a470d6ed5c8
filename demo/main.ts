// The page's controls. Each run has a worker of its own, so Stop can end even a model that never returns.

import { type Fit, loadFit, type MethodName } from "active-smc";
import { formatEvidence } from "../src/fit/summary.ts";
import { chosenSheets, dataFiles, setUpDataFiles, tableOptions, useExampleFiles } from "./data-files.ts";
import { byId, element, prefersStillness } from "./dom.ts";
import { clearFault, readCode, showFault, useLanguage, writeCode } from "./editor.ts";
import { EXAMPLES } from "./examples.ts";
import type { Fault, Job, Language, RunMessage } from "./messages.ts";
import { setUpRace } from "./race.ts";
import { hideResult, showResult } from "./result.ts";
import { addFrame, clearStages, preferAxes, setUpStages, showEvidence } from "./stages.ts";

const METHODS: Record<MethodName, string> = {
  auto: "Automatic",
  smc: "Plain SMC",
  "as-smc": "AS-SMC",
  "adaptive-as-smc": "Adaptive AS-SMC",
  "as-smc2": "AS-SMC²",
  hybrid: "Hybrid",
  "as-mh": "AS-MH",
};
const PACE_MILLISECONDS = 500;

const form = byId<HTMLFormElement>("settings");
const [example, method, language] = ["example", "method", "language"].map((id) => byId<HTMLSelectElement>(id));
const [seed, slow] = ["seed", "slow"].map((id) => byId<HTMLInputElement>(id));
const [runButton, stopButton] = ["run", "stop"].map((id) => byId<HTMLButtonElement>(id));
const status = byId("status");
let worker: Worker | undefined;

function end(message: string): void {
  worker?.terminate();
  worker = undefined;
  status.textContent = message;
  // A disabled button would drop the keyboard's place.
  if (document.activeElement === stopButton) runButton.focus({ preventScroll: true });
  stopButton.disabled = true;
}

function fail(fault: Fault): void {
  end("The run failed");
  showFault(fault);
}

function finish(fit: Fit, seconds: number): void {
  const counted = (count: number, noun: string): string =>
    `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
  const evaluations = counted(fit.evaluations.likelihood + fit.evaluations.gradient, "evaluation");
  const warnings = fit.warnings.length > 0 ? `, with ${counted(fit.warnings.length, "warning")} below` : "";
  end(`Finished: ${counted(fit.stages.length, "stage")} and ${evaluations} in ${seconds.toFixed(2)} s${warnings}`);
  showEvidence(formatEvidence(fit));
  showResult(fit);
}

function run(): void {
  worker?.terminate();
  clearFault();
  clearStages();
  hideResult();
  byId("notes").replaceChildren();
  status.textContent = "Sampling…";
  stopButton.disabled = false;
  worker = new Worker(new URL("./run-worker.ts", import.meta.url), { type: "module" });
  worker.onerror = ({ message }) => fail({ message: message ?? "The worker could not be loaded." });
  worker.onmessage = ({ data }: MessageEvent<RunMessage>) => {
    if (data.kind === "frame") addFrame(data.frame);
    else if (data.kind === "note") byId("notes").append(element("li", {}, data.text));
    else if (data.kind === "fit") finish(loadFit(data.bytes), data.seconds);
    else fail(data.fault);
  };
  worker.postMessage({
    language: language.value as Language,
    code: readCode(),
    files: dataFiles(),
    sheet: chosenSheets(),
    tables: tableOptions(),
    method: method.value as MethodName,
    seed: seed.valueAsNumber,
    pace: slow.checked ? PACE_MILLISECONDS : 0,
  } satisfies Job);
}

function stop(): void {
  if (worker) end("Stopped");
}

function openExample(): void {
  const { code, axes, files, language = "javascript" } = EXAMPLES[example.selectedIndex];
  useLanguage(language);
  useExampleFiles(files);
  writeCode(code);
  preferAxes(axes);
  run();
}

function onKey(event: KeyboardEvent): void {
  if (event.key === "Escape") stop();
  if (event.key !== "Enter" || !(event.ctrlKey || event.metaKey)) return;
  event.preventDefault();
  event.stopPropagation();
  form.requestSubmit();
}

example.append(...EXAMPLES.map(({ name }) => new Option(name)));
method.append(...Object.entries(METHODS).map(([value, name]) => new Option(name, value)));
slow.checked = !prefersStillness();
example.addEventListener("change", openExample);
language.addEventListener("change", () => useLanguage(language.value as Language));
stopButton.addEventListener("click", stop);
form.addEventListener("submit", (event) => {
  event.preventDefault();
  run();
  // On a narrow screen the plots are under the code.
  byId("particles").scrollIntoView({ block: "nearest" });
});
// Ahead of the editor, which has a use of its own for Ctrl+Enter.
addEventListener("keydown", onKey, { capture: true });
setUpDataFiles((program) => {
  useLanguage("stan");
  writeCode(program);
});
setUpStages();
setUpRace();
openExample();
