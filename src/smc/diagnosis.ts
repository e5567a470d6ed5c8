// Turns what a run saw into warnings.

import type { FreshEstimates } from "../fit/estimates.ts";
import { logEvidenceError } from "../fit/lineage.ts";
import { labelsOf } from "../model/parameters.ts";
import type { Quantity } from "../model/recording.ts";
import type { Warn } from "../warnings.ts";
import { normalise } from "../wasm/statistics.ts";
import type { Conclusion, Run, State } from "./method.ts";

/** Fewer effective particles than this at any stage may have lost part of the posterior. */
const LEAST_STAGE_ESS = 25;
/** Fewer effective draws than this give neither an estimate nor its error reliably. */
const LEAST_ESS = 100;
/** Past this error the log evidence is skewed, and its bias from adapting to the particles can outgrow the error. */
const MOST_PATH_ERROR = 0.3;
/** Moves that leave more correlation than this have not undone what resampling did. */
export const UNMIXED = 0.7;

/** A mean this large comes from variates that stopped at about 10³⁰⁰. */
const SATURATED = 1e290;
/** A continuous parameter with no more than this share of its weight off one value has rounded to it. */
const FEW_OTHERS = 0.05;

export const rounded = (value: number): string => String(Number(value.toPrecision(2)));

export function mixingCure({ settings }: Run): string {
  if (settings.moves !== undefined) return "Raise moves, or leave it out so that it adapts.";
  if (settings.method !== "auto") return 'Try the default method, which follows curved ridges, or proposal: "mala".';
  return "Use more particles and compare seeds. Reparametrise a thin curved ridge, or narrow the priors if there are many modes.";
}

function warnOfUnmixed(run: Run, where: string): void {
  run.warn(
    "poor-mixing",
    `${where} the moves left the particles near where they began, so the evidence and the summaries may be off by more than their errors. ${mixingCure(run)}`,
  );
}

export function warnOfFilledOut({ warn }: Run, size: number): void {
  warn(
    "few-particles",
    `Too few distinct particles were left to fit a proposal in ${size} dimensions. Use more particles.`,
  );
}

export function warnOfCollapse({ warn, settings }: Run, { stages, population }: State<unknown>): void {
  const worst = stages.reduce((low, stage) => (stage.ess < low.ess ? stage : low));
  if (worst.ess >= LEAST_STAGE_ESS) return;
  const isSmall = population.logWeights.count < 4 * LEAST_STAGE_ESS;
  const cure =
    settings.schedule.temperatures && !isSmall ? "Use more temperatures, or let them adapt." : "Use more particles.";
  warn(
    isSmall ? "few-particles" : "collapsed",
    `At temperature ${rounded(worst.temperature)} the weight fell on about ${rounded(worst.ess)} of the particles, so part of the posterior and of its evidence may have been lost. ${cure}`,
  );
}

/** The warnings for an answer that rests on the whole path of temperatures. */
export function warnOfPath(run: Run, state: State<unknown>): void {
  warnOfCollapse(run, state);
  const error = logEvidenceError(state.lineage, normalise(state.population.logWeights).weights);
  if (error > MOST_PATH_ERROR) {
    const cure = run.settings.method === "as-mh" ? "Use an SMC method for the evidence." : "Use more particles.";
    run.warn(
      "few-particles",
      `The log evidence has an error of ${rounded(error)}, and one so rough may be several errors too low. ${cure}`,
    );
  }
  const moved = state.stages.filter(({ resampled }) => resampled);
  const unmixed = moved.filter(({ correlation }) => correlation > UNMIXED).length;
  if (unmixed > 0 && unmixed >= moved.length / 4) {
    warnOfUnmixed(run, `In ${unmixed} of ${moved.length} stages`);
  }
  if (state.lagged > 0) {
    run.warn(
      "lagging",
      `In ${state.lagged} of ${moved.length} stages the particles had fallen behind their target, which biases the evidence. ${mixingCure(run)}`,
    );
  }
}

function isNearlyAll(value: number, draws: Float64Array, weights: Float64Array): boolean {
  let others = 0;
  for (let draw = 0; draw < draws.length && others <= FEW_OTHERS; draw++)
    if (draws[draw] !== value) others += weights[draw];
  return others <= FEW_OTHERS;
}

export function warnOfExtremes(
  warn: Warn,
  quantities: readonly Quantity[],
  { values, weights, mean, ess }: FreshEstimates,
): void {
  const extreme = mean.findIndex((value) => !(Math.abs(value) < SATURATED));
  if (extreme >= 0) {
    warn(
      "undefined-quantity",
      `Some draws of ${labelsOf(quantities)[extreme]} are NaN or too large for a double, so its summaries mean ` +
        "nothing. Check its expression, or track its log.",
    );
  }
  // A constrained matrix, such as a Cholesky factor, has entries that are meant to be constant.
  const shouldVary = quantities.flatMap(({ size = 1, isParameter, shape, coordinates }) =>
    new Array(size).fill(isParameter && !(shape && coordinates)),
  );
  const heaviest = weights.reduce((best, weight, draw) => (weight > weights[best] ? draw : best), 0);
  for (let element = 0; element < mean.length; element++) {
    // Copies of one particle are alike too, but they have no effective sample size.
    if (!shouldVary[element] || !(ess[element] > LEAST_STAGE_ESS)) continue;
    const draws = values.subarray(element * weights.length, (element + 1) * weights.length);
    if (!isNearlyAll(draws[heaviest], draws, weights)) continue;
    warn(
      "undefined-quantity",
      `Nearly every draw of ${labelsOf(quantities)[element]} has rounded to ${draws[heaviest]}, so the posterior ` +
        "may have been missed. Use a less vague prior, or make its log the parameter.",
    );
    return;
  }
}

/** The warnings that every method shares. */
export function warnOfResult(
  { warn, likelihood, settings }: Run,
  { estimates, ignoresUndefined }: Pick<Conclusion, "estimates" | "ignoresUndefined">,
): void {
  const { ess, tailEss } = estimates;
  const { undefinedCount, undefinedAt } = likelihood.tally;
  if (undefinedCount > 0 && !ignoresUndefined) {
    warn(
      "undefined-likelihood",
      `The log-likelihood was NaN at ${undefinedCount} points, which were given no weight. One was ${undefinedAt}. ` +
        "Look for an overflow, or an argument such as an sd outside its domain. If the posterior could reach such " +
        "points, fix the model there; if not, a tighter prior avoids them.",
    );
  }
  warnOfExtremes(warn, likelihood.source.quantities, estimates);
  const sizes = ess.map((size, element) => Math.min(size, tailEss[element]));
  const worst = sizes.reduce((low, value, index) => (value < sizes[low] || Number.isNaN(sizes[low]) ? index : low), 0);
  if (sizes[worst] < LEAST_ESS) {
    const label = labelsOf(likelihood.source.quantities)[worst];
    warn(
      "low-ess",
      `The effective sample size of ${label} is only ${rounded(ess[worst])} for its mean, and ${rounded(tailEss[worst])} ` +
        `for its 5% and 95% points. ${settings.effort ? "Raise effort.evaluations." : "Use more particles or more moves."}`,
    );
  }
}
