// Small samples that a fit keeps to be plotted without its model, and for a later run to start from. They cost no likelihood evaluation.
import type { ActiveDraws, Start } from "../fit/fit-data.ts";
import type { Likelihood } from "../model/likelihood.ts";
import { offsetsOf } from "../model/matching.ts";
import { referenceMask, spansOf, widthOf } from "../model/parameters.ts";
import { clamp } from "../numerics.ts";
import { innerWeights, type NestedParticles } from "../smc/cloud.ts";
import type { SubspaceRecord } from "../subspace/subspace.ts";
import { type Batch, stackRows, TILE } from "../wasm/batch.ts";
import type { Random } from "../wasm/random.ts";
import { resample, resampleInner } from "../wasm/resampling.ts";
import { normalise } from "../wasm/statistics.ts";

const PRIOR = { fewestDraws: 16, mostDraws: 1000, numbers: 2 ** 18 };
const STARTING = { mostDraws: 1024, numbers: 2 ** 19 };
const MOST_ACTIVE_DRAWS = 2000;

/** Each element's draws from the prior, one element after another: NaN for a flat one. A large model gets fewer. */
export function priorDrawsOf({ source, engine, host }: Likelihood, random: Random): Float64Array {
  const widest = Math.max(source.dimension, widthOf(source.quantities));
  const count = clamp(Math.floor(PRIOR.numbers / widest), PRIOR.fewestDraws, PRIOR.mostDraws);
  return engine.scope(() => {
    const points = random.normal(source.dimension, count).add(referenceMask(source.quantities));
    return host.tapes.run(source.quantityTape(), points).read(true);
  });
}

export function activeDrawsOf(
  { cloud, split, logWeights }: { cloud: NestedParticles; split: SubspaceRecord; logWeights: Batch },
  random: Random,
): ActiveDraws {
  const { basis } = split;
  const rows = Math.min(2, split.dimension);
  return logWeights.engine.scope(() => {
    // A particle's inner points share their active part, so the first stands for all.
    const active = basis
      ? cloud.points
          .slice(0, basis.columns)
          .transform({ ...basis, rows, values: basis.values.subarray(0, rows * basis.columns) })
      : cloud.points.slice(0, rows);
    const values =
      cloud.tempered.rows > 1 ? resampleInner(random, innerWeights(cloud), 1)(cloud.tempered) : cloud.tempered;
    const select = resample(random, normalise(logWeights).weights, Math.min(MOST_ACTIVE_DRAWS, logWeights.count));
    return { variables: active.split(1).map((row) => select(row).read()), logLikelihoods: select(values).read() };
  });
}

export const startingDraws = (dimension: number): number =>
  TILE * clamp(Math.floor(STARTING.numbers / (TILE * dimension)), 1, STARTING.mostDraws / TILE);

/** `points` are equally weighted draws from the posterior. */
export function startOf({ source, host }: Likelihood, points: Batch): Pick<Start, "points" | "values"> {
  const [all, offsets] = [host.tapes.run(source.quantityTape(), points), offsetsOf(source.quantities)];
  const parts = spansOf(source.quantities).map(({ name, size }) => {
    const first = offsets.get(name) as number;
    return all.slice(first, first + size);
  });
  return { points: points.read(), values: stackRows(parts).read() };
}
