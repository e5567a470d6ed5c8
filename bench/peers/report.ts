// The race's Markdown tables.
import { formatTable } from "../../examples/support/terminal.ts";
import { ENTRANT_NAMES, ENTRANTS, type EntrantName, type Role } from "./entrants.ts";
import type { RaceProblem } from "./exchange.ts";
import { type Cost, type Measures, measure, type Truth } from "./measures.ts";
import { type Result, savedResult } from "./race.ts";

interface Entry {
  readonly name: EntrantName;
  readonly result: Result;
  readonly measures: Measures | undefined;
}

const NOTHING = "–";
const NOTES = [
  "An entrant's time for an independent draw is the worse of its times by the means and by the sds. A lead is the " +
    "peer's time over ours, with ours on one thread. ± is a standard error over the seeds.",
  "Our log evidence is a bridge estimate. The peers' are path estimates, from set-ups tuned for the means, so a " +
    "smaller error in ours does not show that their samplers are worse.",
];

function figure(value: number | undefined, digits = 2): string {
  if (value === undefined || !Number.isFinite(value)) return NOTHING;
  return value.toLocaleString("en-US", { minimumSignificantDigits: digits, maximumSignificantDigits: digits });
}

const marginOf = (share: number): string => (Number.isFinite(share) ? ` ± ${Math.round(100 * share)}%` : "");

const microseconds = (cost?: Cost): string =>
  cost ? figure(1e6 * cost.secondsPerDraw) + marginOf(cost.margin) : NOTHING;

function entriesOf(problem: RaceProblem, truth: Truth): Entry[] {
  return ENTRANT_NAMES.flatMap((name) => {
    const result = savedResult(problem, name);
    if (!result) return [];
    return { name, result, measures: result.failure || !result.runs.length ? undefined : measure(result.runs, truth) };
  });
}

function rowOf({ name, result, measures }: Entry): string[] {
  const { runs, seeds, limit, failure, coldSeconds } = result;
  const done = runs.length < seeds ? `${runs.length} of ${seeds} in ${limit} s` : `${seeds}`;
  return [
    ENTRANTS[name].label,
    failure ? `failed: ${failure.replaceAll("|", "\\|")}` : done,
    figure(coldSeconds),
    figure(measures?.seconds),
    microseconds(measures?.means),
    microseconds(measures?.sds),
    figure(measures?.evidenceError),
    measures && Number.isFinite(measures.meanLogEvidence) ? measures.meanLogEvidence.toFixed(2) : NOTHING,
  ];
}

function sectionOf(problem: RaceProblem, truth: Truth, entries: Entry[]): string {
  const known = truth.logEvidence;
  const evidence = known === undefined ? "has no reference" : `is ${known.toFixed(2)}`;
  const header = ["Entrant", "Seeds", "Cold, s", "Warm, s", "µs a draw, by the means", "By the sds"];
  const table = formatTable([
    [...header, `Log evidence: ${known === undefined ? "sd" : "RMS error"}`, "Its mean"],
    ...entries.map(rowOf),
  ]);
  return `### ${problem}\n\nThe log evidence ${evidence}. The true means and sds are ${truth.source}.\n\n${table}`;
}

interface Standing {
  readonly label: string;
  readonly cost: Cost;
}

function fastestOf(entries: Entry[], role: Role): Standing | undefined {
  return entries
    .flatMap(({ name, measures }) =>
      measures && ENTRANTS[name].role === role ? { label: ENTRANTS[name].label, cost: measures.worse } : [],
    )
    .sort((first, second) => first.cost.secondsPerDraw - second.cost.secondsPerDraw)
    .at(0);
}

function comparisonOf(problem: RaceProblem, entries: Entry[]): string[] {
  const ours = entries.find(({ name }) => name === "ours")?.measures?.worse;
  const [smc, nuts] = [fastestOf(entries, "smc"), fastestOf(entries, "mcmc")];
  const time = (cost?: Cost): string => figure(cost && 1e6 * cost.secondsPerDraw);
  const lead = (cost?: Cost): string =>
    cost && ours
      ? `${figure(cost.secondsPerDraw / ours.secondsPerDraw)}×${marginOf(Math.hypot(cost.margin, ours.margin))}`
      : NOTHING;
  return [
    problem,
    time(ours),
    smc?.label ?? NOTHING,
    time(smc?.cost),
    lead(smc?.cost),
    time(nuts?.cost),
    lead(nuts?.cost),
  ];
}

/** Covers every saved result of the problems given. `isFull` adds a table of all the entrants for each problem. */
export function formatReport(truths: ReadonlyMap<RaceProblem, Truth>, isFull: boolean): string {
  const problems = [...truths].map(([problem, truth]) => ({ problem, truth, entries: entriesOf(problem, truth) }));
  const results = problems.flatMap(({ entries }) => entries.map(({ result }) => result));
  const distinct = (texts: (string | undefined)[]): string => [...new Set(texts.filter(Boolean))].join("; ");
  const raced = distinct(problems.flatMap(({ entries }) => entries.map(({ name }) => ENTRANTS[name].label)));
  const shortfalls = problems.flatMap(({ problem, entries }) =>
    entries
      .filter(({ result }) => result.failure || result.runs.length < result.seeds)
      .map(({ name, result }) => {
        const outcome = result.failure ? "failed" : `finished ${result.runs.length} of ${result.seeds} seeds`;
        return `${ENTRANTS[name].label} ${outcome} on ${problem}.`;
      }),
  );
  return [
    `Hardware: ${distinct(results.map(({ hardware }) => hardware))}.`,
    `Versions: ${distinct(results.map(({ versions }) => versions))}.`,
    `Entrants: ${raced}.`,
    formatTable([
      ["Problem", "Ours, µs", "Best SMC peer", "Its µs", "Our lead", "NUTS, µs", "Our lead over NUTS"],
      ...problems.map(({ problem, entries }) => comparisonOf(problem, entries)),
    ]),
    ...shortfalls,
    ...NOTES,
    ...(isFull ? problems.map(({ problem, truth, entries }) => sectionOf(problem, truth, entries)) : []),
  ].join("\n\n");
}
