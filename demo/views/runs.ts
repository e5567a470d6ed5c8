// The runs so far, and how those on the same data as the one on show compare.
import { loadFit } from "active-smc";
import { Fit } from "../../src/fit/fit.ts";
import { isAdvice } from "../../src/warnings.ts";
import { crossValidate, open, remove, show, undoRemoval } from "../actions.ts";
import { byEvidence, byPrediction } from "../comparison.ts";
import { changeRun, current, type Run, type State, shownRun, watch } from "../state.ts";
import { byId, element, fillTable, keepingFocus } from "./dom.ts";
import { evidenceOf } from "./result.ts";

const fits = new WeakMap<Uint8Array, Fit>();

function fitOf({ saved }: Run): Fit {
  if (!fits.has(saved)) fits.set(saved, loadFit(saved));
  return fits.get(saved) as Fit;
}

/** The runs that observed the same values as the one on show, or else as the last. */
function rivalsIn(state: State): Run[] {
  const dataOf = (run: Run): string => JSON.stringify(Fit.dataOf(fitOf(run)).outcomes ?? run.id);
  const fitted = state.runs.filter((run) => !Fit.dataOf(fitOf(run)).isPrior);
  const anchor = fitted.find((run) => run === shownRun(state)) ?? fitted.at(-1);
  return anchor ? fitted.filter((run) => dataOf(run) === dataOf(anchor)) : [];
}

function rowOf(run: Run, rivals: readonly Run[], isShown: boolean): (Node | string)[] {
  const { id, name, draft, loo } = run;
  const input = element("input", { id: `name-${id}`, value: name, ariaLabel: `Name of ${name}`, autocomplete: "off" });
  input.oninput = (): void => changeRun(id, { name: input.value.trim() || name });
  const button = (text: string, label: string, onclick: () => void): HTMLElement =>
    element("button", { id: `${text.split(" ")[0]}-${id}`, ariaLabel: `${label} ${name}`, onclick }, text);
  const showing = Object.assign(
    button("Show", "Show", () => show(run)),
    { ariaPressed: String(isShown) },
  );
  const restoring = draft
    ? [
        button("Edit model", "Edit model of", () => {
          open(draft);
          show(run);
        }),
      ]
    : [];
  const score =
    typeof loo === "object"
      ? element(
          "span",
          { title: loo.warnings.map(({ message }) => message).join(" ") },
          `${loo.elpd.toFixed(1)} ± ${loo.error.toFixed(1)}${loo.warnings.length > 0 ? ", in doubt" : ""}`,
        )
      : element("span", { title: loo ?? "" }, loo ? "not possible" : "–");
  return [
    input,
    fitOf(run).warnings.every(isAdvice) ? "passed" : "warned",
    rivals.includes(run) ? "yes" : "no",
    evidenceOf(fitOf(run)),
    score,
    element(
      "div",
      { className: "actions" },
      showing,
      ...restoring,
      button("×", "Remove", () => remove(run)),
    ),
  ];
}

function showRuns(state: State, before: Partial<State>): void {
  const { runs, removed, shown } = state;
  const [table, rivals] = [byId("run-table"), rivalsIn(state)];
  byId("runs").hidden = runs.length === 0 && !removed;
  byId("undo").hidden = !removed;
  // A new table would take the cursor from a name that is being typed.
  const isRenamed =
    shown === before.shown &&
    runs.length === before.runs?.length &&
    runs.every(({ loo }, at) => loo === before.runs?.[at].loo);
  const headings = ["run", "checks", "compared", "log evidence", "elpd", "actions"];
  const rows = (): (Node | string)[][] => runs.map((run) => rowOf(run, rivals, run.id === shown?.id));
  if (!isRenamed) keepingFocus(table, byId("undo"), () => fillTable(table, [headings, ...rows()]));
  const sentences = [
    byEvidence(rivals.map((run) => [run.name, fitOf(run)])),
    byPrediction(rivals.flatMap(({ name, loo }) => (typeof loo === "object" ? [[name, loo] as const] : []))),
    ...rivals.map(({ name, loo }) =>
      typeof loo === "string" ? `“${name}” has no cross-validation: ${loo}` : undefined,
    ),
    rivals.length < 2 ? "Run another model on the same data to compare them." : undefined,
  ];
  byId("comparison").replaceChildren(...sentences.flatMap((text) => (text ? element("p", {}, text) : [])));
}

export function setUpRuns(): void {
  byId("cross-validate").addEventListener("click", () => crossValidate(rivalsIn(current())));
  byId("undo").addEventListener("click", () => {
    undoRemoval();
    byId("cross-validate").focus();
  });
  watch(["runs", "shown"], showRuns);
}
