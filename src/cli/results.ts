// Writes a run's results into a folder.
import { ActiveSmcError, messageOf } from "../errors.ts";
import { toStanCsv } from "../export/stan-csv.ts";
import { mostDraws } from "../export/table.ts";
import { Fit } from "../fit/fit.ts";
import { saveFit } from "../storage/saved-fit.ts";
import type { Sampling } from "./arguments.ts";
import { keepInTemporaryFile, tell } from "./files.ts";
import { checkFolder, fillFolder } from "./folder.ts";
import { drawsFile, FIT_FILE, REPORT_FILE } from "./record.ts";

export function prepareFolder(folder: string, { overwrites, options }: Pick<Sampling, "overwrites" | "options">): void {
  checkFolder(folder, [FIT_FILE, drawsFile(1, options.method === "as-mh"), REPORT_FILE], overwrites);
}

/** A module's names may be any text, and those of Stan CSV may not. */
function renamer(names: readonly string[]): (name: string) => string {
  const given = new Map<string, string>();
  for (const name of names) {
    const plain = name
      .replace(/[^\p{L}\p{M}\p{N}_]+/gu, "_")
      .replace(/^(?!\p{L})|^(?=(chain|draw)$)/u, "x_")
      .replace(/_+$/, "_");
    let free = plain;
    const isTaken = (): boolean => free !== name && (names.includes(free) || [...given.values()].includes(free));
    for (let count = 2; isTaken(); count++) free = `${plain}_${count}`;
    given.set(name, free);
  }
  return (name) => given.get(name) as string;
}

function drawFiles(fit: Fit): [string, string][] {
  const data = Fit.dataOf(fit);
  const { weights, chains = 1 } = data.estimates;
  const texts = toStanCsv(fit, {
    rename: renamer(fit.names),
    draws: Math.min(weights.length / chains, mostDraws(data)),
  });
  return texts.map((text, chain) => [drawsFile(chain + 1, texts.length > 1), text]);
}

export async function writeResults(fit: Fit, given: string, overwrites: boolean, title: string): Promise<void> {
  const saved = saveFit(fit);
  try {
    const { renderReport } = await import("../plots/report.ts");
    const files = new Map<string, string | Uint8Array>([
      [FIT_FILE, saved],
      ...drawFiles(fit),
      [REPORT_FILE, renderReport(fit, { title })],
    ]);
    const folder = fillFolder(given, files, overwrites);
    const reason = folder === given ? "" : `, because ${given} is taken by another run or by other files`;
    tell(`Wrote ${[...files.keys()].join(", ")} in ${folder}${reason}`);
  } catch (cause) {
    // The rest can be made again from the fit.
    const kept = keepInTemporaryFile(FIT_FILE, saved);
    const outcome = kept ? `The fit is kept in ${kept}` : "The fit could not be kept in a temporary file either.";
    throw new ActiveSmcError("storage-failed", `${messageOf(cause)} ${outcome}`, { cause });
  }
}
