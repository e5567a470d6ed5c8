// The distribution of a model's latent effects given its active variables: the paper's qᵢ, here the exact conditional.

import type { Latent } from "../model/latent/latent.ts";
import type { Likelihood } from "../model/likelihood.ts";
import type { LikelihoodTapes } from "../model/model.ts";
import { type Batch, stackRows, TILE } from "../wasm/batch.ts";
import { blockRanges } from "../wasm/columns.ts";
import { Operation } from "../wasm/operations.ts";
import type { Random } from "../wasm/random.ts";
import { SparseFactor } from "../wasm/sparse.ts";
import { total } from "../wasm/statistics.ts";

/** A pivot that has lost all but this share of its square to cancellation has too few digits left. */
const LEAST_PIVOT = 1e-12;
/** Particles are taken in blocks of about this many numbers, which stay in cache. */
const NUMBERS_AT_ONCE = 2 ** 16;

export interface Completed {
  /** All the whitened coordinates. */
  readonly points: Batch;
  readonly logLikelihoods: Batch;
  /** log(prior × likelihood / conditional). For normal effects it is the marginal likelihood, wherever they are drawn. */
  readonly logWeights: Batch;
  /** 1 where rounding or overflow left no factor. The weight is then 0, and so are the effects. */
  readonly hasFailed: Batch;
}

/** The ranges of particles to complete at a time. */
export const rangesFor = ({ system }: Latent, count: number): [number, number][] =>
  blockRanges(0, count, TILE * Math.ceil(NUMBERS_AT_ONCE / (TILE * system.outputs)));

/** Adds effects to active points: drawn with `random`, and without it at their mean. It counts no evaluation. */
export function complete({ source, host, engine, dimension }: Likelihood, active: Batch, random?: Random): Completed {
  const latent = source.structure.latent as Latent;
  const effects = dimension - active.rows;
  return engine.scope(() => {
    const { x, logDensity, hasFailed } = engine.scope(() => {
      const system = host.tapes.run(latent.system, active);
      const least = system.slice(0, effects).mul(LEAST_PIVOT);
      const factor = new SparseFactor(latent.pattern, system);
      const { diagonal } = factor;
      const scores = factor.solve(system.slice(system.rows - effects, system.rows).copy());
      const logDensity = diagonal.log().sum();
      if (random) {
        const normals = random.normal(effects, active.count);
        scores.compute(Operation.Add, effects, scores, normals);
        logDensity.addProduct(normals.squaredNorm(), -0.5);
      }
      const hasFailed = least
        .compute(Operation.Less, effects, least, diagonal.mul(diagonal))
        .sum()
        .map(Operation.Less, effects);
      return { x: factor.solve(scores, true), logDensity, hasFailed };
    });
    const whitened = host.tapes.run(latent.whiten, stackRows([active, x]));
    const [points, logPrior] = [whitened.slice(0, dimension), whitened.row(dimension)];
    hasFailed.assignWhere(logPrior.map(Operation.Abs).map(Operation.Less, Infinity).sub(1), 1);
    if (total(hasFailed) > 0) {
      const isActive = new Float64Array(dimension);
      for (const coordinate of latent.active) isActive[coordinate] = 1;
      points.assignWhere(hasFailed, points.copy().compute(Operation.MultiplyOrZero, dimension, isActive, points));
    }
    const logLikelihoods = host.tapes.run((source.likelihoodTapes as LikelihoodTapes)(false), points);
    // Where the model itself gives NaN, the weight keeps it.
    const logWeights = logLikelihoods.add(logPrior.sub(logDensity).assignWhere(hasFailed, -Infinity));
    return { points, logLikelihoods, logWeights, hasFailed };
  });
}

/** The same for any number of particles. */
export function drawEffects(
  likelihood: Likelihood,
  active: Batch,
  random?: Random,
): Pick<Completed, "points" | "logLikelihoods"> {
  const { engine, dimension, source } = likelihood;
  const [points, logLikelihoods] = [engine.batch(dimension, active.count), engine.batch(1, active.count)];
  for (const range of rangesFor(source.structure.latent as Latent, active.count)) {
    engine.scope(() => {
      const completed = complete(likelihood, active.particles(...range), random);
      points.particles(...range).assign(completed.points);
      logLikelihoods.particles(...range).assign(completed.logLikelihoods);
    });
  }
  return { points, logLikelihoods };
}
