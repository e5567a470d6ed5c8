// Watches for particles that have fallen behind their target. It steers nothing.
import type { Batch } from "../wasm/batch.ts";
import { Operation } from "../wasm/operations.ts";
import { means } from "../wasm/statistics.ts";
import { innerWeights, type NestedParticles } from "./cloud.ts";

/** In standard errors. */
const LAG_LIMIT = 5;

/** The mean of the tempered log-likelihood, and its variance. */
function energy(cloud: NestedParticles, weights?: Batch): { mean: number; variance: number } {
  const values = innerWeights(cloud).map(Operation.MultiplyOrZero, cloud.tempered).sum();
  const [mean] = means(values, weights);
  const deviations = values.sub(mean);
  return { mean, variance: means(deviations.mul(deviations), weights)[0] };
}

/** Moves keep their target, so they shift the mean log-likelihood only if the particles had fallen behind it. */
export function hasLagged(before: NestedParticles, weights: Batch, ess: number, after: NestedParticles): boolean {
  const [old, moved] = [energy(before, weights), energy(after)];
  const rounding = 1e-9 * (1 + Math.abs(old.mean));
  return Math.abs(moved.mean - old.mean) > LAG_LIMIT * Math.sqrt((old.variance + moved.variance) / ess) + rounding;
}
