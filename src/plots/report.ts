import type * as Plot from "@observablehq/plot";
import { checkKeys, invalidOption } from "../checks.ts";
import { describe } from "../errors.ts";
import { Fit } from "../fit/fit.ts";
import type { FitData } from "../fit/fit-data.ts";
import { Predictions } from "../fit/predictions.ts";
import { type Sensitivity, sensitivityCells } from "../fit/sensitivity.ts";
import { describeAdjustments, describeEvidence, summaryCells } from "../fit/summary.ts";
import { isAdvice, type Warning } from "../warnings.ts";
import { type FitPlotOptions, type FitPlots, fitPlots } from "./fit-plots.ts";
import { predictivePlots } from "./predictive.ts";
import { REPORT_STYLE } from "./report-style.ts";
import { spectrumPlot } from "./spectrum.ts";
import { renderSvg } from "./svg.ts";

export interface ReportOptions extends FitPlotOptions {
  /** Default: "Posterior report". */
  title?: string;
  /** The result of `predict` on this fit. It adds a predictive check. */
  predictions?: Predictions;
  /** The result of `sensitivity` on this fit. */
  sensitivity?: Sensitivity;
  /** What to call the model and the data, such as the names of their files. */
  model?: string;
  data?: string;
}

/** The page runs no script and fetches nothing, whatever it holds. */
const POLICY = "default-src 'none'; style-src 'unsafe-inline'";

/** The size of a spectrum that stands beside the square pairs plot. */
const BESIDE_PAIRS = { width: 420, height: 395 };

const asText = (text: string): string => text.replace(/[&<>"'\0]/g, (sign) => `&#${sign.charCodeAt(0)};`);

const grouped = (count: number): string => count.toLocaleString("en");

const section = (title: string, note: string, body: string): string =>
  `<section>\n<h2>${title}</h2>\n<p>${note}</p>\n${body}\n</section>`;

/** Nothing, if there is no plot. */
function plotSection(
  title: string,
  note: string,
  layout: "single" | "broad" | "wide" | "narrow",
  plots: Plot.PlotOptions[] | Plot.PlotOptions | undefined,
): string {
  const pictures = [plots ?? []].flat().map(renderSvg);
  return pictures.length === 0 ? "" : section(title, note, `<div class="plots ${layout}">${pictures.join("\n")}</div>`);
}

function headlines(data: FitData): string {
  const leastEss = data.estimates.ess.filter(Number.isFinite).reduce((least, ess) => Math.min(least, ess), Infinity);
  const figures = {
    "Log evidence": describeEvidence(data).replace(/^-/, "−"),
    "Active directions": `${grouped(data.split.dimension)} of ${grouped(data.dimension)}`,
    "Smallest ESS": grouped(Math.round(leastEss)),
    Warnings: data.warnings.length === 0 ? "None" : grouped(data.warnings.length),
  };
  const cards = Object.entries(figures).map(([name, value]) => `<div><dt>${name}</dt><dd>${value}</dd></div>`);
  const adjustments = describeAdjustments(data).join(", ");
  return `<dl>${cards.join("")}</dl>${adjustments && `<p>The log evidence is ${asText(adjustments)}.</p>`}`;
}

function warningSection({ warnings }: FitData): string {
  const list = (title: string, some: readonly Warning[]): string => {
    const items = some.map(({ code, message }) => `<li><b>${asText(code)}</b>: ${asText(message)}</li>`);
    return some.length === 0 ? "" : `<section class="warnings"><h2>${title}</h2><ul>${items.join("\n")}</ul></section>`;
  };
  return (
    list(
      "This answer may be wrong",
      warnings.filter((warning) => !isAdvice(warning)),
    ) + list("Notes on the model", warnings.filter(isAdvice))
  );
}

function tableOf(label: string, [[, ...headings], ...rows]: string[][]): string {
  const head = ["name", ...headings].map((heading) => `<th scope="col">${heading}</th>`).join("");
  const body = rows.map(([name, ...cells]) =>
    cells.length > 0
      ? `<tr><th scope="row">${asText(name)}</th><td>${cells.map(asText).join("</td><td>")}</td></tr>`
      : `<tr><th scope="row" colspan="${1 + headings.length}">${asText(name)}</th></tr>`,
  );
  const table = `<table><thead><tr>${head}</tr></thead><tbody>\n${body.join("\n")}\n</tbody></table>`;
  return `<div class="table" role="region" aria-label="${label}" tabindex="0">${table}</div>`;
}

function sensitivitySection(given: unknown): string {
  const result = given as Sensitivity;
  if (!Array.isArray(result?.elements))
    throw invalidOption(`sensitivity must be the result of await sensitivity(model, fit), not ${describe(given)}.`);
  const note =
    `How far each quantity moves when the likelihood, or the prior of ${asText(result.priors.join(", "))}, is raised to a ` +
    "nearby power. Above 0.05, it is sensitive. Those that depend most on the prior come first.";
  return result.priors.length === 0
    ? ""
    : section("Sensitivity", note, tableOf("Sensitivity", sensitivityCells(result)));
}

function summarySection(data: FitData): string {
  const note =
    "mcse is the Monte Carlo standard error of the mean, and ess the number of independent draws it is worth. " +
    "tail_ess is that number for the 5% and 95% points.";
  return section("Summary", note, tableOf("Summary", summaryCells(data)));
}

function plotSections(data: FitData, plots: FitPlots, isChosen: boolean): string[] {
  const width = data.estimates.mean.length;
  const { directions, marginals } = plots;
  const someDirections =
    directions.length < data.split.dimension
      ? ` These are the first ${directions.length} of ${data.split.dimension}.`
      : "";
  const someElements =
    !isChosen && marginals.length < width
      ? ` These are the ${marginals.length} of ${grouped(width)} that the data changed most.`
      : "";
  const [spectrum, pairs, active, likelihood, ...rest] = [
    plotSection(
      "What the data inform",
      "Above an eigenvalue of 1, the data outweigh the prior.",
      "single",
      plots.spectrum && spectrumPlot(data.split, plots.pairs ? BESIDE_PAIRS : {}),
    ),
    plotSection("Pairs", "Posterior draws, with the correlation of those in view.", "single", plots.pairs),
    plotSection(
      "Active directions",
      `In whitened coordinates, where each parameter's prior is standard normal.${someDirections}`,
      "narrow",
      directions,
    ),
    plotSection(
      "Log-likelihood",
      "At the last stage's particles. It lies on a thin curve if one active variable explains it.",
      "wide",
      plots.likelihood,
    ),
    plotSection(
      '<span class="prior">Prior</span> against <span class="posterior">posterior</span>',
      `Densities on one scale, under the posterior's median and 90% interval.${someElements}`,
      "narrow",
      marginals,
    ),
    plotSection("Path", "From the prior to the posterior, stage by stage.", "narrow", plots.path),
    plotSection(
      "Emulator",
      "At posterior draws that it had not seen. Its errors cost efficiency, and the true likelihood corrects them.",
      "narrow",
      plots.emulator,
    ),
  ];
  const noSpectrum = section(
    "What the data inform",
    "This run computed no spectrum. <code>findSubspace</code> gives one with no sampling.",
    "",
  );
  const beside = (left: string, right: string): string => `<div class="beside">${left}${right}</div>`;
  return [
    spectrum ? beside(spectrum, pairs) : noSpectrum + pairs,
    directions.length === 1 ? beside(active, likelihood) : active + likelihood,
    ...rest,
  ];
}

const MOST_CHECKED = 6;

function predictiveSection(data: FitData, predictions: unknown): string {
  const series = Predictions.seriesOf(predictions, data).filter(({ isUnobserved }) => !isUnobserved);
  const some = series.length > MOST_CHECKED ? ` These are the first ${MOST_CHECKED} of ${series.length} names.` : "";
  return plotSection(
    `${data.isPrior ? "Prior predictive" : "Predictive"} check: <span class="data">data</span> against <span class="posterior">replicates</span>`,
    `${data.isPrior ? "A sound prior allows these data, and little that is absurd." : "If the model fits, the data look like one more replicate."} Bars are 50% and 90% intervals.${some}`,
    "broad",
    series.slice(0, MOST_CHECKED).flatMap((one) => predictivePlots(one, data.estimates.weights)),
  );
}

/** A fit's plots, summary and warnings, as the text of one HTML page that needs no other file. */
export function renderReport(fit: Fit, options: ReportOptions = {}): string {
  const data = Fit.dataOf(fit);
  const given = checkKeys(options, ["title", "names", "predictions", "sensitivity", "model", "data"], "the options");
  const { predictions, sensitivity } = given;
  const { title = data.isPrior ? "Prior report" : "Posterior report", model, data: source } = options;
  for (const [name, text] of Object.entries({ title, model, data: source })) {
    if (text !== undefined && typeof text !== "string")
      throw invalidOption(`${name} must be text, not ${describe(text)}.`);
  }
  const { names } = options;
  const { likelihood, gradient } = data.evaluations;
  const run = [
    `Method ${data.method}`,
    `seed ${data.seed}`,
    `${grouped(data.stages.length)} ${data.stages.length === 1 ? "stage" : "stages"}`,
    `${grouped(likelihood)} likelihood and ${grouped(gradient)} gradient evaluations`,
    ...(model ? [`model ${asText(model)}`] : []),
    ...(source ? [`data ${asText(source)}`] : []),
  ];
  return `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="${POLICY}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${asText(title)}</title>
<style>${REPORT_STYLE}</style>
</head>
<body>
<header><h1>${asText(title)}</h1><p>${run.join(" · ")}</p></header>
<main>
${headlines(data)}
${warningSection(data)}
${plotSections(data, fitPlots(fit, { names }), names !== undefined).join("\n")}
${predictions === undefined ? "" : predictiveSection(data, predictions)}${sensitivity === undefined ? "" : sensitivitySection(sensitivity)}${summarySection(data)}
</main>
</body>
</html>
`;
}
