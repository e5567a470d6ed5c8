// The bar that runs and stops a job and says how it stands, and the choices above the editor.
import type { MethodName } from "active-smc";
import { Fit } from "../../src/fit/fit.ts";
import { exampleOf, open, sample, stop, take } from "../actions.ts";
import { isSameModel, type Language } from "../draft.ts";
import { draftOf, EXAMPLES } from "../examples.ts";
import { current, edit, type State, shownRun, watch } from "../state.ts";
import { saveWork } from "../work-file.ts";
import { announce, byId, counted, download, element, onFiles, prefersStillness } from "./dom.ts";
import { preferAxes } from "./stages.ts";

const METHODS: Record<MethodName, [name: string, about: string]> = {
  auto: ["Automatic", "The default, and the one to trust. The others are the paper's, for study."],
  smc: ["Plain SMC", "Random-walk moves in every direction: the paper's baseline."],
  "as-smc": ["AS-SMC", "Moves only in the directions that the data inform, as found at the prior."],
  "adaptive-as-smc": ["Adaptive AS-SMC", "Finds those directions again at each stage."],
  "as-smc2": ["AS-SMC²", "Each particle runs an SMC of its own in the other directions."],
  hybrid: ["Hybrid", "Adaptive AS-SMC until the directions settle, and then AS-SMC²."],
  "as-mh": ["AS-MH", "Markov chains in the informed directions, after a pilot run."],
};
const [PACE_MILLISECONDS, CLOCK_MILLISECONDS] = [500, 200];

const form = byId<HTMLFormElement>("settings");
const [example, method, language] = ["example", "method", "language"].map((id) => byId<HTMLSelectElement>(id));
const [seed, slow] = ["seed", "slow"].map((id) => byId<HTMLInputElement>(id));
const [runButton, stopButton] = ["run", "stop"].map((id) => byId<HTMLButtonElement>(id));
let clock: ReturnType<typeof setInterval> | undefined;

export const chosenPace = (): number => (slow.checked ? PACE_MILLISECONDS : 0);

function statusOf(state: State): string {
  const { activity, shown, draft } = state;
  const run = shownRun(state);
  if (activity.kind === "busy") return `${activity.doing}…`;
  if (activity.kind !== "idle") return activity.kind === "stopped" ? "Stopped" : "The run failed";
  if (!run || !shown) return "Ready";
  if (!run.draft || !isSameModel(run.draft, draft)) return "Not run yet: the result is of another model or other data";
  const { stages, evaluations } = shown.fit;
  if (Fit.dataOf(shown.fit).isPrior) return "Finished: draws from the prior";
  const work = `${counted(stages.length, "stage")} and ${counted(evaluations.likelihood + evaluations.gradient, "evaluation")}`;
  return `Finished: ${work} in ${run.seconds?.toFixed(2)} s`;
}

function showActivity({ activity }: State): void {
  const isBusy = activity.kind === "busy";
  // A disabled button would drop the keyboard's place.
  if (!isBusy && document.activeElement === stopButton) runButton.focus({ preventScroll: true });
  stopButton.disabled = !isBusy;
  const tick = (): void => {
    byId("elapsed").textContent = isBusy ? `${((performance.now() - activity.since) / 1000).toFixed(0)} s` : "";
  };
  clearInterval(clock);
  if (isBusy) clock = setInterval(tick, CLOCK_MILLISECONDS);
  tick();
}

function showChoices({ draft, setAside }: State): void {
  const [known, kept] = [exampleOf(draft), setAside.findIndex((other) => isSameModel(other, draft))];
  const own = setAside.map((_, at) => new Option(`Your work ${at + 1}`, `own ${at}`));
  if (known < 0 && kept < 0) own.push(new Option(`Your work ${setAside.length + 1}`, "present"));
  const groups = { "Your work": own, Examples: EXAMPLES.map(({ name }) => new Option(name)) };
  example.replaceChildren(
    ...Object.entries(groups).flatMap(([label, options]) =>
      options.length > 0 ? element("optgroup", { label }, ...options) : [],
    ),
  );
  example.value = EXAMPLES[known]?.name ?? (kept < 0 ? "present" : `own ${kept}`);
  [language.value, method.value] = [draft.language, draft.method];
  if (!Object.is(seed.valueAsNumber, draft.seed)) seed.valueAsNumber = draft.seed;
  byId("method-note").textContent = METHODS[draft.method][1];
}

function choose(): void {
  const chosen = EXAMPLES.find(({ name }) => name === example.value);
  open(chosen ? draftOf(chosen) : (current().setAside[Number(example.value.slice("own ".length))] ?? current().draft));
  if (!chosen) return;
  preferAxes(chosen.axes);
  void sample(chosenPace());
}

function runOnKey(event: KeyboardEvent): void {
  if (event.key !== "Enter" || !(event.ctrlKey || event.metaKey)) return;
  event.preventDefault();
  event.stopPropagation();
  form.requestSubmit();
}

export function setUpControls(): void {
  method.append(...Object.entries(METHODS).map(([value, [name]]) => new Option(name, value)));
  slow.checked = !prefersStillness();
  preferAxes(EXAMPLES[0].axes);
  example.addEventListener("change", choose);
  language.addEventListener("change", () => edit({ language: language.value as Language }));
  method.addEventListener("change", () => edit({ method: method.value as MethodName }));
  seed.addEventListener("input", () => edit({ seed: seed.valueAsNumber }));
  stopButton.addEventListener("click", stop);
  byId("prior").addEventListener("click", () => sample());
  byId("save").addEventListener("click", () => download("study.work", saveWork(current())));
  byId("open").addEventListener("click", () => byId("work-picker").click());
  onFiles(byId("work-picker"), take);
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    void sample(chosenPace());
    // On a narrow screen the plots are under the code.
    byId("particles").scrollIntoView({ block: "nearest" });
  });
  // Ahead of the editor, which has a use of its own for Ctrl+Enter; and after it, since it may use Escape.
  addEventListener("keydown", runOnKey, { capture: true });
  addEventListener("keydown", (event) => event.key === "Escape" && !event.defaultPrevented && stop());
  watch(["activity"], showActivity);
  watch(["draft", "setAside"], showChoices);
  watch(["trouble"], ({ trouble }) => announce(byId("trouble"), trouble));
  watch(["activity", "shown", "draft"], (state) => {
    const text = statusOf(state);
    if (byId("status").textContent !== text) byId("status").textContent = text;
  });
}
