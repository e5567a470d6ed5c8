// Checks the samplers against references. It prints a Markdown table for each section, and fails if a cell does.

import { existsSync } from "node:fs";
import { parseArgs } from "node:util";
import { messageOf } from "../../src/errors.ts";
import { FURTHER_INPUTS } from "../problems/further.ts";
import { HARD_INPUTS } from "../problems/hard.ts";
import { asSmc, costs, posteriordb } from "./accuracy.ts";
import { effort } from "./effort.ts";
import { fromSection } from "./from.ts";
import { hardSection } from "./hard.ts";
import { coverage, decays, falseAlarms, starved } from "./honesty.ts";
import { randomSection } from "./random.ts";
import { failuresIn, formatReport, type Report } from "./report.ts";
import { type Runs, runsOn } from "./runs.ts";
import { generatedSimulators, simulatorSection } from "./simulators.ts";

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

const GENERATED = ["random", "random-simulators", "from"];
const MODELS = { quick: 40, full: 500 };

const USAGE = `Usage: npm run validate -- [<reference folder>] [--full] [--only <section>]... [--keep <file>]
  --full       every section, with ${SEEDS.full} seeds in place of ${SEEDS.quick}
  --only       one of ${Object.keys(FULL).join(", ")}, simulators; or ${GENERATED.join(", ")}, which need no folder
  --from-seed  the first of the generated models or simulators (default 1)
  --models     how many of those (default ${MODELS.quick}, or ${MODELS.full} with --full)
  --keep       stores the runs in a file, and reuses those in it. Processes may share it. Delete it when the library changes.`;

function wholeNumber(flag: string, given: string | undefined, otherwise: number): number {
  if (given === undefined || /^[1-9]\d{0,8}$/.test(given)) return Number(given ?? otherwise);
  throw new Error(`--${flag} must be a whole number from 1 on, not "${given}".`);
}

/** Each chosen section, ready to run. */
function readArguments(): [name: string, run: () => Promise<Report>][] {
  const [flag, text] = [{ type: "boolean" }, { type: "string" }] as const;
  const { values, positionals } = parseArgs({
    allowPositionals: true,
    options: { full: flag, only: { ...text, multiple: true }, keep: text, "from-seed": text, models: text },
  });
  const size = values.full ? "full" : "quick";
  const sections = values.only ?? [
    ...Object.keys(values.full ? FULL : QUICK),
    ...(values.full ? ["random", "simulators"] : []),
  ];
  const unknown = sections.find((name) => ![...GENERATED, "simulators", ...Object.keys(FULL)].includes(name));
  if (unknown !== undefined) throw new Error(`There is no section "${unknown}".`);
  if (sections.some((name) => !GENERATED.includes(name)) && (positionals.length !== 1 || !existsSync(positionals[0]))) {
    throw new Error("One folder that exists is needed.");
  }
  const runs = runsOn(positionals[0], values.keep);
  const [fromSeed, models] = [
    wholeNumber("from-seed", values["from-seed"], 1),
    wholeNumber("models", values.models, MODELS[size]),
  ];
  const others: Record<string, () => Promise<Report>> = {
    random: () => randomSection(fromSeed, models, values.keep),
    "random-simulators": () => generatedSimulators(fromSeed, models, values.keep),
    from: fromSection,
    simulators: () => simulatorSection(positionals[0], values.keep),
  };
  return sections.map((name) => [name, others[name] ?? (() => FULL[name](runs, SEEDS[size]))]);
}

async function validate(sections: ReturnType<typeof readArguments>): Promise<void> {
  const failures: string[] = [];
  for (const [name, run] of sections) {
    const start = performance.now();
    const report = await run();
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
