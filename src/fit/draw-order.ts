// Equally weighted draws for other tools. Those tools find the effective sample size from autocorrelation, so draws
// that depend on each other must lie side by side: a particle's inner points or rounds, and then its relatives.
import { range } from "../numerics.ts";
import type { Estimates } from "./estimates.ts";

/** Multiples of this fill the unit interval evenly, and never fall into step with a particle's inner points. */
const GOLDEN_RATIO = (Math.sqrt(5) - 1) / 2;

/** Stratified resampling that keeps the order. With equal weights and as many picks as draws, it picks each once. */
function stratifiedPicks(draws: Uint32Array, weights: Float64Array, length: number): Uint32Array {
  const total = draws.reduce((sum, draw) => sum + weights[draw], 0);
  let [at, cumulative] = [0, weights[draws[0]]];
  return new Uint32Array(length).map((_, pick) => {
    const position = ((pick + ((0.5 + pick * GOLDEN_RATIO) % 1)) / length) * total;
    while (at < draws.length - 1 && cumulative <= position) cumulative += weights[draws[++at]];
    return draws[at];
  });
}

/** For each chain, the indices of `length` equally weighted draws. A population of particles is one chain. */
export function chainsOfDraws(estimates: Estimates, length: number): Uint32Array[] {
  const { weights, particles = weights.length, chains = 1 } = estimates;
  const inner = weights.length / particles;
  return range(chains).map((chain) => {
    const draws = new Uint32Array(weights.length / chains)
      .map((_, at) => (at % inner) * particles + Math.floor(at / inner) * chains + chain)
      .filter((draw) => weights[draw] > 0);
    return stratifiedPicks(draws, weights, length);
  });
}

/** One element's values at some draws. */
export function valuesAt({ values, weights }: Estimates, element: number, draws: Uint32Array): Float64Array {
  return new Float64Array(draws.length).map((_, at) => values[element * weights.length + draws[at]]);
}
