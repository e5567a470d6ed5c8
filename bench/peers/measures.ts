// How far an entrant's runs are from the truth, and what that costs.
import { sumOf } from "../../src/numerics.ts";
import type { Run } from "./exchange.ts";

export interface Truth {
  readonly means: readonly number[];
  readonly sds: readonly number[];
  /** The mean squared error of `means` itself, in posterior variances. */
  readonly floor: number;
  /** The same for `sds`, as `sdErrorOf` measures it. */
  readonly sdFloor: number;
  readonly logEvidence?: number;
  readonly source: string;
}

/** What an independent draw costs, judged by the error of one kind of estimate. */
export interface Cost {
  readonly secondsPerDraw: number;
  /** Its standard error, as a share. NaN for one run. */
  readonly margin: number;
}

export interface Measures {
  readonly seconds: number;
  readonly means: Cost;
  readonly sds: Cost;
  /** Whichever of the two is slower. Balanced or antithetic draws help only the means. */
  readonly worse: Cost;
  /** The root mean square, or without a reference the sd. NaN if it cannot be had. */
  readonly evidenceError: number;
  readonly meanLogEvidence: number;
}

export const meanOf = (values: readonly number[]): number => sumOf(values) / values.length;

export function varianceOf(values: readonly number[]): number {
  const mean = meanOf(values);
  return sumOf(values.map((value) => (value - mean) ** 2)) / (values.length - 1);
}

/** Twice the mean squared relative error of the sds, which for n independent normal draws is 1 / n. */
function sdErrorOf(sds: readonly number[], known: readonly number[]): number {
  return 2 * meanOf(known.map((sd, index) => (sds[index] / sd - 1) ** 2));
}

/** `errors` has one for each run, and `floor` is the reference's own. */
function costOf(seconds: number, errors: readonly number[], floor: number): Cost {
  // An error is known no more finely than the reference is.
  const error = Math.max(meanOf(errors) - floor, floor);
  return { secondsPerDraw: seconds * error, margin: Math.sqrt(varianceOf(errors) / errors.length) / error };
}

export function measure(runs: readonly Run[], truth: Truth): Measures {
  const seconds = meanOf(runs.map((run) => run.seconds));
  const meanErrors = runs.map((run) =>
    meanOf(truth.means.map((mean, index) => ((run.means[index] - mean) / truth.sds[index]) ** 2)),
  );
  const sdErrors = runs.map((run) => sdErrorOf(run.sds, truth.sds));
  const [means, sds] = [costOf(seconds, meanErrors, truth.floor), costOf(seconds, sdErrors, truth.sdFloor)];
  const evidences = runs.map(({ logEvidence }) => logEvidence ?? Number.NaN);
  const known = truth.logEvidence;
  return {
    seconds,
    means,
    sds,
    worse: means.secondsPerDraw > sds.secondsPerDraw ? means : sds,
    evidenceError: Math.sqrt(
      known === undefined ? varianceOf(evidences) : meanOf(evidences.map((value) => (value - known) ** 2)),
    ),
    meanLogEvidence: meanOf(evidences),
  };
}
