// The normal distribution of a model's latent effects given its active variables, which is the paper's qᵢ. The effects
// are x = m + L⁻ᵀz for standard normals z, where m and L depend on the active variables alone.

import type { Latent } from "../model/latent/latent.ts";
import { latentOf, type Reduction } from "../model/latent/reduction.ts";
import type { Likelihood } from "../model/likelihood.ts";
import { type Batch, stackRows, TILE } from "../wasm/batch.ts";
import { blockRanges, isFinitePoint } from "../wasm/columns.ts";
import { Operation } from "../wasm/operations.ts";
import type { Random } from "../wasm/random.ts";
import { SparseFactor } from "../wasm/sparse.ts";
import { total } from "../wasm/statistics.ts";

/** A pivot that has lost all but this share of its square to cancellation has too few digits left. */
const LEAST_PIVOT = 1e-12;
/** Particles are taken in blocks of about this many numbers, which stay in cache. */
const NUMBERS_AT_ONCE = 2 ** 16;

/** The ranges of particles to complete at a time. */
export const rangesFor = ({ system }: Latent, count: number): [number, number][] =>
  blockRanges(0, count, TILE * Math.ceil(NUMBERS_AT_ONCE / (TILE * system.outputs)));

export interface Completed {
  /** The active variables and x. */
  readonly given: Batch;
  /** All the whitened coordinates. */
  readonly points: Batch;
  /** log(prior / conditional) of the effects. Where it is −∞ they have no place, and are set to 0. */
  readonly logRatio: Batch;
}

/** It lasts as long as the scope that it was made in. */
export class Conditional {
  /** 1 where rounding or overflow left no factor. */
  readonly hasFailed: Batch;
  readonly factor: SparseFactor;
  /** Lᵀm. */
  private readonly scores: Batch;
  /** The diagonal of LLᵀ, and log |L|. */
  private readonly precisions: Batch;
  private readonly logDeterminant: Batch;

  constructor(
    private readonly whole: Likelihood,
    private readonly latent: Latent,
    private readonly active: Batch,
    sites?: Batch | Float64Array,
  ) {
    const { engine, host, dimension } = whole;
    const effects = dimension - active.rows;
    const system = engine.scope(() => {
      const input = engine.batch(latent.system.inputs, active.count);
      input.slice(0, active.rows).assign(active);
      if (sites) input.slice(active.rows, input.rows).assign(sites);
      return host.tapes.run(latent.system, input);
    });
    this.precisions = system.slice(0, effects).copy();
    this.factor = new SparseFactor(latent.pattern, system);
    const { diagonal } = this.factor;
    this.scores = this.factor.solve(system.slice(system.rows - effects, system.rows));
    this.logDeterminant = engine.scope(() => diagonal.log().sum());
    this.hasFailed = engine.scope(() =>
      this.precisions.mul(LEAST_PIVOT).map(Operation.Less, diagonal.mul(diagonal)).sum().map(Operation.Less, effects),
    );
  }

  /** For each effect, twice what is lost in log density by taking the effects to be independent. */
  get coupling(): Batch {
    return this.precisions.log().sum().addProduct(this.logDeterminant, -2).div(this.scores.rows);
  }

  /** Without normals, at the mean. */
  place(normals?: Batch): Completed {
    const { whole, latent, active, scores } = this;
    const { engine, host, dimension } = whole;
    return engine.scope(() => {
      const given = stackRows([active, scores]);
      const x = given.slice(active.rows, dimension);
      if (normals) x.compute(Operation.Add, x.rows, x, normals);
      this.factor.solve(x, true);
      const whitened = host.tapes.run(latent.whiten, given);
      const [points, logRatio] = [whitened.slice(0, dimension), whitened.row(dimension).sub(this.logDeterminant)];
      if (normals) logRatio.addProduct(normals.squaredNorm(), 0.5);
      const isLost = isFinitePoint(logRatio).sub(1).sub(this.hasFailed);
      if (total(isLost) < 0) {
        const isActive = new Float64Array(dimension);
        for (const coordinate of latent.active) isActive[coordinate] = 1;
        points.assignWhere(isLost, points.copy().compute(Operation.MultiplyOrZero, dimension, isActive, points));
      }
      return { given, points, logRatio: logRatio.assignWhere(isLost, -Infinity) };
    });
  }
}

/** Those that a reduced model's points keep after their active variables, or else new ones from `random`. */
export function normalsOf(
  { dimension }: Likelihood,
  { active }: Latent,
  points: Batch,
  random?: Random,
): Batch | undefined {
  return points.rows > active.length
    ? points.slice(active.length, dimension)
    : random?.normal(dimension - active.length, points.count);
}

/** Whole points by the first Newton step alone, which is exact for normal effects and evaluates nothing. */
export function sketchEffects(whole: Likelihood, reduction: Reduction, reduced: Batch, random?: Random): Batch {
  const latent = latentOf(whole, reduction);
  const points = whole.engine.batch(whole.dimension, reduced.count);
  for (const range of rangesFor(latent, reduced.count)) {
    whole.engine.scope(() => {
      const some = reduced.particles(...range);
      const conditional = new Conditional(whole, latent, some.slice(0, latent.active.length), reduction.sites);
      points.particles(...range).assign(conditional.place(normalsOf(whole, latent, some, random)).points);
    });
  }
  return points;
}
