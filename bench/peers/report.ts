// The race's Markdown tables.
import { formatTable } from "../../examples/support/terminal.ts";
import { ENTRANT_NAMES, ENTRANTS, type EntrantName, type Role } from "./entrants.ts";
import type { RaceProblem } from "./exchange.ts";
import { type Measures, measure, type Truth } from "./measures.ts";
import { type Result, savedResult } from "./race.ts";

interface Entry {
  readonly name: EntrantName;
  readonly result: Result;
  readonly measures: Measures | undefined;
}

const NOTHING = "–";
const OURS = ENTRANT_NAMES.filter((name) => ENTRANTS[name].role === "ours");

function figure(value: number | undefined, digits = 2): string {
  if (value === undefined || !Number.isFinite(value)) return NOTHING;
  return value.toLocaleString("en-US", { minimumSignificantDigits: digits, maximumSignificantDigits: digits });
}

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
  const margin = measures && runs.length > 1 ? ` ± ${Math.round(100 * measures.margin)}%` : "";
  return [
    ENTRANTS[name].label,
    failure ? `failed: ${failure.replaceAll("|", "\\|")}` : done,
    figure(coldSeconds),
    figure(measures?.seconds),
    figure(measures && 1 / measures.squaredError),
    figure(measures && 1e6 * measures.secondsPerDraw) + margin,
    figure(measures && 1e6 * measures.secondsPerSdDraw),
    figure(measures?.evidenceError),
    measures && Number.isFinite(measures.meanLogEvidence) ? measures.meanLogEvidence.toFixed(2) : NOTHING,
  ];
}

function sectionOf(problem: RaceProblem, truth: Truth, entries: Entry[]): string {
  const known = truth.logEvidence;
  const evidence = known === undefined ? "has no reference" : `is ${known.toFixed(2)}`;
  const header = ["Entrant", "Seeds", "Cold, s", "Warm, s", "Independent draws", "µs a draw", "By the sds"];
  const table = formatTable([
    [...header, `Log evidence: ${known === undefined ? "sd" : "RMS error"}`, "Its mean"],
    ...entries.map(rowOf),
  ]);
  return `### ${problem}\n\nThe log evidence ${evidence}. The means are ${truth.source}.\n\n${table}`;
}

/** A rival's seconds per independent draw over ours, for each way that ours is run. */
function standingOf(
  entries: Entry[],
  role: Role,
  cost: "secondsPerDraw" | "secondsPerSdDraw" = "secondsPerDraw",
): { label: string; ratios: string } {
  const costOf = (entry?: Entry): number => entry?.measures?.[cost] ?? Number.NaN;
  const best = entries
    .filter(({ name, measures }) => measures && ENTRANTS[name].role === role)
    .sort((first, second) => costOf(first) - costOf(second))
    .at(0);
  const ratios = OURS.map((ours) => costOf(best) / costOf(entries.find(({ name }) => name === ours)));
  return {
    label: best ? ENTRANTS[best.name].label : NOTHING,
    ratios: ratios.map((ratio) => (Number.isNaN(ratio) ? NOTHING : `${figure(ratio)}×`)).join(" / "),
  };
}

/** Covers every saved result of the problems given. */
export function formatReport(truths: ReadonlyMap<RaceProblem, Truth>): string {
  const problems = [...truths].map(([problem, truth]) => ({ problem, truth, entries: entriesOf(problem, truth) }));
  const results = problems.flatMap(({ entries }) => entries.map(({ result }) => result));
  const distinct = (texts: (string | undefined)[]): string => [...new Set(texts.filter(Boolean))].join("; ");
  const standings = problems.map(({ problem, entries }) => {
    const smc = standingOf(entries, "smc");
    const bySds = standingOf(entries, "smc", "secondsPerSdDraw");
    return [problem, smc.label, smc.ratios, bySds.ratios, standingOf(entries, "mcmc").ratios];
  });
  return [
    `Hardware: ${distinct(results.map(({ hardware }) => hardware))}.`,
    `Versions: ${distinct(results.map(({ versions }) => versions))}.`,
    "A lead is the peer's warm seconds per independent draw over ours, with one thread / with two workers.",
    formatTable([
      ["Problem", "Best SMC peer", "Our lead over it", "Over the best by the sds", "Our lead over NUTS"],
      ...standings,
    ]),
    ...problems.map(({ problem, truth, entries }) => sectionOf(problem, truth, entries)),
  ].join("\n\n");
}
