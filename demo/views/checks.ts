// What the fit on show predicts: for its own data, or for new ones.
import * as Plot from "@observablehq/plot";
import { Fit } from "../../src/fit/fit.ts";
import { replicatePlots } from "../../src/plots/predictive.ts";
import { predict, readFiles } from "../actions.ts";
import { current, type State, shownRun, watch } from "../state.ts";
import { announce, byId, download, fillTable, onFiles } from "./dom.ts";

const MOST_ROWS = 500;

/** A name that a spreadsheet would take for a formula stays text. */
const quoted = (name: string): string => `"${name.replace(/^[=+\-@\t\r]/, "'$&").replaceAll('"', '""')}"`;

function saveTable(): void {
  const lines = current().shown?.checks?.cells.map(([name, ...cells]) => `${[quoted(name), ...cells].join(",")}\n`);
  download(`${shownRun(current())?.name.replace(/[^\p{L}\p{N}_-]+/gu, "-")}-predictions.csv`, lines?.join("") ?? "");
}

function showChecks(state: State): void {
  const { shown } = state;
  byId("checks").hidden = !shownRun(state)?.draft;
  const { series = [], cells = [], score, isNew } = shown?.checks ?? {};
  const plots = series.flatMap(({ name, observed, replicates }) => replicatePlots(name, observed, replicates));
  byId("check-plots").replaceChildren(...plots.map((plot) => Plot.plot(plot)));
  const source = shown && Fit.dataOf(shown.fit).isPrior ? "the prior" : "the fit";
  const about = `Orange is ${isNew ? "the new data" : "the data"}, and blue is simulated from ${source}. The data should look like one more simulation.`;
  announce(byId("check-note"), [plots.length > 0 ? about : "", score ?? ""].join(" ").trim());
  byId("prediction-box").hidden = byId("save-predictions").hidden = cells.length === 0;
  const more = cells.length > MOST_ROWS ? [["… and more in the download"]] : [];
  if (cells.length > 0) fillTable(byId("predictions"), [...cells.slice(0, MOST_ROWS), ...more]);
}

export function setUpChecks(): void {
  byId("check").addEventListener("click", () => predict());
  byId("predict").addEventListener("click", () => byId("new-picker").click());
  byId("save-predictions").addEventListener("click", saveTable);
  onFiles(byId("new-picker"), async (files) => files.length > 0 && predict(await readFiles(files)));
  watch(["shown"], showChecks);
}
