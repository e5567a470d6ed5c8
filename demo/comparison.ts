// Says in words how runs on the same data compare.
import { compare, type Fit, type Loo } from "active-smc";
import { isAdvice } from "../src/warnings.ts";

/** The odds at which evidence is weak and strong, after Kass and Raftery. */
const ODDS = { weak: 3, strong: 20 };
const DOUBT = " One of them has a warning, so this may be wrong.";

/** Undefined unless two of them have an evidence. */
export function byEvidence(named: readonly (readonly [string, Fit])[]): string | undefined {
  const known = named.filter(([, fit]) => Number.isFinite(fit.logEvidence));
  if (known.length < 2) return undefined;
  const [best, next] = compare(known.map(([, fit]) => fit));
  const [first, second] = [best, next].map(({ name }) => `“${known[Number(name)][0]}”`);
  const [gap, error] = [-next.logBayesFactor, next.logBayesFactorError];
  const meaning =
    gap < 2 * error
      ? "That is within the Monte Carlo error, so they cannot be told apart."
      : gap < Math.log(ODDS.weak)
        ? "That is too little to choose between them."
        : `The data are ${gap > 14 ? "over a million" : `about ${Number(Math.exp(gap).toPrecision(2)).toLocaleString("en")}`} times as probable under it, which is ${gap < Math.log(ODDS.strong) ? "some" : "strong"} support. It depends on the priors.`;
  const doubt = [best, next].some(({ warnings }) => !warnings.every(isAdvice)) ? DOUBT : "";
  return `By log evidence, ${first} leads ${second} by ${gap.toFixed(2)} ± ${error.toFixed(2)}. ${meaning}${doubt}`;
}

/** Undefined unless two of them have the same rows. */
export function byPrediction(named: readonly (readonly [string, Loo])[]): string | undefined {
  const known = named.filter(([, { pointwise }]) => pointwise.length === named[0][1].pointwise.length);
  if (known.length < 2) return undefined;
  const [best, next] = compare(known.map(([, loo]) => loo));
  const [first, second] = [best, next].map(({ name }) => `“${known[Number(name)][0]}”`);
  const meaning =
    -next.difference > 2 * next.differenceError
      ? "That is over twice its error, so it should predict new data better."
      : "That is within twice its error, so these data cannot say which predicts better.";
  const doubt = best.warnings.length + next.warnings.length > 0 ? DOUBT : "";
  return `By cross-validation, ${first} leads ${second} by ${(-next.difference).toFixed(2)} ± ${next.differenceError.toFixed(2)}. ${meaning}${doubt}`;
}
