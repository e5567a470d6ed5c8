// Two ways to fit a density to the posterior around one point: by its curvature, and by a swarm that spreads from it.

import { type Dense, dense, entryOf, identity, invertLower, scaled } from "../../linear-algebra.ts";
import type { Likelihood } from "../../model/likelihood.ts";
import { clamp } from "../../numerics.ts";
import { fitGaussian, logDeterminant } from "../../smc/gaussian.ts";
import { steer } from "../../smc/mixing.ts";
import { growSpectrum } from "../../subspace/estimate.ts";
import { activeBasis, splitOf } from "../../subspace/subspace.ts";
import type { Batch } from "../../wasm/batch.ts";
import { finiteOrZero } from "../../wasm/columns.ts";
import { Operation } from "../../wasm/operations.ts";
import type { Random } from "../../wasm/random.ts";
import { means } from "../../wasm/statistics.ts";
import { SETTINGS } from "../settings.ts";
import type { Approximation } from "../transforms/approximation.ts";
import { lowerRoot } from "../transforms/sharpen.ts";
import { probeGradients, probeValues } from "./probing.ts";

/** A t with this factor of its covariance, on a basis of the coordinates (z − mean) / sd. */
function densityOf(mean: Float64Array, sd: Float64Array, basis: Dense | undefined, narrow: Dense): Approximation {
  const { degrees, widening } = SETTINGS.scouts;
  const factor = scaled(narrow, widening);
  const outer = {
    mean: new Float64Array(factor.rows),
    factor,
    inverse: invertLower(factor),
    logDeterminant: logDeterminant(factor),
  };
  return {
    standard: { mean, sd },
    basis,
    mixture: { maps: [{ outer }], shares: Float64Array.of(1), degrees },
    bound: Infinity,
  };
}

/** Laplace's approximation, in the directions in which the likelihood is curved. Undefined at a saddle. */
export async function byCurvature(
  likelihood: Likelihood,
  random: Random,
  peak: Float64Array,
  budget: number,
): Promise<Approximation | undefined> {
  const { engine, dimension } = likelihood;
  const { nudge, fewDimensions } = SETTINGS.scouts;
  /** The negative Hessian of the log-likelihood times each vector. */
  const curvature = async (vectors: Batch): Promise<Batch> => {
    const steps = vectors.squaredNorm().map(Operation.Power, -0.5).mul(nudge);
    const [below, above] = [steps.mul(-1), steps].map((step) => vectors.mul(step).add(peak));
    return (await probeGradients(likelihood, below)).sub(await probeGradients(likelihood, above)).div(steps.mul(2));
  };
  const ones = peak.map(() => 1);
  let basis: Dense | undefined;
  if (dimension > fewDimensions) {
    const { mappedRule, negligible } = SETTINGS.survey;
    // Finding a direction takes up to six products and measuring it one more, at two gradients each.
    const mostVectors = clamp(Math.floor(budget / (14 * likelihood.gradientCost)), 2, SETTINGS.plan.mostMapped);
    const reach = { mostVectors, negligible };
    const spectrum = await growSpectrum(
      (count) => curvature(random.normal(dimension, count)),
      fewDimensions,
      reach,
      mappedRule,
    );
    if (spectrum.remainder > 1) {
      // Too many directions for a matrix: Hutchinson's estimate of its diagonal stands in.
      const signs = random
        .normal(dimension, Math.max(fewDimensions, mostVectors))
        .map(Operation.Less, 0)
        .map(Operation.MultiplyAdd, 2, -1);
      const sd = means(finiteOrZero(await curvature(signs)), undefined, signs).map(
        (value) => (1 + Math.abs(value)) ** -0.5,
      );
      return densityOf(
        peak,
        sd,
        dense(1, dimension, (_, column) => Number(column === 0)),
        identity(1),
      );
    }
    basis = activeBasis(splitOf(spectrum, mappedRule, dimension));
  }
  const directions = basis ?? identity(dimension);
  const products = (await curvature(engine.batchFrom(directions.values, dimension))).transform(directions);
  const hessian = { rows: directions.rows, columns: directions.rows, values: products.read() };
  const root = lowerRoot(
    dense(
      hessian.rows,
      hessian.rows,
      (row, column) => (entryOf(hessian, row, column) + entryOf(hessian, column, row)) / 2 + Number(row === column),
    ),
  );
  return root && densityOf(peak, ones, basis, invertLower(root));
}

/**
 * Copies of a point spread by a random walk on the posterior, within the region that `isInside` marks with 1.
 * It needs no gradient, so it serves for kinks, cliffs and plateaus.
 */
export async function bySwarm(
  likelihood: Likelihood,
  random: Random,
  from: Float64Array,
  isInside: (points: Batch, logLikelihoods: Batch) => Batch,
): Promise<Approximation> {
  const { engine, dimension } = likelihood;
  const { size, steps, firstStep, acceptance } = SETTINGS.swarm;
  const points = engine.batch(dimension, size).assign(from);
  const heights = engine.batch(1, size).assign(-Number.MAX_VALUE);
  let [stride, shape]: [number, Dense] = [firstStep, identity(dimension)];
  for (let step = 0; step < steps; step++) {
    await engine.asyncScope(async () => {
      // Lengths are spread over orders of magnitude, so that some suit whatever the width is.
      const lengths = random.normal(1, size).exp().mul(stride);
      const proposed = random.normal(dimension, size).transform(shape).mul(lengths).add(points);
      const values = await probeValues(likelihood, proposed);
      const reached = isInside(proposed, values).map(
        Operation.Select,
        values.addProduct(proposed.squaredNorm(), -0.5),
        -Infinity,
      );
      const { mask, accepted } = random.accept(reached.sub(heights));
      points.assignWhere(mask, proposed);
      heights.assignWhere(mask, reached);
      const spread = fitGaussian(points, undefined, size);
      const isSpread = step >= steps / 4 && !spread.isFilledOut;
      if (isSpread) [stride, shape] = [2 / Math.sqrt(dimension), spread.factor];
      else stride = steer(stride, accepted / size, acceptance);
    });
  }
  const { mean, factor } = fitGaussian(points, undefined, size);
  return densityOf(
    mean,
    from.map(() => 1),
    undefined,
    factor,
  );
}
