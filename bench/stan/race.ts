// Races the default sampler against Stan's NUTS on every posterior of a folder.
import { parseArgs } from "node:util";
import { range } from "../../src/numerics.ts";
import { Journal } from "../accuracy/journal.ts";
import { formatReport } from "../accuracy/report.ts";
import { type Failure, type OurRun, runNuts, runOurs } from "./duel.ts";
import { type Case, type Posterior, posteriorsIn } from "./posteriordb.ts";
import { type Entry, reportsOf } from "./standings.ts";
import type { NutsRun } from "./stanli.ts";

export const STAN_USAGE = `With a folder in posteriordb's layout, it races the built command against Stan's NUTS, and the options are:
  --match <pattern>    only the posteriors whose names match
  --seeds <n>          our runs on each (1); with more, the reported errors are checked against their spread
  --limit <seconds>    for each run (60)
  --alone              leaves NUTS out, unless its result is stored
  --keep <file>        stores the results, and reuses those in it. Delete it when the library changes.`;

export async function raceStan(): Promise<void> {
  const text = { type: "string" } as const;
  const { values, positionals } = parseArgs({
    allowPositionals: true,
    options: { match: text, seeds: text, keep: text, limit: text, alone: { type: "boolean" } },
  });
  const seeds = Number(values.seeds ?? 1);
  if (!Number.isInteger(seeds) || seeds < 1) throw new Error("--seeds must be a positive whole number.");
  const limit = Number(values.limit ?? 60);
  if (!Number.isInteger(limit) || limit < 1) throw new Error("--limit must be a positive whole number.");
  const all = posteriorsIn(positionals[0]);
  const [ourRuns, nutsRuns] = [new Journal<OurRun | Failure>(values.keep), new Journal<NutsRun | Failure>(values.keep)];

  const entryFor = async ({ name }: Posterior, given: Case): Promise<Entry> => {
    const entry: Entry = { name, nuts: [], runs: [] };
    for (const metric of ["diag_e", "dense_e"] as const) {
      const key = `nuts ${metric} ${name}`;
      entry.nuts.push(
        values.alone
          ? (nutsRuns.recall(key) ?? { failure: "not run" })
          : await nutsRuns.remember(key, async () => runNuts(given, metric, limit)),
      );
    }
    for (const seed of range(seeds))
      entry.runs.push(await ourRuns.remember(`ours ${name} ${seed + 1}`, async () => runOurs(given, seed + 1, limit)));
    return entry;
  };

  const entries: Entry[] = [];
  for (const posterior of all.filter(({ name }) => new RegExp(values.match ?? "").test(name))) {
    const given = posterior.load();
    console.error(given ? posterior.name : `${posterior.name} is left out: the folder lacks its data.`);
    if (given) entries.push(await entryFor(posterior, given));
  }
  for (const report of reportsOf(entries)) if (report.rows.length > 0) console.log(formatReport(report));
}
