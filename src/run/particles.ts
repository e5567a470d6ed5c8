// A look at a run between its stages. It costs no likelihood evaluation.
import { checkWhole } from "../checks.ts";
import type { Likelihood } from "../model/likelihood.ts";
import { namer, type Parameters } from "../model/parameters.ts";
import { drawInner, mapCloud } from "../smc/cloud.ts";
import type { Population } from "../smc/method.ts";
import { Random } from "../wasm/random.ts";
import { resample } from "../wasm/resampling.ts";
import { normalise } from "../wasm/statistics.ts";

const MOST_DRAWS = 100_000;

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
    const cloud =
      population && mapCloud(population.cloud, resample(random, normalise(population.logWeights).weights, count));
    const points = cloud ? drawInner(random, cloud, 1).points : random.normal(source.dimension, count);
    return host.tapes.run(source.quantityTape(), points).read(true);
  });
  const nameAt = namer(source.quantities);
  return Array.from({ length: count }, (_, draw) => nameAt(values, draw, count));
}
