// How time and memory grow with the job. Each job runs in a process of its own.
//   npm run bench:scaling              every case
//   npm run bench:scaling -- memory    the cases whose names hold any of the words given
import { execFileSync } from "node:child_process";
import { cpus } from "node:os";
import { fileURLToPath } from "node:url";
import { parseArgs } from "node:util";
import { messageOf } from "../../src/errors.ts";
import { JOBS, type Outcome } from "./scaling-jobs.ts";

type JobName = keyof typeof JOBS;

interface Measurement extends Outcome {
  readonly seconds: number;
  /** The most that the whole process ever had resident, with Node and the TypeScript loader. */
  readonly megabytes: number;
}

/** What was seen, and whether that is within the case's bound if it has one. */
type Verdict = [string, boolean?];

const MEGABYTE = 1e6;
const MOST_RATIO = 12;
const MOST_GROWTH_MEGABYTES = 2;

async function runHere([name, ...inputs]: [JobName, ...unknown[]]): Promise<Measurement> {
  // The first run of a process also compiles the kernels.
  await JOBS.informed(5, 500);
  const start = performance.now();
  const outcome = await (JOBS[name] as (...inputs: unknown[]) => Promise<Outcome>)(...inputs);
  const seconds = (performance.now() - start) / 1000;
  return { ...outcome, seconds, megabytes: (1024 * process.resourceUsage().maxRSS) / MEGABYTE };
}

function measure<Name extends JobName>(name: Name, ...inputs: Parameters<(typeof JOBS)[Name]>): Measurement {
  const script = [fileURLToPath(import.meta.url), "--job", JSON.stringify([name, ...inputs])];
  return JSON.parse(execFileSync(process.execPath, [...process.execArgv, "--expose-gc", ...script]).toString());
}

/** A bound guards against a regression, and is mentioned only when it is broken. */
function bounded(seen: string, isWithin: boolean, bound: string): Verdict {
  return [isWithin ? seen : `FAILED: ${seen}, which is over ${bound}`, isWithin];
}

function tenfold(small: Measurement, large: Measurement, most = MOST_RATIO): Verdict {
  const ratio = large.seconds / small.seconds;
  const times = `${small.seconds.toFixed(2)} s, then ${large.seconds.toFixed(2)} s`;
  return bounded(`${times}: ${ratio.toFixed(1)}×`, ratio <= most, `${most}×`);
}

function within(most: number, { megabytes, seconds }: Measurement): Verdict {
  return bounded(`${megabytes.toFixed(0)} MB in ${seconds.toFixed(1)} s`, megabytes < most, `${most} MB`);
}

function flat({ held = [0, Infinity] }: Measurement): Verdict {
  const [early, late] = held.map((bytes) => bytes / MEGABYTE);
  const seen = `${early.toFixed(1)} MB held after 100 runs and ${late.toFixed(1)} MB after 500`;
  return bounded(seen, late - early <= MOST_GROWTH_MEGABYTES, `a growth of ${MOST_GROWTH_MEGABYTES} MB`);
}

function cost({ seconds, megabytes, ess = 0 }: Measurement): Verdict {
  return [
    `${seconds.toFixed(2)} s, ${megabytes.toFixed(0)} MB, ${((1e6 * seconds) / ess).toFixed(0)} µs an effective draw`,
  ];
}

const CASES: Record<string, () => Verdict> = {
  "time: 20,000 and 200,000 particles, d = 25": () =>
    tenfold(measure("informed", 25, 20_000), measure("informed", 25, 200_000)),
  "time: 10,000 and 100,000 rows, linear": () =>
    tenfold(measure("regression", "linear", 10_000), measure("regression", "linear", 100_000)),
  "time: 10,000 and 100,000 rows, logistic, fixed moves": () =>
    tenfold(measure("fixedWork", 10_000), measure("fixedWork", 100_000)),
  "time and memory: hierarchies of 1,000 and 10,000 groups": () => {
    const large = measure("hierarchy", 10_000);
    const verdicts = [tenfold(measure("hierarchy", 1000), large, 20), within(2000, large)];
    return [verdicts.map(([seen]) => seen).join("; "), verdicts.every(([, isWithin]) => isWithin)];
  },
  "memory: a million particles, d = 25": () => within(1500, measure("informed", 25, 1_000_000)),
  "memory: linear regression, 100,000 × 20": () => within(300, measure("regression", "linear", 100_000)),
  "memory: logistic regression, 100,000 × 20, 256 particles": () =>
    within(300, measure("regression", "logistic", 100_000, 256)),
  "memory: a GARCH of 100,000 steps, 256 particles": () => {
    const measured = measure("garch", 100_000);
    const [seen, isWithin] = within(500, measured);
    return [`defined in ${measured.secondsToDefine?.toFixed(2)} s; ${seen}`, isWithin];
  },
  "memory: 500 runs in a row": () => flat(measure("repeated", 500)),
  "dimension: 3 informed directions of 25": () => cost(measure("informed", 25)),
  "dimension: 3 informed directions of 250": () => cost(measure("informed", 250)),
  "dimension: 3 informed directions of 1000": () => cost(measure("informed", 1000)),
};

function report(words: readonly string[]): void {
  const names = Object.keys(CASES);
  const chosen = names.filter((name) => words.length === 0 || words.some((word) => name.includes(word)));
  if (chosen.length === 0) {
    console.error(`No case matches. The cases are:\n${names.map((name) => `  ${name}`).join("\n")}`);
    process.exitCode = 1;
    return;
  }
  console.log(`Node ${process.versions.node}, one thread of ${cpus()[0]?.model ?? "an unknown processor"}\n`);
  console.log("| Case | Result |\n| --- | --- |");
  for (const name of chosen) {
    let verdict: Verdict;
    try {
      verdict = CASES[name]();
    } catch (cause) {
      verdict = [`FAILED: ${messageOf(cause)}`, false];
    }
    const [seen, isWithin] = verdict;
    console.log(`| ${name} | ${seen} |`);
    if (isWithin === false) process.exitCode = 1;
  }
}

const { values, positionals } = parseArgs({ options: { job: { type: "string" } }, allowPositionals: true });
if (values.job) console.log(JSON.stringify(await runHere(JSON.parse(values.job))));
else report(positionals);
