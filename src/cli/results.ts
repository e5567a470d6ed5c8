// Writes a run's results into a folder.
import { accessSync, constants, mkdirSync, mkdtempSync, readdirSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { invalidOption } from "../checks.ts";
import { toStanCsv } from "../export/stan-csv.ts";
import { mostDraws } from "../export/table.ts";
import { Fit } from "../fit/fit.ts";
import { saveFit } from "../storage/saved-fit.ts";
import { onPath, tell } from "./files.ts";

export const FIT_FILE = "posterior.fit";
const RESULT = /^(posterior\.fit|report\.html|draws(-\d+)?\.csv)$/;

const resultsIn = (folder: string): string[] => readdirSync(folder).filter((name) => RESULT.test(name));

/** Finds any trouble before the run, and not after it. */
export function prepareFolder(folder: string, overwrites: boolean): void {
  const [earlier] = onPath("write to", folder, () => {
    mkdirSync(folder, { recursive: true });
    accessSync(folder, constants.W_OK);
    return resultsIn(folder);
  });
  if (earlier === undefined || overwrites) return;
  throw invalidOption(`${join(folder, earlier)} exists already. Choose another folder for --out, or add --overwrite.`);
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
  return texts.map((text, chain) => [texts.length > 1 ? `draws-${chain + 1}.csv` : "draws.csv", text]);
}

/** If another run has filled the folder meanwhile, these results go beside it. */
export async function writeResults(fit: Fit, given: string, overwrites: boolean, title: string): Promise<void> {
  const folder = onPath("write to", given, () => {
    mkdirSync(given, { recursive: true });
    return overwrites || resultsIn(given).length === 0 ? given : mkdtempSync(`${resolve(given)}-`);
  });
  const written = new Set<string>();
  const write = (name: string, content: string | Uint8Array): void => {
    const path = join(folder, name);
    onPath("write", path, () => {
      writeFileSync(`${path}.partial`, content);
      renameSync(`${path}.partial`, path);
    });
    written.add(name);
  };
  // The rest can be made again from this one.
  write(FIT_FILE, saveFit(fit));
  for (const stale of resultsIn(folder).filter((name) => name !== FIT_FILE)) rmSync(join(folder, stale));
  for (const [name, text] of drawFiles(fit)) write(name, text);
  const { renderReport } = await import("../plots/report.ts");
  write("report.html", renderReport(fit, { title }));
  tell(`Wrote ${[...written].join(", ")} in ${folder}`);
}
