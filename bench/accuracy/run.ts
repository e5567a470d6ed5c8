// Holds the samplers to the reference problems. It prints a table for each section, and fails on a miss.
import { existsSync } from "node:fs";
import { parseArgs } from "node:util";
import { messageOf } from "../../src/errors.ts";
import { asSmc, costs, posteriordb } from "./accuracy.ts";
import { coverage, decays, falseAlarms, starved } from "./honesty.ts";
import { formatReport, missesIn, type Report } from "./report.ts";
import { Runs } from "./runs.ts";

type Section = (runs: Runs, seeds: number) => Promise<Report>;

const QUICK: Record<string, Section> = { costs, posteriordb, "as-smc": asSmc };
const FULL: Record<string, Section> = { ...QUICK, coverage, "false-alarms": falseAlarms, starved, decays };
const SEEDS = { quick: 5, full: 20 };

const USAGE = `Usage: npm run validate -- <reference folder> [--full] [--only <section>]... [--keep <file>]
  --full   every section, with ${SEEDS.full} seeds in place of ${SEEDS.quick}
  --only   one of ${Object.keys(FULL).join(", ")}
  --keep   stores the runs in a file, and reuses those in it. Delete it when the library changes.`;

function readArguments(): { runs: Runs; sections: Section[]; seeds: number } {
  const { values, positionals } = parseArgs({
    allowPositionals: true,
    options: { full: { type: "boolean" }, only: { type: "string", multiple: true }, keep: { type: "string" } },
  });
  if (positionals.length !== 1 || !existsSync(positionals[0])) throw new Error("One folder that exists is needed.");
  const sections = (values.only ?? Object.keys(values.full ? FULL : QUICK)).map((name) => {
    if (!Object.hasOwn(FULL, name)) throw new Error(`There is no section "${name}".`);
    return FULL[name];
  });
  return { runs: new Runs(positionals[0], values.keep), sections, seeds: values.full ? SEEDS.full : SEEDS.quick };
}

async function validate({ runs, sections, seeds }: ReturnType<typeof readArguments>): Promise<void> {
  let misses = 0;
  for (const section of sections) {
    const report = await section(runs, seeds);
    console.log(formatReport(report));
    misses += missesIn(report);
  }
  console.log(misses > 0 ? `Targets missed: ${misses}.` : "Every target is met.");
  if (misses > 0) process.exitCode = 1;
}

let plan: ReturnType<typeof readArguments> | undefined;
try {
  plan = readArguments();
} catch (error) {
  console.error(`${messageOf(error)}\n${USAGE}`);
  process.exitCode = 2;
}
if (plan) await validate(plan);
