// Writes a run's results into a folder.

import { basename } from "node:path";
import { ActiveSmcError, messageOf } from "../errors.ts";
import { stanConfig, stanCsvLines } from "../export/stan-csv.ts";
import { tableOf } from "../export/table.ts";
import { usualOptions } from "../export/usual.ts";
import type { Fit } from "../fit/fit.ts";
import type { Model } from "../model/model.ts";
import type { ReportOptions } from "../plots/report.ts";
import { savedParts, saveFit } from "../storage/saved-fit.ts";
import { predict, sensitivity } from "../workflow/index.ts";
import type { Sampling } from "./arguments.ts";
import { keepInTemporaryFile, tell } from "./files.ts";
import { type Content, checkFolder, fillFolder } from "./folder.ts";
import { configFile, drawsFile, FIT_FILE, REPORT_FILE } from "./record.ts";

export function prepareFolder(folder: string, { overwrites, options }: Pick<Sampling, "overwrites" | "options">): void {
  const draws = drawsFile(1, options.method === "as-mh");
  checkFolder(folder, [FIT_FILE, draws, configFile(draws), REPORT_FILE], overwrites);
}

function drawFiles(fit: Fit, written: Sampling["written"]): [string, Content][] {
  const options = usualOptions(fit, written);
  const files = stanCsvLines(tableOf(fit, options, "streamed"), true);
  return files.flatMap((lines, chain): [string, Content][] => {
    const name = drawsFile(chain + 1, files.length > 1);
    return [
      [name, lines],
      [configFile(name), stanConfig(name, chain + 1, options.draws)],
    ];
  });
}

/** A model that cannot give a part of the report goes without it. */
function ifPossible<Part>(part: Promise<Part>): Promise<Part | undefined> {
  return part.catch((error) => {
    if (error instanceof ActiveSmcError && error.code !== "internal-error") return undefined;
    throw error;
  });
}

export async function reportOf(
  model: Model | undefined,
  fit: Fit,
  names: Pick<ReportOptions, "title" | "data">,
): Promise<string> {
  const { renderReport } = await import("../plots/report.ts");
  return renderReport(fit, {
    ...names,
    predictions: model && (await ifPossible(predict(model, fit, { seed: fit.seed }))),
    sensitivity: model && (await ifPossible(sensitivity(model, fit))),
  });
}

export async function writeResults(model: Model, fit: Fit, given: string, command: Sampling): Promise<void> {
  const { overwrites } = command;
  try {
    const report = await reportOf(model, fit, {
      title: basename(command.model),
      data: command.data.map((name) => basename(name)).join(", "),
    });
    const files = new Map<string, Content>([
      [FIT_FILE, () => savedParts(fit)],
      ...drawFiles(fit, command.written),
      [REPORT_FILE, report],
    ]);
    const folder = fillFolder(given, files, overwrites);
    const reason = folder === given ? "" : `, because ${given} is taken by another run or by other files`;
    tell(`Wrote ${[...files.keys()].join(", ")} in ${folder}${reason}`);
  } catch (cause) {
    // The rest can be made again from the fit.
    const kept = keepInTemporaryFile(FIT_FILE, saveFit(fit));
    const outcome = kept ? `The fit is kept in ${kept}` : "The fit could not be kept in a temporary file either.";
    throw new ActiveSmcError("storage-failed", `${messageOf(cause)} ${outcome}`, { cause });
  }
}
