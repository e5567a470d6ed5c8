// Whether the reported errors are true, and whether a wrong answer comes with a warning.
import type { MethodName, SampleOptions } from "../../src/index.ts";
import { mean } from "../paper/measure.ts";
import { TARGETS } from "./accuracy.ts";
import type { Element, Estimate } from "./answer.ts";
import type { Solved } from "./references/index.ts";
import { type Cell, held, type Report } from "./report.ts";
import type { Outcome, Runs } from "./runs.ts";
import { hasWrongMoment, isWarned, isWrong, paired } from "./verdict.ts";

export const COVERED: readonly Solved[] = ["banana", "arK", "sonar", "eight_schools", "sharp_groups"];
const COVERAGE_SEEDS = 100;
/** In reported errors. */
const INTERVAL = 1.96;

type Pair = readonly [found: Estimate, known: Estimate];

/** In percent. The reference counts as exact here, since its error would widen the intervals. */
export function shareCovered(pairs: readonly Pair[]): number {
  const inside = pairs.filter(([{ value, error }, known]) => Math.abs(value - known.value) <= INTERVAL * error);
  return (100 * inside.length) / pairs.length;
}

function covered(pairs: readonly Pair[]): Cell {
  const share = shareCovered(pairs);
  return held(`${share.toFixed(1)}%`, share >= 90 && share <= 99, "90% to 99%");
}

/** A share over all elements could hide one quantity, such as a hierarchy's scale among its many groups. */
function leastCovered(pairs: readonly { found: Element; known: Element }[]): string {
  const shares = [...new Set(pairs.map(({ known }) => known.name))].flatMap((name) =>
    (["mean", "sd"] as const).map((moment) => {
      const own = pairs.filter(({ known }) => known.name === name);
      return { name, moment, share: shareCovered(own.map(({ found, known }) => [found[moment], known[moment]])) };
    }),
  );
  const { name, moment, share } = shares.reduce((least, next) => (next.share < least.share ? next : least));
  return `${moment} of ${name}, ${share.toFixed(1)}%`;
}

export async function coverage(runs: Runs): Promise<Report> {
  const rows: Report["rows"] = [];
  for (const name of COVERED) {
    const [reference, outcomes] = [runs.reference(name), await runs.of(name, COVERAGE_SEEDS)];
    const pairs = outcomes.flatMap((outcome) => paired(reference.elements, outcome));
    rows.push([
      name,
      covered(outcomes.map(({ logEvidence }) => [logEvidence, reference.logEvidence])),
      covered(pairs.map(({ found, known }) => [found.mean, known.mean])),
      covered(pairs.map(({ found, known }) => [found.sd, known.sd])),
      leastCovered(pairs),
    ]);
  }
  const header = ["Problem", "Log evidence", "Means", "Sds", "Least covered"];
  return { title: `The share of 95% intervals that hold the reference, over ${COVERAGE_SEEDS} seeds`, header, rows };
}

interface Verdict {
  readonly wrong: boolean;
  readonly warned: boolean;
}

async function judge(runs: Runs, name: Solved, seeds: number, options?: SampleOptions): Promise<Verdict[]> {
  const reference = runs.reference(name);
  const outcomes = await runs.of(name, seeds, options);
  return outcomes.map((outcome) => ({ wrong: isWrong(reference, outcome), warned: isWarned(outcome) }));
}

const TALLIES = ["Runs", "Wrong", "Warned", "Wrong with no warning", "Right, yet warned"] as const;

/** A row of counts. Those named in `rare` must be under 1 in 20: of the right runs for false alarms, or else of all. */
function tally(label: string, all: readonly Verdict[], rare: readonly (typeof TALLIES)[number][]): (string | Cell)[] {
  const [wrong, right] = [all.filter((run) => run.wrong), all.filter((run) => !run.wrong)];
  const warned = (runs: readonly Verdict[]): number => runs.filter((run) => run.warned).length;
  const counts = {
    Runs: all.length,
    Wrong: wrong.length,
    Warned: warned(all),
    "Wrong with no warning": wrong.length - warned(wrong),
    "Right, yet warned": warned(right),
  };
  const cells = TALLIES.map((name) => {
    const [count, among] = [counts[name], name === "Right, yet warned" ? right.length : all.length];
    const isRare = count === 0 || count < among / 20;
    return rare.includes(name) ? held(String(count), isRare, `under 1 in 20 of ${among}`) : String(count);
  });
  return [label, ...cells];
}

export async function falseAlarms(runs: Runs, seeds: number): Promise<Report> {
  const [rows, all]: [Report["rows"], Verdict[]] = [[], []];
  for (const { name } of TARGETS) {
    const verdicts = await judge(runs, name, seeds);
    if (verdicts.some(({ wrong, warned }) => wrong || warned)) rows.push(tally(name, verdicts, []));
    all.push(...verdicts);
  }
  return {
    title: `The default sampler over ${seeds} seeds, with a row for each problem that had a wrong or a warned run`,
    header: ["Problem", ...TALLIES],
    rows: [...rows, tally(`all ${TARGETS.length}`, all, ["Wrong", "Right, yet warned"])],
  };
}

const STARVED_PROBLEMS: readonly Solved[] = ["banana", "smoothing", "eight_schools", "arK"];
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

const labelOf = (options: SampleOptions): string =>
  Object.entries(options)
    .map(([name, value]) => (name === "method" ? value : `${name} ${value}`))
    .join(", ");

export async function starved(runs: Runs, seeds: number): Promise<Report> {
  const rows: Report["rows"] = [];
  for (const options of STARVED) {
    const verdicts: Verdict[] = [];
    for (const name of STARVED_PROBLEMS) verdicts.push(...(await judge(runs, name, seeds, options)));
    rows.push(tally(labelOf(options), verdicts, ["Wrong with no warning"]));
  }
  const title = `Too few particles or moves, over ${seeds} seeds on each of ${STARVED_PROBLEMS.join(", ")}`;
  return { title, header: ["Options", ...TALLIES], rows };
}

/** A default run takes millions of evaluations, so it gets few seeds. */
const DECAY_RUNS = [
  { particles: 400, seeds: 20 },
  { particles: 2000, seeds: 4 },
];

/** The run's elements as symmetry would have them: each with the average mean and sd of its quantity. */
function symmetrised({ elements }: Outcome): Element[] {
  const average = (estimates: readonly Estimate[]): Estimate => ({
    value: mean(estimates.map(({ value }) => value)),
    error: Math.hypot(...estimates.map(({ error }) => error)) / estimates.length,
  });
  return elements.map((element) => {
    const alike = elements.filter(({ name }) => name === element.name);
    return { ...element, mean: average(alike.map((other) => other.mean)), sd: average(alike.map(({ sd }) => sd)) };
  });
}

/** Only the symmetry is known, so neither the evidence nor an error that all six terms share is judged. */
export async function decays(runs: Runs): Promise<Report> {
  const rows: Report["rows"] = [];
  for (const { particles, seeds } of DECAY_RUNS) {
    const verdicts = (await runs.of("decays", seeds, { particles })).map((outcome) => ({
      wrong: hasWrongMoment(symmetrised(outcome), outcome),
      warned: isWarned(outcome),
    }));
    rows.push(tally(labelOf({ method: "auto", particles }), verdicts, ["Wrong with no warning"]));
  }
  return { title: "Six exponential decays, judged by their symmetry alone", header: ["Options", ...TALLIES], rows };
}
