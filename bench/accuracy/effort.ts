// Runs with a fixed number of evaluations, on likelihoods that have no gradient.
import { rootMeanSquare } from "../paper/measure.ts";
import { errorOf, evidenceGaps } from "./accuracy.ts";
import { shareCovered } from "./honesty.ts";
import type { Solved } from "./references/index.ts";
import { atMost, type Cell, held, type Report, rounded } from "./report.ts";
import type { Runs } from "./runs.ts";
import { isWarned, paired } from "./verdict.ts";

export const EFFORTS: readonly (readonly [Solved, number])[] = [
  ["plane", 8000],
  ["arK", 8000],
  ["lotka_volterra", 8000],
  ["banana", 25_000],
  ["smoothing", 40_000],
];
const SEEDS = 20;
const MOST_ERROR = 0.1;

/** By chance, 20 intervals of 95% miss more than three times in one trial of 60. */
export const covering = (share: number, least: number): Cell =>
  held(`${share.toFixed(0)}%`, share >= least, `at least ${least}%`);

export async function effort(runs: Runs): Promise<Report> {
  const rows: Report["rows"] = [];
  for (const [name, evaluations] of EFFORTS) {
    const [reference, outcomes] = [runs.reference(name), await runs.of(name, SEEDS, { effort: { evaluations } })];
    const pairs = outcomes.flatMap((outcome) => paired(reference.elements, outcome));
    rows.push([
      name,
      atMost(Math.max(...outcomes.map((outcome) => outcome.evaluations)), evaluations),
      atMost(rootMeanSquare(evidenceGaps(reference, outcomes)), MOST_ERROR),
      atMost(errorOf("mean", reference, outcomes), MOST_ERROR),
      covering(shareCovered(outcomes.map(({ logEvidence }) => [logEvidence, reference.logEvidence])), 85),
      covering(shareCovered(pairs.map(({ found, known }) => [found.mean, known.mean])), 90),
      rounded(outcomes.filter(isWarned).length),
    ]);
  }
  const header = ["Problem", "Evaluations", "Log evidence", "Means", "Evidence covered", "Means covered", "Warned"];
  return { title: `RMS errors with a fixed effort and no gradient, over ${SEEDS} seeds`, header, rows };
}
