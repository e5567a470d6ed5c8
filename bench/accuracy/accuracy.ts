// How near the answers are, and what they cost.
import { mean, rootMeanSquare, standardDeviation } from "../paper/measure.ts";
import { POSTERIORDB, type Problem, type ProblemName } from "../problems/reference.ts";
import { atMost, held, type Report } from "./report.ts";
import type { Outcome, Runs } from "./runs.ts";

/** The most that a draw may cost, and the largest RMS error of the log evidence. */
export const TARGETS: readonly { name: ProblemName; cost?: number; evidence: number }[] = [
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
const AS_SMC_SEEDS = 5;

/** In posterior sds. With no reference, it is the spread over the seeds. */
function errorOfMeans({ elements }: Problem, outcomes: readonly Outcome[]): number {
  const errors = outcomes[0].means.map((_, index) => {
    const [known, found] = [elements.at(index), outcomes.map(({ means }) => means[index])];
    if (known) return rootMeanSquare(found.map(({ value }) => value - known.mean)) / known.sd;
    return standardDeviation(found.map(({ value }) => value)) / mean(found.map(({ sd }) => sd));
  });
  return rootMeanSquare(errors);
}

function errorOfEvidence({ logEvidence: known }: Problem, outcomes: readonly Outcome[]): number {
  const values = outcomes.map(({ logEvidence }) => logEvidence.value);
  return known === undefined ? standardDeviation(values) : rootMeanSquare(values.map((value) => value - known));
}

export async function costs(runs: Runs, seeds: number): Promise<Report> {
  const rows: Report["rows"] = [];
  for (const { name, ...most } of TARGETS) {
    const [problem, outcomes] = [runs.problem(name), await runs.of(name, seeds)];
    const evaluations = mean(outcomes.map((outcome) => outcome.evaluations));
    const cost = evaluations * errorOfMeans(problem, outcomes) ** 2;
    rows.push([
      name,
      Number(evaluations.toPrecision(2)).toLocaleString("en"),
      most.cost === undefined ? cost.toFixed(2) : atMost(cost, most.cost, 2),
      atMost(errorOfEvidence(problem, outcomes), most.evidence, 4),
      mean(outcomes.map(({ logEvidence }) => logEvidence.error)).toFixed(4),
    ]);
  }
  const header = ["Problem", "Evaluations", "Cost of a draw", "RMS error of the log evidence", "Reported error"];
  return { title: `The default method over ${seeds} seeds, with the limits in brackets`, header, rows };
}

export async function posteriordb(runs: Runs, seeds: number): Promise<Report> {
  const rows: Report["rows"] = [];
  for (const name of POSTERIORDB) {
    const { elements } = runs.problem(name);
    const pairs = (await runs.of(name, seeds)).flatMap(({ means }) =>
      means.map((found, index) => ({ found, known: elements[index] })),
    );
    const offset = Math.max(...pairs.map(({ found, known }) => Math.abs(found.value - known.mean) / known.sd));
    const stretch = Math.max(...pairs.map(({ found, known }) => Math.abs(found.sd / known.sd - 1)));
    rows.push([name, atMost(offset, 0.15, 3), atMost(100 * stretch, 15, 1)]);
  }
  const header = ["Problem", "Error of a mean, in sds", "Error of an sd, in %"];
  return { title: `The worst parameter in any of ${seeds} seeds, against posteriordb`, header, rows };
}

/** The mean evidence of the ridges, and every run's on the real data sets. */
export async function asSmc(runs: Runs): Promise<Report> {
  const rows: Report["rows"] = [];
  const fit = async (name: ProblemName): Promise<{ outcomes: Outcome[]; gaps: number[]; dimensions: string }> => {
    const outcomes = await runs.of(name, AS_SMC_SEEDS, { method: "as-smc" });
    const gaps = outcomes.map(({ logEvidence }) => logEvidence.value - Number(runs.problem(name).logEvidence));
    return { outcomes, gaps, dimensions: [...new Set(outcomes.map((run) => run.activeDimension))].sort().join(", ") };
  };
  for (const [name, active] of [
    ["plane", "1"],
    ["banana", "4"],
  ] as const) {
    const { outcomes, gaps, dimensions } = await fit(name);
    rows.push([
      name,
      held(`${dimensions} (${active})`, dimensions === active),
      atMost(Math.abs(mean(gaps)), 0.4, 3),
      atMost(errorOfMeans(runs.problem(name), outcomes), 0.15, 3),
    ]);
  }
  for (const { name } of TARGETS.filter((target) => /^(pima|radiata_pine|eight_schools)/.test(target.name))) {
    const { gaps, dimensions } = await fit(name);
    rows.push([name, dimensions, atMost(Math.max(...gaps.map(Math.abs)), 0.2, 3), ""]);
  }
  return {
    title: `AS-SMC over ${AS_SMC_SEEDS} seeds: the mean evidence on the two ridges, and the worst on the real data`,
    header: ["Problem", "Active directions", "Error of the log evidence", "RMSE of the means, in sds"],
    rows,
  };
}
