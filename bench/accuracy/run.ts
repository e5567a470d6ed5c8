// Checks the samplers against references. It prints a Markdown table for each section, and fails if a cell does.

import { existsSync } from "node:fs";
import { parseArgs } from "node:util";
import { messageOf } from "../../src/errors.ts";
import { FURTHER_INPUTS } from "../problems/further.ts";
import { HARD_INPUTS } from "../problems/hard.ts";
import { asSmc, costs, posteriordb } from "./accuracy.ts";
import { effort } from "./effort.ts";
import { hardSection } from "./hard.ts";
import { coverage, decays, falseAlarms, starved } from "./honesty.ts";
import { failuresIn, formatReport, type Report } from "./report.ts";
import { type Runs, runsOn } from "./runs.ts";

type Section = (runs: Runs, seeds: number) => Promise<Report>;

const QUICK: Record<string, Section> = {
  costs,
  posteriordb,
  "as-smc": asSmc,
  effort,
  hard: hardSection("Hard inputs", HARD_INPUTS, false),
};
const FULL: Record<string, Section> = {
  ...QUICK,
  coverage,
  "false-alarms": falseAlarms,
  starved,
  decays,
  further: hardSection("Further hard inputs", FURTHER_INPUTS, true),
};
const SEEDS = { quick: 5, full: 20 };

const USAGE = `Usage: npm run validate -- <reference folder> [--full] [--only <section>]... [--keep <file>]
  --full   every section, with ${SEEDS.full} seeds in place of ${SEEDS.quick}
  --only   one of ${Object.keys(FULL).join(", ")}
  --keep   stores the runs in a file, and reuses those in it. Processes may share it. Delete it when the library changes.`;

function readArguments(): { runs: Runs; sections: string[]; seeds: number } {
  const { values, positionals } = parseArgs({
    allowPositionals: true,
    options: { full: { type: "boolean" }, only: { type: "string", multiple: true }, keep: { type: "string" } },
  });
  if (positionals.length !== 1 || !existsSync(positionals[0])) throw new Error("One folder that exists is needed.");
  const sections = values.only ?? Object.keys(values.full ? FULL : QUICK);
  const unknown = sections.find((name) => !Object.hasOwn(FULL, name));
  if (unknown !== undefined) throw new Error(`There is no section "${unknown}".`);
  return { runs: runsOn(positionals[0], values.keep), sections, seeds: values.full ? SEEDS.full : SEEDS.quick };
}

async function validate({ runs, sections, seeds }: ReturnType<typeof readArguments>): Promise<void> {
  const failures: string[] = [];
  for (const name of sections) {
    const start = performance.now();
    const report = await FULL[name](runs, seeds);
    console.log(formatReport(report));
    console.error(`The section ${name} took ${((performance.now() - start) / 1000).toFixed(0)} s.\n`);
    failures.push(...failuresIn(report).map((cell) => `${name}, ${cell}`));
  }
  console.error(failures.length > 0 ? ["These checks fail:", ...failures].join("\n  ") : "Every check passes.");
  if (failures.length > 0) process.exitCode = 1;
}

let plan: ReturnType<typeof readArguments> | undefined;
try {
  plan = readArguments();
} catch (error) {
  console.error(`${messageOf(error)}\n${USAGE}`);
  process.exitCode = 2;
}
if (plan) await validate(plan);
