import { owningUp } from "../errors.ts";
import { createHost } from "../model/host.ts";
import type { Model } from "../model/model.ts";
import { range, sumOf } from "../numerics.ts";
import { isAdvice } from "../warnings.ts";
import type { Fit } from "./fit.ts";
import type { FitData } from "./fit-data.ts";
import { drawsFor } from "./pairing.ts";
import { largestReliableK, leaveOneOut, tailLength } from "./pareto-smoothing.ts";
import { type RowDensities, rowDensities } from "./row-densities.ts";

/** A reason why a cross-validation may be wrong. docs/predictions.md gives each one's cause and cure. */
export interface LooWarning {
  readonly code: "high-pareto-k" | "undefined-density" | "doubtful-fit";
  readonly message: string;
}

/** How well a model predicts each row of its data from the others. */
export interface Loo {
  /** The expected log predictive density: the sum of `pointwise`. Higher is better. */
  readonly elpd: number;
  /** Its standard error over data sets, from the spread of `pointwise`. It is NaN for one row. */
  readonly error: number;
  /** For each observed row, in the order of the calls of `observe`, its log density given all the others. */
  readonly pointwise: Float64Array;
  /** For each row, the shape of the tail of its importance weights. Above 0.7, its estimate is unreliable. */
  readonly paretoK: Float64Array;
  readonly warnings: readonly LooWarning[];
}

const pairings = new WeakMap<object, RowDensities>();

/** What a result of `loo` was made from; undefined for anything else. @internal */
export const pairingOfLoo = (result: unknown): RowDensities | undefined => pairings.get(result as object);

const MOST_LISTED = 8;

function listed(rows: readonly number[], total: number): string {
  const some = rows.slice(0, MOST_LISTED).join(", ") + (rows.length > MOST_LISTED ? ", …" : "");
  return `${rows.length} of ${total} rows (${some}; counting from 0)`;
}

function warningsOf(
  fit: FitData,
  draws: number,
  { pointwise, paretoK }: Pick<Loo, "pointwise" | "paretoK">,
): LooWarning[] {
  const warnings: LooWarning[] = [];
  const rows = range(pointwise.length);
  const limit = largestReliableK(draws);
  const lost = rows.filter((row) => !Number.isFinite(pointwise[row]));
  const heavy = rows.filter((row) => Number.isFinite(pointwise[row]) && paretoK[row] > limit);
  const doubts = fit.warnings.filter((warning) => !isAdvice(warning)).map(({ code }) => code);
  if (heavy.length > 0) {
    const message =
      `Pareto k is above ${limit.toFixed(2)} for ${listed(heavy, rows.length)}. Leaving out such a row changes the ` +
      "posterior too much for its estimate to be trusted, and elpd is probably too high. Look for outliers, or fit " +
      "the model again without each of these rows.";
    warnings.push({ code: "high-pareto-k", message });
  }
  if (lost.length > 0) {
    const message =
      `The log density is not finite at some draws for ${listed(lost, rows.length)}. A parameter has probably ` +
      "rounded to one of its bounds. Declare it on the log or the logit scale.";
    warnings.push({ code: "undefined-density", message });
  }
  if (doubts.length > 0) {
    const message = `The fit itself may be wrong: it has the warnings ${doubts.join(", ")}. Deal with those first.`;
    warnings.push({ code: "doubtful-fit", message });
  }
  return warnings;
}

/** The effective share of the draws, which lengthens the tail. As in ArviZ, it is measured only for Markov chains. */
function efficiencyOf({ estimates: { ess, chains = 1 } }: FitData, draws: number): number {
  const sizes = ess.filter((size) => size > 0);
  return chains > 1 && sizes.length > 0 ? Math.min(1, sumOf(sizes) / sizes.length / draws) : 1;
}

/** Leave-one-out cross-validation over every observed row, by Pareto smoothed importance sampling (PSIS-LOO). */
export const loo = (model: Model, fit: Fit): Promise<Loo> => owningUp(() => crossValidate(model, fit));

async function crossValidate(model: Model, fit: Fit): Promise<Loo> {
  const pairing = await rowDensities(model, fit);
  const { rows } = pairing;
  const draws = drawsFor(pairing.fit, rows);
  const tail = tailLength(draws.length, efficiencyOf(pairing.fit, draws.length));
  const [pointwise, paretoK] = [new Float64Array(rows), new Float64Array(rows)];
  const host = createHost(pairing.engine);
  for (const [row, logDensities] of pairing.readerAt(draws).elements()) {
    ({ elpd: pointwise[row], k: paretoK[row] } = leaveOneOut(pairing.engine, logDensities, tail));
    await host.pause();
  }
  const elpd = sumOf(pointwise);
  const error = Math.sqrt((rows * sumOf(pointwise.map((value) => (value - elpd / rows) ** 2))) / (rows - 1));
  const result = {
    elpd,
    error,
    pointwise,
    paretoK,
    warnings: warningsOf(pairing.fit, draws.length, { pointwise, paretoK }),
  };
  pairings.set(result, pairing);
  return result;
}
