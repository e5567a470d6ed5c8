// How far an entrant's runs are from the truth, and what that costs.
import { sumOf } from "../../src/numerics.ts";
import type { Run } from "./exchange.ts";

export interface Truth {
  readonly means: readonly number[];
  readonly sds: readonly number[];
  /** The mean squared error of `means` itself, in posterior variances. */
  readonly floor: number;
  readonly logEvidence?: number;
  readonly source: string;
}

export interface Measures {
  readonly seconds: number;
  /** The mean squared error of the means, in posterior variances. */
  readonly squaredError: number;
  readonly secondsPerDraw: number;
  /** The same from the error of the sds, which balanced or antithetic draws do not help. */
  readonly secondsPerSdDraw: number;
  /** The standard error of the figures for the means, as a share. NaN for one run. */
  readonly margin: number;
  /** The root mean square, or without a reference the sd. NaN if it cannot be had. */
  readonly evidenceError: number;
  readonly meanLogEvidence: number;
}

export const meanOf = (values: readonly number[]): number => sumOf(values) / values.length;

export function varianceOf(values: readonly number[]): number {
  const mean = meanOf(values);
  return sumOf(values.map((value) => (value - mean) ** 2)) / (values.length - 1);
}

export function measure(runs: readonly Run[], truth: Truth): Measures {
  const errors = runs.map(({ means }) =>
    meanOf(truth.means.map((mean, index) => ((means[index] - mean) / truth.sds[index]) ** 2)),
  );
  // An error is known no more finely than the reference is.
  const squaredError = Math.max(meanOf(errors) - truth.floor, truth.floor);
  const seconds = meanOf(runs.map((run) => run.seconds));
  // An sd from n independent normal draws has a relative variance of 1 / 2n.
  const sdError = 2 * meanOf(runs.flatMap(({ sds }) => truth.sds.map((sd, index) => (sds[index] / sd - 1) ** 2)));
  const evidences = runs.map(({ logEvidence }) => logEvidence ?? Number.NaN);
  const known = truth.logEvidence;
  return {
    seconds,
    squaredError,
    secondsPerDraw: seconds * squaredError,
    secondsPerSdDraw: seconds * sdError,
    margin: Math.sqrt(varianceOf(errors) / runs.length) / squaredError,
    evidenceError: Math.sqrt(
      known === undefined ? varianceOf(evidences) : meanOf(evidences.map((value) => (value - known) ** 2)),
    ),
    meanLogEvidence: meanOf(evidences),
  };
}
