// Leave-one-out cross-validation, by importance sampling where that works and by fitting again where it does not.
import { checkKeys, checkSeed, checkSignal, invalidOption } from "../checks.ts";
import { ActiveSmcError, describe } from "../errors.ts";
import { Fit } from "../fit/fit.ts";
import type { FitData } from "../fit/fit-data.ts";
import { errorOfSum, type Loo, type LooWarning, logMeanOf, madeFrom } from "../fit/loo.ts";
import { drawsFor, pair } from "../fit/pairing.ts";
import { largestReliableK, leaveOneOut, tailLength } from "../fit/pareto-smoothing.ts";
import { ownRows, type RowDensities, rowDensities } from "../fit/row-densities.ts";
import { createHost } from "../model/host.ts";
import { Model } from "../model/model.ts";
import { range, sumOf } from "../numerics.ts";
import { sample } from "../run/sampler.ts";
import { isAdvice } from "../warnings.ts";
import { mixKey } from "../wasm/random.ts";
import type { LooOptions } from "./options.ts";
import { variantsOf } from "./variants.ts";

const MOST_LISTED = 8;

function listed(rows: readonly number[], total: number): string {
  const some = rows.slice(0, MOST_LISTED).join(", ") + (rows.length > MOST_LISTED ? ", …" : "");
  return `${rows.length} of ${total} rows (${some}; counting from 0)`;
}

function warningsOf(
  fit: FitData,
  draws: number,
  { pointwise, paretoK, refitted }: Pick<Loo, "pointwise" | "paretoK" | "refitted">,
): LooWarning[] {
  const warnings: LooWarning[] = [];
  const rows = range(pointwise.length);
  const limit = largestReliableK(draws);
  const lost = rows.filter((row) => !Number.isFinite(pointwise[row]));
  const heavy = rows.filter(
    (row) => Number.isFinite(pointwise[row]) && paretoK[row] > limit && !refitted.includes(row),
  );
  const doubts = fit.warnings.filter((warning) => !isAdvice(warning)).map(({ code }) => code);
  if (heavy.length > 0) {
    const message =
      `Pareto k is above ${limit.toFixed(2)} for ${listed(heavy, rows.length)}. Leaving out such a row changes the ` +
      "posterior too much for its estimate to be trusted, and elpd is probably too high. Look for outliers, or use " +
      "refit, which fits the model again without each of these rows.";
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

/** A row that is fitted again must be the same row that log_lik means. */
async function checkRows(model: Model, fit: Fit, written: RowDensities): Promise<void> {
  const own = ownRows(await pair(model, fit, "loo"), "loo with refit");
  const draws = drawsFor(own.fit, Infinity, 16);
  const [ours, theirs] = [own, written].map(({ engine, readerAt }) =>
    Array.from(readerAt(draws).elements(), ([, values]) => logMeanOf(engine, values)),
  );
  const row = ours.findIndex((value, at) => !(Math.abs(value - theirs[at]) < 1e-6 * (1 + Math.abs(value))));
  if (ours.length === theirs.length && row < 0) return;
  const difference =
    row < 0 || ours.length !== theirs.length
      ? `has ${theirs.length} rows, and the model block ${ours.length}`
      : `differs from the model block at row ${row + 1}`;
  throw new ActiveSmcError("invalid-model", `refit leaves rows out of the model block, but log_lik ${difference}.`);
}

/** A row's predictive density is the ratio of the evidences with it and without. Undefined if that fit is in doubt. */
async function refit(model: Model, fit: Fit, row: number, options: LooOptions): Promise<number | undefined> {
  const { seed = fit.seed, signal } = options;
  const rest = new Model(variantsOf(model.source, "loo with refit").without(row));
  const without = await sample(rest, { from: fit, seed: mixKey(seed, row) % 2 ** 32, signal }).catch((error) => {
    if (error instanceof ActiveSmcError && error.code === "improper-posterior") return undefined;
    throw error;
  });
  const isSound = without?.warnings.every(
    (warning) => isAdvice(warning) || fit.warnings.some(({ code }) => code === warning.code),
  );
  const elpd = fit.logEvidenceAsWritten - (without?.logEvidenceAsWritten ?? Number.NaN);
  return isSound && Number.isFinite(elpd) ? elpd : undefined;
}

export async function crossValidate(model: Model, fit: Fit, options: LooOptions): Promise<Loo> {
  const given = checkKeys(options, ["refit", "seed", "signal"], "the options");
  if (typeof (given.refit ?? false) !== "boolean")
    throw invalidOption(`refit must be true or false, not ${describe(given.refit)}.`);
  checkSeed(given.seed);
  if (Fit.dataOf(fit).isPrior) throw invalidOption("loo needs a fit to the data, and these are draws from the prior.");
  const pairing = await rowDensities(model, fit);
  const { rows } = pairing;
  const draws = drawsFor(pairing.fit, rows);
  const tail = tailLength(draws.length, efficiencyOf(pairing.fit, draws.length));
  const [pointwise, paretoK] = [new Float64Array(rows), new Float64Array(rows)];
  const host = createHost(pairing.engine, checkSignal(given.signal));
  for (const [row, logDensities] of pairing.readerAt(draws).elements()) {
    ({ elpd: pointwise[row], k: paretoK[row] } = leaveOneOut(pairing.engine, logDensities, tail));
    await host.pause();
  }
  const failed = range(given.refit ? rows : 0).filter((row) => paretoK[row] > largestReliableK(draws.length));
  if (failed.length > 0 && model.source.program) await checkRows(model, fit, pairing);
  const refitted: number[] = [];
  for (const row of failed) {
    const elpd = await refit(model, fit, row, options);
    if (elpd === undefined) continue;
    pointwise[row] = elpd;
    refitted.push(row);
  }
  const found = { pointwise, paretoK, refitted };
  const warnings = warningsOf(pairing.fit, draws.length, found);
  return madeFrom({ elpd: sumOf(pointwise), error: errorOfSum(pointwise), ...found, warnings }, pairing);
}
