// A finished fit: its warnings, its summary and its downloads.
import { saveFit } from "active-smc";
import { toArviz, toStanCsv } from "active-smc/export";
import { renderReport } from "active-smc/plots";
import { messageOf } from "../src/errors.ts";
import { Fit } from "../src/fit/fit.ts";
import { summaryCells } from "../src/fit/summary.ts";
import { announce, byId, element } from "./dom.ts";

const MOST_ROWS = 200;
/** The browser must have begun to read a file before its URL is revoked. */
const URL_LIFE_MILLISECONDS = 60_000;

const DOWNLOADS: Record<string, (fit: Fit) => File[]> = {
  "HTML report": (fit) => [new File([renderReport(fit)], "report.html")],
  "Stan CSV": (fit) => toStanCsv(fit).map((text, chain) => new File([text], `draws-${chain + 1}.csv`)),
  "ArviZ JSON": (fit) => [new File([toArviz(fit)], "arviz.json")],
  "Saved fit": (fit) => [new File([saveFit(fit).slice()], "posterior.fit")],
};

function download(makeFiles: () => File[]): void {
  announce(byId("download-error"));
  try {
    for (const file of makeFiles()) {
      const href = URL.createObjectURL(new Blob([file], { type: "application/octet-stream" }));
      element("a", { href, download: file.name }).click();
      setTimeout(() => URL.revokeObjectURL(href), URL_LIFE_MILLISECONDS);
    }
  } catch (error) {
    announce(byId("download-error"), messageOf(error));
  }
}

function showSummary(fit: Fit): void {
  const [headings, ...rows] = summaryCells(Fit.dataOf(fit));
  const rowOf = ([label, ...cells]: string[]): HTMLElement =>
    element(
      "tr",
      {},
      element("th", { scope: "row", colSpan: headings.length - cells.length }, label),
      ...cells.map((cell) => element("td", {}, cell)),
    );
  byId("summary").replaceChildren(
    rows.length > MOST_ROWS ? element("caption", {}, `The first ${MOST_ROWS} of ${rows.length} rows`) : "",
    element("thead", {}, element("tr", {}, ...headings.map((text) => element("th", { scope: "col" }, text || "name")))),
    element("tbody", {}, ...rows.slice(0, MOST_ROWS).map(rowOf)),
  );
}

export function hideResult(): void {
  byId("result").hidden = true;
}

export function showResult(fit: Fit): void {
  const buttons = Object.entries(DOWNLOADS).map(([label, filesOf]) =>
    element("button", { ariaLabel: `Download ${label}`, onclick: () => download(() => filesOf(fit)) }, `↓ ${label}`),
  );
  byId("downloads").replaceChildren(...buttons);
  byId("warnings").replaceChildren(
    ...fit.warnings.map(({ code, message }) => element("li", {}, `${code}: ${message}`)),
  );
  announce(byId("download-error"));
  showSummary(fit);
  byId("result").hidden = false;
}
