import type { ScalarRandom } from "./random.ts";

/** Fills `weights` with weights that sum to 1, and returns the log of their sum before that. */
export function normalise(logWeights: Float64Array, weights: Float64Array): number {
  const count = logWeights.length;
  let largest = -Infinity;
  for (let index = 0; index < count; index++) if (logWeights[index] > largest) largest = logWeights[index];
  let total = 0;
  for (let index = 0; index < count; index++) {
    const weight = Math.exp(logWeights[index] - largest);
    weights[index] = weight;
    total += weight;
  }
  const scale = 1 / total;
  for (let index = 0; index < count; index++) weights[index] *= scale;
  return largest + Math.log(total);
}

/** Stratified resampling from weights that sum to 1. */
export function resample(random: ScalarRandom, weights: Float64Array, ancestors: Int32Array): void {
  const draws = ancestors.length;
  const stratum = 1 / draws;
  let last = weights.length - 1;
  while (last > 0 && weights[last] === 0) last--;
  let ancestor = 0;
  let cumulative = weights[0];
  for (let draw = 0; draw < draws; draw++) {
    const position = (draw + random.uniform()) * stratum;
    while (cumulative <= position && ancestor < last) cumulative += weights[++ancestor];
    ancestors[draw] = ancestor;
  }
}
