// Equally weighted draws for other tools. Those tools find the effective sample size from autocorrelation, so draws
// that depend on each other must lie side by side: a particle's inner points or rounds, and then its relatives.
import { range } from "../numerics.ts";
import { mixKey } from "../wasm/random.ts";
import type { Estimates } from "./estimates.ts";

/** Uniform numbers that depend only on their place, so that a fit always gives the same draws. */
const [OFFSETS, SHUFFLES] = [0, 1];
const uniform = (stream: number, place: number): number => mixKey(stream, place) / 2 ** 53;

/** Stratified resampling that keeps the order. With equal weights and as many picks as draws, it picks each once. */
function stratifiedPicks(draws: Uint32Array, weights: Float64Array, length: number): Uint32Array {
  const total = draws.reduce((sum, draw) => sum + weights[draw], 0);
  let [at, cumulative] = [0, weights[draws[0]]];
  return new Uint32Array(length).map((_, pick) => {
    const position = ((pick + uniform(OFFSETS, pick)) / length) * total;
    while (at < draws.length - 1 && cumulative <= position) cumulative += weights[draws[++at]];
    return draws[at];
  });
}

/** For each chain, the indices of `length` equally weighted draws. A population of particles is one chain. */
export function chainsOfDraws(estimates: Estimates, length: number): Uint32Array[] {
  const { weights, particles = weights.length, chains = 1 } = estimates;
  const inner = weights.length / particles;
  return range(chains).map((chain) => {
    const draws = new Uint32Array(weights.length / chains);
    // Each particle's inner points are shuffled. Copies of it would otherwise repeat with a period of their number,
    // and an estimate of the autocorrelation stops before it reaches that lag.
    for (let at = 0; at < draws.length; at++) {
      const point = at % inner;
      const draw = point * particles + Math.floor(at / inner) * chains + chain;
      const place = at - Math.floor(uniform(SHUFFLES, draw) * (point + 1));
      draws[at] = draws[place];
      draws[place] = draw;
    }
    return stratifiedPicks(
      draws.filter((draw) => weights[draw] > 0),
      weights,
      length,
    );
  });
}

/** One element's values at some draws. */
export function valuesAt({ values, weights }: Estimates, element: number, draws: Uint32Array): Float64Array {
  return new Float64Array(draws.length).map((_, at) => values[element * weights.length + draws[at]]);
}
