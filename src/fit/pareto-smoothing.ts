// Leave-one-out by Pareto smoothed importance sampling: Vehtari, Simpson, Gelman, Yao and Gabry (2024).
// Leaving out a row weighs each draw by 1 / its density. The largest weights are replaced by the quantiles of a
// generalised Pareto distribution fitted to them, whose shape k says how far the estimate can be trusted.

import type { Engine } from "../wasm/engine.ts";
import { largest, total } from "../wasm/statistics.ts";
import { select } from "./selection.ts";

/** With fewer draws in the tail, nothing is fitted. */
const SHORTEST_TAIL = 5;
/** k is drawn towards `shape`, as if by this many draws. */
const PRIOR = { shape: 0.5, draws: 10 };
/** Log densities that differ by no more than this are the same at every draw, but for rounding. */
const FLAT = 1e-10;

/** Above this k, so many draws give no reliable estimate. */
export const largestReliableK = (draws: number): number => Math.min(0.7, 1 - 1 / Math.log10(draws));

/** The mean of log(1 − rate · x), with one logarithm for many terms. */
function meanLog(excesses: Float64Array, rate: number): number {
  let [sum, product] = [0, 1];
  for (let at = 0; at < excesses.length; at++) {
    product *= 1 - rate * excesses[at];
    if (product > 1e-20 && product < 1e20) continue;
    sum += Math.log(product);
    product = 1;
  }
  return (sum + Math.log(product)) / excesses.length;
}

/** Zhang and Stephens's (2009) posterior mean over a grid of −k / scale. The excesses are in rising order. */
export function fitPareto(excesses: Float64Array): { k: number; scale: number } {
  const count = excesses.length;
  const quartile = excesses[Math.floor(count / 4 + 0.5) - 1];
  const rates = new Float64Array(30 + Math.floor(Math.sqrt(count))).map(
    (_, at, { length }) => 1 / excesses[count - 1] + (1 - Math.sqrt(length / (at + 0.5))) / (3 * quartile),
  );
  const profile = rates.map((rate) => {
    const k = meanLog(excesses, rate);
    return count * (Math.log(-rate / k) - k - 1);
  });
  const best = Math.max(...profile.filter(Number.isFinite));
  let [sum, mass] = [0, 0];
  profile.forEach((value, at) => {
    const weight = Math.exp(value - best) || 0;
    sum += weight * rates[at];
    mass += weight;
  });
  const rate = sum / mass;
  const k = meanLog(excesses, rate);
  return { k: (count * k + PRIOR.draws * PRIOR.shape) / (count + PRIOR.draws), scale: -k / rate };
}

/** The number of draws in the tail. `efficiency` is the draws' effective size over their number. */
export const tailLength = (draws: number, efficiency: number): number =>
  Math.ceil(Math.min(draws / 5, 3 * Math.sqrt(draws / efficiency)));

/** One row's log predictive density without it, from its log density at equally weighted draws. It reorders those. */
export function leaveOneOut(engine: Engine, logDensities: Float64Array, inTail: number): { elpd: number; k: number } {
  // Weights are measured against the largest, so a raw weight times its density is always e^least.
  const [least, rawSum] = engine.scope(() => {
    const logWeights = engine.batchFrom(logDensities, 1).mul(-1);
    const { value } = largest(logWeights);
    return [-value, total(logWeights.sub(value).exp())];
  });
  if (!Number.isFinite(least + rawSum)) return { elpd: least === -Infinity ? least : Number.NaN, k: Infinity };
  const raw = { elpd: least + Math.log(logDensities.length / rawSum), k: Infinity };
  if (raw.elpd - least <= FLAT) return { ...raw, k: 0 };
  if (inTail < SHORTEST_TAIL) return raw;

  const cutoff = select(logDensities, inTail);
  const tail = logDensities.subarray(0, inTail).sort().reverse();
  // If the whole tail ties for the largest weight, the weights are bounded.
  if (cutoff === least) return { ...raw, k: 0 };

  const base = Math.exp(least - cutoff);
  const weights = tail.map((value) => Math.exp(least - value));
  const { k, scale } = fitPareto(weights.map((weight) => weight - base));
  if (!Number.isFinite(k) || !(scale > 0)) return raw;
  let [sum, weighted] = [rawSum, logDensities.length - inTail];
  weights.forEach((weight, rank) => {
    const logSurvival = Math.log1p(-(rank + 0.5) / tail.length);
    const smoothed = Math.min(1, base + scale * (k === 0 ? -logSurvival : Math.expm1(-k * logSurvival) / k));
    sum += smoothed - weight;
    weighted += smoothed / weight;
  });
  return Number.isFinite(weighted) ? { elpd: least + Math.log(weighted / sum), k } : raw;
}
