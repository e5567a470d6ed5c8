// Whether the reported errors are true, and whether a wrong answer comes with a warning.

import type { MethodName, SampleOptions } from "../../src/index.ts";
import { mean } from "../paper/measure.ts";
import type { Problem, ProblemName } from "../problems/reference.ts";
import { TARGETS } from "./accuracy.ts";
import { type Cell, held, type Report } from "./report.ts";
import type { Estimate, Outcome, Runs } from "./runs.ts";

const COVERAGE_SEEDS = 100;
/** In reported errors. */
const [INTERVAL, FAR_OFF] = [1.96, 4];

/** How many errors an estimate is from a reference, whose own error counts too. */
function distance({ value, error }: Estimate, known: number, knownError = 0): number {
  return Math.abs(value - known) / Math.hypot(error, knownError);
}

function evidenceDistance({ logEvidence, uncertainty }: Problem, outcome: Outcome): number {
  return logEvidence === undefined ? 0 : distance(outcome.logEvidence, logEvidence, uncertainty.logEvidence);
}

/** Whether the evidence or any mean is far off. */
function isWrong(problem: Problem, outcome: Outcome): boolean {
  const { elements, uncertainty } = problem;
  const ofMeans = elements.map((known, index) =>
    distance(outcome.means[index], known.mean, uncertainty.mean * known.sd),
  );
  return !(Math.max(evidenceDistance(problem, outcome), ...ofMeans) <= FAR_OFF);
}

const isWarned = ({ warnings }: Outcome): boolean => warnings.length > 0;
const rare = (count: number, total: number): Cell => held(`${count} of ${total}`, count < total / 20);

function covered(distances: readonly number[]): Cell {
  const share = (100 * distances.filter((value) => value <= INTERVAL).length) / distances.length;
  return held(`${share.toFixed(1)}%`, share >= 90 && share <= 99);
}

export async function coverage(runs: Runs): Promise<Report> {
  const rows: Report["rows"] = [];
  for (const name of ["banana", "arK", "sonar"] as const) {
    const [problem, outcomes] = [runs.problem(name), await runs.of(name, COVERAGE_SEEDS)];
    const isExact = problem.elements.length > 0 && problem.uncertainty.mean === 0;
    const centres = outcomes[0].means.map((_, index) =>
      isExact ? problem.elements[index].mean : mean(outcomes.map(({ means }) => means[index].value)),
    );
    rows.push([
      name,
      // The reference counts as exact here, since its error would widen the intervals.
      covered(outcomes.map(({ logEvidence }) => distance(logEvidence, Number(problem.logEvidence)))),
      covered(outcomes.flatMap(({ means }) => means.map((found, index) => distance(found, centres[index])))),
      isExact ? "exact" : "the mean over the seeds",
    ]);
  }
  const header = ["Problem", "Log evidence", "Means", "The means' reference"];
  return { title: `Coverage of 95% intervals over ${COVERAGE_SEEDS} seeds, which must be 90% to 99%`, header, rows };
}

export async function falseAlarms(runs: Runs, seeds: number): Promise<Report> {
  const tallies: { name: string; right: number; warned: number }[] = [];
  for (const { name } of TARGETS) {
    const right = (await runs.of(name, seeds)).filter((outcome) => !isWrong(runs.problem(name), outcome));
    tallies.push({ name, right: right.length, warned: right.filter(isWarned).length });
  }
  const sum = (key: "right" | "warned"): number => tallies.reduce((total, tally) => total + tally[key], 0);
  const all = seeds * tallies.length;
  return {
    title: "The default method at its defaults: fewer than 1 run in 20 may be wrong, or be right and warn",
    header: ["Problems", "Wrong", "Right, yet warned"],
    rows: [
      ...tallies
        .filter(({ right, warned }) => right < seeds || warned > 0)
        .map(({ name, right, warned }) => [name, `${seeds - right} of ${seeds}`, `${warned} of ${right}`]),
      [`all ${tallies.length}`, rare(all - sum("right"), all), rare(sum("warned"), sum("right"))],
    ],
  };
}

const STARVED_PROBLEMS: readonly ProblemName[] = ["banana", "smoothing", "eight_schools", "arK"];
const STARVED: readonly (SampleOptions & { method: MethodName })[] = [
  { method: "auto", particles: 40 },
  { method: "auto", particles: 150 },
  { method: "auto", particles: 300 },
  { method: "auto", moves: 0 },
  { method: "auto", moves: 1 },
  { method: "smc", particles: 200 },
  { method: "smc", particles: 2000, moves: 2 },
  { method: "as-smc", particles: 100 },
  { method: "as-smc", particles: 500, moves: 1 },
  { method: "adaptive-as-smc", particles: 500, moves: 1 },
];

function verdicts(label: string, judged: readonly { outcome: Outcome; isOff: boolean }[]): Report["rows"][number] {
  const wrong = judged.filter(({ isOff }) => isOff);
  const warned = judged.filter(({ outcome }) => isWarned(outcome));
  const silent = wrong.filter(({ outcome }) => !isWarned(outcome));
  return [label, String(wrong.length), String(warned.length), rare(silent.length, judged.length)];
}

const VERDICTS = ["Options", "Wrong", "Warned", "Wrong with no warning"];
const labelOf = (options: SampleOptions): string =>
  Object.entries(options)
    .map(([name, value]) => (name === "method" ? value : `${name} ${value}`))
    .join(", ");

export async function starved(runs: Runs, seeds: number): Promise<Report> {
  const rows: Report["rows"] = [];
  for (const options of STARVED) {
    const judged = [];
    for (const name of STARVED_PROBLEMS) {
      const outcomes = await runs.of(name, seeds, options);
      judged.push(...outcomes.map((outcome) => ({ outcome, isOff: isWrong(runs.problem(name), outcome) })));
    }
    rows.push(verdicts(labelOf(options), judged));
  }
  const title = `Too few particles or moves, ${seeds} seeds on each of ${STARVED_PROBLEMS.join(", ")}`;
  return { title, header: VERDICTS, rows };
}

/** A default run takes millions of evaluations, so it gets few seeds. */
const DECAY_RUNS = [
  { particles: 400, seeds: 20 },
  { particles: 2000, seeds: 4 },
];

/** By symmetry all rates have one mean, and all amplitudes another. The default runs together estimate them. */
export async function decays(runs: Runs): Promise<Report> {
  const groups: Outcome[][] = [];
  for (const { particles, seeds } of DECAY_RUNS) groups.push(await runs.of("decays", seeds, { particles }));
  const best = groups[groups.length - 1];
  const pooled = (name: string): number =>
    mean(best.flatMap(({ means }) => means.filter((found) => found.name === name).map(({ value }) => value)));
  const logEvidence = mean(best.map((outcome) => outcome.logEvidence.value));
  const isOff = (outcome: Outcome): boolean => {
    const ofMeans = outcome.means.map((found) => distance(found, pooled(found.name)));
    return !(Math.max(distance(outcome.logEvidence, logEvidence), ...ofMeans) <= FAR_OFF);
  };
  const rows = groups.map((outcomes, index) =>
    verdicts(
      labelOf({ method: "auto", particles: DECAY_RUNS[index].particles }),
      outcomes.map((outcome) => ({ outcome, isOff: isOff(outcome) })),
    ),
  );
  return { title: "A sum of six exponential decays", header: VERDICTS, rows };
}
