// How near the answers are, and what they cost.
import { mean, rootMeanSquare } from "../paper/measure.ts";
import { POSTERIORDB } from "../problems/reference.ts";
import type { Answer } from "./answer.ts";
import type { Solved } from "./references/index.ts";
import { atMost, held, type Report, rounded } from "./report.ts";
import type { Outcome, Runs } from "./runs.ts";
import { paired } from "./verdict.ts";

/** The most that a draw may cost, and the largest RMS error of the log evidence. */
export const TARGETS: readonly { name: Solved; cost?: number; evidence: number }[] = [
  { name: "plane", cost: 30, evidence: 0.05 },
  { name: "banana", cost: 60, evidence: 0.05 },
  { name: "smoothing", cost: 60, evidence: 0.05 },
  { name: "eight_schools", cost: 15, evidence: 0.05 },
  { name: "arK", cost: 80, evidence: 0.05 },
  { name: "lotka_volterra", cost: 150, evidence: 0.05 },
  { name: "sonar", cost: 300, evidence: 0.1 },
  { name: "pima/model1", evidence: 0.05 },
  { name: "pima/model2", evidence: 0.05 },
  { name: "radiata_pine/model1", evidence: 0.05 },
  { name: "radiata_pine/model2", evidence: 0.05 },
  { name: "toy", evidence: 0.05 },
];
/** The largest RMS error of the means and of the sds, in posterior sds. */
const MOST_ERROR = 0.05;
const AS_SMC_SEEDS = 5;

/** The root mean square over the runs and the elements, in posterior sds. */
export function errorOf(moment: "mean" | "sd", { elements }: Answer, outcomes: readonly Outcome[]): number {
  const pairs = outcomes.flatMap((outcome) => paired(elements, outcome));
  return rootMeanSquare(pairs.map(({ known, found }) => (found[moment].value - known[moment].value) / known.sd.value));
}

export const evidenceGaps = (reference: Answer, outcomes: readonly Outcome[]): number[] =>
  outcomes.map(({ logEvidence }) => logEvidence.value - reference.logEvidence.value);

export async function costs(runs: Runs, seeds: number): Promise<Report> {
  const rows: Report["rows"] = [];
  for (const { name, ...most } of TARGETS) {
    const [reference, outcomes] = [runs.reference(name), await runs.of(name, seeds)];
    const evaluations = mean(outcomes.map((outcome) => outcome.evaluations));
    const [ofMeans, ofSds] = [errorOf("mean", reference, outcomes), errorOf("sd", reference, outcomes)];
    const cost = evaluations * ofMeans ** 2;
    rows.push([
      name,
      rounded(evaluations),
      atMost(rootMeanSquare(evidenceGaps(reference, outcomes)), most.evidence),
      atMost(ofMeans, MOST_ERROR),
      atMost(ofSds, MOST_ERROR),
      most.cost === undefined ? rounded(cost) : atMost(cost, most.cost),
      // From n independent normal draws, an sd has a squared relative error of 1 / 2n.
      rounded(2 * evaluations * ofSds ** 2),
    ]);
  }
  const header = ["Problem", "Evaluations", "Log evidence", "Means", "Sds", "Cost by means", "Cost by sds"];
  return { title: `The default sampler's RMS errors and costs over ${seeds} seeds`, header, rows };
}

export async function posteriordb(runs: Runs, seeds: number): Promise<Report> {
  const rows: Report["rows"] = [];
  for (const name of POSTERIORDB) {
    const pairs = (await runs.of(name, seeds)).flatMap((outcome) => paired(runs.published(name), outcome));
    const offset = Math.max(...pairs.map(({ found, known }) => Math.abs(found.mean.value - known.mean) / known.sd));
    const stretch = Math.max(...pairs.map(({ found, known }) => Math.abs(found.sd.value / known.sd - 1)));
    rows.push([name, atMost(offset, 0.15), atMost(100 * stretch, 15)]);
  }
  const header = ["Problem", "Error of a mean, in sds", "Error of an sd, in %"];
  return { title: `The worst parameter in any of ${seeds} seeds, against posteriordb`, header, rows };
}

/** The mean evidence of the ridges, and every run's on the real data sets. */
export async function asSmc(runs: Runs): Promise<Report> {
  const rows: Report["rows"] = [];
  const fit = async (name: Solved): Promise<{ gaps: number[]; ofMeans: number; dimensions: string }> => {
    const [reference, outcomes] = [runs.reference(name), await runs.of(name, AS_SMC_SEEDS, { method: "as-smc" })];
    const dimensions = [...new Set(outcomes.map((run) => run.activeDimension))].sort().join(", ");
    return { gaps: evidenceGaps(reference, outcomes), ofMeans: errorOf("mean", reference, outcomes), dimensions };
  };
  for (const [name, active] of [
    ["plane", "1"],
    ["banana", "4"],
  ] as const) {
    const { gaps, ofMeans, dimensions } = await fit(name);
    rows.push([
      name,
      held(dimensions, dimensions === active, active),
      atMost(Math.abs(mean(gaps)), 0.4),
      atMost(ofMeans, 0.15),
    ]);
  }
  for (const { name } of TARGETS.filter((target) => /^(pima|radiata_pine|eight_schools)/.test(target.name))) {
    const { gaps, ofMeans, dimensions } = await fit(name);
    rows.push([name, dimensions, atMost(Math.max(...gaps.map(Math.abs)), 0.2), atMost(ofMeans, 0.15)]);
  }
  return {
    title: `AS-SMC over ${AS_SMC_SEEDS} seeds`,
    header: ["Problem", "Active directions", "Log evidence", "Means"],
    rows,
  };
}
