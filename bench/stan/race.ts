// Races the default sampler against Stan's NUTS on every posterior of a folder.
import { parseArgs } from "node:util";
import { range } from "../../src/numerics.ts";
import { Journal } from "../accuracy/journal.ts";
import { formatReport } from "../accuracy/report.ts";
import { type Failure, type OurRun, runNuts, runOurs } from "./duel.ts";
import { type Case, type Posterior, posteriorsIn } from "./posteriordb.ts";
import { type Entry, reportsOf } from "./standings.ts";
import type { NutsRun } from "./stanli.ts";

export const STAN_USAGE = `With a folder in posteriordb's layout, it races Stan's NUTS, and the options are:
  --match <pattern>    only the posteriors whose names match
  --seeds <n>          our runs on each (1); with more, the reported errors are checked against their spread
  --alone              leaves NUTS out, unless its result is stored
  --keep <file>        stores the results, and reuses those in it. Delete it when the library changes.`;

/** The settings were chosen on these programs, and on every second one in the order of the names. */
const TUNED_ON = /^(losscurve|seeds_model|rats|irt_2pl|Mh_|radon_county_int|lsat|2pl_latent|grsm|dogs_nonh|pilots)/;

export async function raceStan(): Promise<void> {
  const text = { type: "string" } as const;
  const { values, positionals } = parseArgs({
    allowPositionals: true,
    options: { match: text, seeds: text, keep: text, alone: { type: "boolean" } },
  });
  const seeds = Number(values.seeds ?? 1);
  if (!Number.isInteger(seeds) || seeds < 1) throw new Error("--seeds must be a positive whole number.");
  const all = posteriorsIn(positionals[0]);
  const programs = [...new Set(all.map(({ programName }) => programName))].sort();
  const [ourRuns, nutsRuns] = [new Journal<OurRun | Failure>(values.keep), new Journal<NutsRun | Failure>(values.keep)];

  const entryFor = async ({ name, programName }: Posterior, given: Case): Promise<Entry> => {
    const nuts = values.alone
      ? (nutsRuns.recall(`nuts ${name}`) ?? { failure: "not run" })
      : await nutsRuns.remember(`nuts ${name}`, async () => runNuts(given));
    const runs: Entry["runs"] = [];
    for (const seed of range(seeds)) {
      runs.push(await ourRuns.remember(`ours ${name} ${seed + 1}`, () => runOurs(given, seed + 1)));
    }
    return { name, nuts, runs, isTuned: TUNED_ON.test(programName) || programs.indexOf(programName) % 2 === 0 };
  };

  const entries: Entry[] = [];
  for (const posterior of all.filter(({ name }) => new RegExp(values.match ?? "").test(name))) {
    const given = posterior.load();
    console.error(given ? posterior.name : `${posterior.name} is left out: the folder lacks its data.`);
    if (given) entries.push(await entryFor(posterior, given));
  }
  for (const report of reportsOf(entries)) if (report.rows.length > 0) console.log(formatReport(report));
}
