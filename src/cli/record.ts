// Tells the files that a run wrote from those of the user.
import { createHash, type Hash } from "node:crypto";
import { lstatSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import type { Fit } from "../fit/fit.ts";
import { loadFit } from "../storage/saved-fit.ts";

export const [FIT_FILE, REPORT_FILE] = ["posterior.fit", "report.html"];
const RESULT = /^(posterior\.fit|report\.html|draws(-\d+)?(\.csv|_config\.json))$/;

/** Lists the files of a whole run. */
export const RECORD = "active-smc.sha256";
/** Is there only while one run's files replace another's, and lists both. */
export const INCOMPLETE = "INCOMPLETE.txt";
const HEADINGS = {
  [RECORD]: "# active-smc wrote these files. --overwrite replaces them if they are unchanged.",
  [INCOMPLETE]:
    "# These results are incomplete: active-smc has not finished writing them. If it stopped, run it again.",
};
type List = keyof typeof HEADINGS;

export const drawsFile = (chain: number, isNumbered: boolean): string =>
  isNumbered ? `draws-${chain}.csv` : "draws.csv";

export const configFile = (draws: string): string => draws.replace(/\.csv$/, "_config.json");

/** A line as `sha256sum` writes it. */
export const entryOf = (name: string, hash: Hash): string => `${hash.digest("hex")}  ${name}`;

export const listText = (list: List, entries: readonly string[]): string => [HEADINGS[list], ...entries, ""].join("\n");

/** A run writes no link and no folder. */
function contentOf(folder: string, name: string): Buffer | undefined {
  const path = join(folder, name);
  return lstatSync(path, { throwIfNoEntry: false })?.isFile() ? readFileSync(path) : undefined;
}

function readList(folder: string, list: List): string[] | undefined {
  const [heading, ...entries] = contentOf(folder, list)?.toString().split(/\r?\n/) ?? [];
  return heading === HEADINGS[list] ? entries : undefined;
}

export const isIncomplete = (folder: string): boolean => readList(folder, INCOMPLETE) !== undefined;

function fitIn(folder: string): Fit | undefined {
  try {
    return loadFit(contentOf(folder, FIT_FILE) ?? new Uint8Array());
  } catch {
    return undefined;
  }
}

/** Earlier releases kept no record. Their draws and report name the run of the fit beside them. */
function unrecordedResults(folder: string, names: readonly string[]): string[] {
  const fit = fitIn(folder);
  if (!fit) return [];
  const marksOf = (name: string): string[] => {
    if (name === REPORT_FILE) return [`</h1><p>Method ${fit.method} · seed ${fit.seed} · `];
    if (name.endsWith(".json")) return ['"model_name": "active_smc_model"'];
    const chain = name.match(/\d+/)?.[0];
    if ((chain !== undefined) !== (fit.method === "as-mh")) return [];
    return [
      "# model = active_smc_model\n",
      `# algorithm = ${fit.method}\n# id = ${chain ?? 1}\n# seed = ${fit.seed}\n`,
    ];
  };
  const companions = names.filter((name) => {
    const marks = marksOf(name);
    const content = marks.length > 0 ? contentOf(folder, name) : undefined;
    return content && marks.every((mark) => content.includes(mark));
  });
  // A fit on its own may have been saved by the user's program.
  return companions.length > 0 ? [FIT_FILE, ...companions] : [];
}

export interface Written {
  /** The entry of each result that is still as a run wrote it, by name. */
  readonly results: ReadonlyMap<string, string>;
  readonly lists: readonly string[];
}

export function writtenIn(folder: string): Written {
  const lists = ([RECORD, INCOMPLETE] as const).filter((list) => readList(folder, list));
  const recorded = lists.flatMap((list) => readList(folder, list) ?? []);
  const names = readdirSync(folder).filter((name) => RESULT.test(name));
  const isListed = (name: string): boolean => recorded.some((entry) => entry.endsWith(`  ${name}`));
  const results = new Map<string, string>();
  for (const name of lists.length > 0 ? names.filter(isListed) : unrecordedResults(folder, names)) {
    const content = contentOf(folder, name);
    const entry = content && entryOf(name, createHash("sha256").update(content));
    if (entry && (lists.length === 0 || recorded.includes(entry))) results.set(name, entry);
  }
  return { results, lists };
}
