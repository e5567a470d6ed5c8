// Races the default sampler against other libraries' on the reference problems, or against Stan on its programs.

import { existsSync } from "node:fs";
import { resolve } from "node:path";
import { parseArgs } from "node:util";
import { messageOf } from "../../src/errors.ts";
import { databaseIn } from "../stan/posteriordb.ts";
import { raceStan, STAN_USAGE } from "../stan/race.ts";
import { ENTRANT_NAMES, type EntrantName } from "./entrants.ts";
import { PROBLEMS, type RaceProblem, type Settings } from "./exchange.ts";
import type { Truth } from "./measures.ts";
import { type Rules, race } from "./race.ts";
import { formatReport } from "./report.ts";
import { truthOf } from "./truth.ts";

const DEFAULTS = { seeds: 10, limit: 60 };

const USAGE = `Usage: npm run bench:peers -- <reference folder> [options]
  --problem <name>...  of ${PROBLEMS.join(", ")}
  --entrant <name>...  of ${ENTRANT_NAMES.join(", ")}
  --seeds <n>          warm runs of each entrant on each problem (${DEFAULTS.seeds})
  --limit <seconds>    for each entrant on each problem (${DEFAULTS.limit})
  --set <key=value>... overrides a setting of bench/peers/entrants.ts
  --full               adds a table for each problem, with every entrant's times and log evidence
  --print              only prints the results saved in build/peers/results
It needs Python 3.11 (python3, or $PYTHON), and a C++ compiler for PyMC.

${STAN_USAGE}`;

interface Plan extends Rules {
  readonly problems: readonly RaceProblem[];
  readonly entrants: readonly EntrantName[];
  readonly isFull: boolean;
}

function choose<Name extends string>(kind: string, known: readonly Name[], chosen?: string[]): readonly Name[] {
  const unknown = chosen?.find((name) => !known.includes(name as Name));
  if (unknown !== undefined) throw new Error(`There is no ${kind} "${unknown}".`);
  return known.filter((name) => chosen?.includes(name) ?? true);
}

function readCount(flag: keyof typeof DEFAULTS, text?: string): number {
  const count = Number(text ?? DEFAULTS[flag]);
  if (!Number.isInteger(count) || count < 1) throw new Error(`--${flag} must be a positive whole number.`);
  return count;
}

function readSetting(text: string): [string, Settings[string]] {
  const [, key, value] = text.match(/^(\w+)=(.+)$/) ?? [];
  if (!key) throw new Error(`--set takes key=value, not "${text}".`);
  if (value === "true" || value === "false") return [key, value === "true"];
  return [key, Number.isNaN(Number(value)) ? value : Number(value)];
}

function readArguments(): Plan {
  const [one, many] = [{ type: "string" }, { type: "string", multiple: true }] as const;
  const flag = { type: "boolean" } as const;
  const { values, positionals } = parseArgs({
    allowPositionals: true,
    options: { problem: many, entrant: many, seeds: one, limit: one, set: many, print: flag, full: flag },
  });
  if (positionals.length !== 1 || !existsSync(positionals[0])) throw new Error("One folder that exists is needed.");
  return {
    root: resolve(positionals[0]),
    problems: choose("problem", PROBLEMS, values.problem),
    entrants: values.print ? [] : choose("entrant", ENTRANT_NAMES, values.entrant),
    isFull: values.full ?? false,
    seeds: readCount("seeds", values.seeds),
    limit: readCount("limit", values.limit),
    overrides: Object.fromEntries((values.set ?? []).map(readSetting)),
  };
}

async function runRace(plan: Plan): Promise<void> {
  const truths = new Map<RaceProblem, Truth>();
  for (const problem of plan.problems) truths.set(problem, truthOf(plan.root, problem));
  for (const problem of plan.problems) {
    for (const entrant of plan.entrants) {
      const { runs, failure } = await race(problem, entrant, plan);
      console.error(`${problem}, ${entrant}: ${failure ? `failed: ${failure}` : `${runs.length} seeds`}`);
      if (failure) process.exitCode = 1;
    }
  }
  console.log(formatReport(truths, plan.isFull));
}

// Exiting stops the entrant that is running, which a signal to this process would not reach.
for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"]) process.once(signal, () => process.exit(1));

let plan: Plan | undefined;
try {
  if (databaseIn(process.argv[2] ?? "")) await raceStan();
  else {
    plan = readArguments();
    await runRace(plan);
  }
} catch (error) {
  console.error(plan ? messageOf(error) : `${messageOf(error)}\n${USAGE}`);
  process.exitCode = plan ? 1 : 2;
}
