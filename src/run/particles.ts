// A look at a run between its stages. It costs no likelihood evaluation.

import { checkWhole } from "../checks.ts";
import type { Likelihood } from "../model/likelihood.ts";
import { namer, type Parameters } from "../model/parameters.ts";
import { sketchEffects } from "../reduce/conditional.ts";
import { drawInner, mapCloud } from "../smc/cloud.ts";
import type { Population, State } from "../smc/method.ts";
import type { Batch } from "../wasm/batch.ts";
import { Random } from "../wasm/random.ts";
import { resample } from "../wasm/resampling.ts";
import { normalise } from "../wasm/statistics.ts";

const MOST_DRAWS = 100_000;

/** Equally weighted whitened points from a population. @internal */
export function pointsOf(random: Random, { cloud, logWeights }: Population<unknown>, count: number): Batch {
  return drawInner(random, mapCloud(cloud, resample(random, normalise(logWeights).weights, count)), 1).points;
}

/** Equally weighted draws from a run, or without one from the prior. @internal */
export function particlesOf(
  likelihood: Likelihood,
  state: State | undefined,
  key: number,
  count: number,
): Parameters[] {
  const { source, engine, host } = likelihood;
  checkWhole(count, "count", 1, MOST_DRAWS);
  const values = engine.scope(() => {
    const random = new Random(engine, key);
    const drawn = state ? pointsOf(random, state.population, count) : random.normal(source.dimension, count);
    const points = state?.active ? sketchEffects(likelihood, state.reduction ?? {}, drawn, random) : drawn;
    return host.tapes.run(source.quantityTape(), points).read(true);
  });
  const nameAt = namer(source.quantities);
  return Array.from({ length: count }, (_, draw) => nameAt(values, draw, count));
}
