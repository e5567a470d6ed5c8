// A finished fit: the verdict on it, its estimates and its downloads.
import { toArviz, toStanCsv } from "active-smc/export";
import { renderReport } from "active-smc/plots";
import { messageOf } from "../../src/errors.ts";
import { usualOptions } from "../../src/export/usual.ts";
import { Fit } from "../../src/fit/fit.ts";
import { formatEvidence, summaryCells } from "../../src/fit/summary.ts";
import { improperNames } from "../../src/model/parameters.ts";
import { isAdvice } from "../../src/warnings.ts";
import { isSameModel } from "../draft.ts";
import { current, type Run, type State, shownRun, update, watch } from "../state.ts";
import { announce, byId, download, element, fillTable } from "./dom.ts";

type Files = (fit: Fit, run: Run) => [ending: string, content: string | Uint8Array][];

const DOWNLOADS: Record<string, Files> = {
  "HTML report": (fit, { name, draft }) => {
    const data = draft?.files.flatMap((file) => (file.isUsed ? file.name : [])).join(", ");
    return [[".html", renderReport(fit, { title: name, data })]];
  },
  "Stan CSV": (fit) =>
    toStanCsv(fit, usualOptions(fit)).map((text, chain, all) => [all.length > 1 ? `-${chain + 1}.csv` : ".csv", text]),
  "ArviZ JSON": (fit) => [[".json", toArviz(fit, usualOptions(fit))]],
  "Saved fit": (_, { saved }) => [[".fit", saved]],
};

function save(filesOf: Files): void {
  const [{ shown }, run] = [current(), shownRun(current())];
  if (!shown || !run) return;
  const stem = run.name.replace(/[^\p{L}\p{N}_-]+/gu, "-").replace(/^-|-$/g, "") || "run";
  try {
    for (const [ending, content] of filesOf(shown.fit, run)) download(stem + ending, content);
  } catch (error) {
    update({ trouble: messageOf(error) });
  }
}

/** The evidence with its error, or why there is none. */
export function evidenceOf(fit: Fit): string {
  const data = Fit.dataOf(fit);
  const [flat] = improperNames(data.quantities);
  if (data.isPrior) return "none for the prior";
  return flat === undefined ? formatEvidence(fit) : `none, since the prior of ${flat} is flat`;
}

function showFit({ shown }: State): void {
  byId("result").hidden = !shown;
  if (!shown) return;
  const { fit } = shown;
  const isDoubtful = !fit.warnings.every(isAdvice);
  const verdict = byId("verdict");
  verdict.className = isDoubtful ? "doubtful" : "sound";
  verdict.textContent = isDoubtful
    ? "These estimates may be wrong. Read why below."
    : Fit.dataOf(fit).isPrior
      ? "These are draws from the prior. The data played no part."
      : "The sampler's checks found no fault. Whether the model suits the data is for the predictive check to show.";
  byId("warnings").replaceChildren(
    ...fit.warnings.map((warning) =>
      element(
        "li",
        { title: warning.code },
        element("b", {}, isAdvice(warning) ? "Note: " : "Warning: "),
        warning.message,
      ),
    ),
  );
  byId("evidence").textContent = evidenceOf(fit);
  fillTable(byId("summary"), summaryCells(Fit.dataOf(fit)));
}

function showSource(state: State): void {
  const run = shownRun(state);
  byId("result-heading").textContent = run?.name ?? "";
  const isOther = run !== undefined && !(run.draft && isSameModel(run.draft, state.draft));
  announce(byId("stale"), isOther ? "This result is not of the model and the data that are in the editor now." : "");
}

export function setUpResult(): void {
  const buttons = Object.entries(DOWNLOADS).map(([label, filesOf]) =>
    element("button", { ariaLabel: `Download ${label}`, onclick: () => save(filesOf) }, `↓ ${label}`),
  );
  byId("downloads").replaceChildren(...buttons);
  watch(["shown"], showFit);
  watch(["shown", "runs", "draft"], showSource);
}
