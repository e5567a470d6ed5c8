// A look at a run between its stages. It costs no likelihood evaluation.

import { checkWhole } from "../checks.ts";
import type { Likelihood } from "../model/likelihood.ts";
import { namer, type Parameters } from "../model/parameters.ts";
import { drawInner, mapCloud } from "../smc/cloud.ts";
import type { Population } from "../smc/method.ts";
import type { Batch } from "../wasm/batch.ts";
import { Random } from "../wasm/random.ts";
import { resample } from "../wasm/resampling.ts";
import { normalise } from "../wasm/statistics.ts";

const MOST_DRAWS = 100_000;

/** Equally weighted whitened points from a population. @internal */
export function pointsOf(random: Random, { cloud, logWeights }: Population<unknown>, count: number): Batch {
  return drawInner(random, mapCloud(cloud, resample(random, normalise(logWeights).weights, count)), 1).points;
}

/** Equally weighted draws from a population, or without one from the prior. @internal */
export function particlesOf(
  { source, engine, host }: Likelihood,
  population: Population<unknown> | undefined,
  key: number,
  count: number,
): Parameters[] {
  checkWhole(count, "count", 1, MOST_DRAWS);
  const values = engine.scope(() => {
    const random = new Random(engine, key);
    const points = population ? pointsOf(random, population, count) : random.normal(source.dimension, count);
    return host.tapes.run(source.quantityTape(), points).read(true);
  });
  const nameAt = namer(source.quantities);
  return Array.from({ length: count }, (_, draw) => nameAt(values, draw, count));
}
