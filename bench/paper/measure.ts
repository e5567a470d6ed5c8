// Runs one method many times on one problem, and scores it against the exact answers.
import { type SampleOptions, type Stage, type Subspace, sample } from "active-smc";
import { sum } from "../../examples/support/quadrature.ts";
import type { SolvedProblem } from "../problems/solved.ts";

export interface Measurement {
  readonly problem: string;
  readonly label: string;
  readonly options: SampleOptions;
  /** Of each parameter's posterior mean, over the runs, in posterior sds. */
  readonly rmseByParameter: readonly number[];
  /** The root mean square of those. */
  readonly rmse: number;
  readonly evidenceError: { readonly mean: number; readonly sd: number };
  /** Means over the runs. */
  readonly evaluations: { readonly likelihood: number; readonly gradient: number };
  readonly runs: readonly RunRecord[];
}

/** What is kept of a fit, whose draws are large. */
export interface RunRecord {
  readonly errors: readonly number[];
  readonly evidenceError: number;
  readonly evaluations: Measurement["evaluations"];
  readonly innerVariance: number;
  readonly subspace: Subspace;
  readonly stages: readonly Stage[];
}

export const mean = (values: readonly number[]): number => sum(values) / values.length;
export const rootMeanSquare = (values: readonly number[]): number => Math.sqrt(mean(values.map((value) => value ** 2)));

export function standardDeviation(values: readonly number[]): number {
  const centre = mean(values);
  return Math.sqrt(sum(values.map((value) => (value - centre) ** 2)) / (values.length - 1));
}

/** The runs have the seeds 1 to `count`. */
export async function measure(
  { name, model, exact }: SolvedProblem,
  label: string,
  options: SampleOptions,
  count: number,
): Promise<Measurement> {
  console.error(`${name}: ${count} runs of ${label}`);
  const runs: RunRecord[] = [];
  for (let seed = 1; seed <= count; seed++) {
    const fit = await sample(model, { ...options, seed });
    runs.push({
      errors: exact.mean.map((truth, index) => (fit.mean("theta", index) - truth) / exact.sd[index]),
      evidenceError: fit.logEvidence - exact.logEvidence,
      evaluations: fit.evaluations,
      innerVariance: fit.innerVariance ?? Number.NaN,
      subspace: fit.subspace,
      stages: fit.stages,
    });
  }
  const rmseByParameter = exact.mean.map((_, index) => rootMeanSquare(runs.map(({ errors }) => errors[index])));
  const evidenceErrors = runs.map(({ evidenceError }) => evidenceError);
  return {
    problem: name,
    label,
    options,
    rmseByParameter,
    rmse: rootMeanSquare(rmseByParameter),
    evidenceError: { mean: mean(evidenceErrors), sd: standardDeviation(evidenceErrors) },
    evaluations: {
      likelihood: mean(runs.map(({ evaluations }) => evaluations.likelihood)),
      gradient: mean(runs.map(({ evaluations }) => evaluations.gradient)),
    },
    runs,
  };
}
