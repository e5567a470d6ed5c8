// Guides to the posterior around one point: by its curvature, or by a random walk that spreads from it.

import { type Dense, dense, entryOf, identity, invertLower, scaled } from "../../linear-algebra.ts";
import type { Likelihood } from "../../model/likelihood.ts";
import { clamp } from "../../numerics.ts";
import { probeGradients, probeValues } from "../../search/probing.ts";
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
import type { Maps } from "../transforms/approximation.ts";
import type { Guide } from "../transforms/guide.ts";
import type { Metric } from "../transforms/metric.ts";
import { TRANSFORMS } from "../transforms/settings.ts";
import { lowerRoot } from "../transforms/sharpen.ts";

/** The negative Hessian of the log-likelihood times each vector, at one point or at a point for each. */
async function curvatures(likelihood: Likelihood, at: Batch | Float64Array, vectors: Batch): Promise<Batch> {
  const steps = vectors.squaredNorm().map(Operation.Power, -0.5).mul(SETTINGS.search.nudge);
  const [below, above] = [steps.mul(-1), steps].map((step) => vectors.mul(step).add(at));
  return (await probeGradients(likelihood, below)).sub(await probeGradients(likelihood, above)).div(steps.mul(2));
}

const signs = (random: Random, rows: number, count: number): Batch =>
  random.normal(rows, count).map(Operation.Less, 0).map(Operation.MultiplyAdd, 2, -1);

/**
 * The log of the mass around each point, up to a constant, by Laplace's method with a curvature for each coordinate.
 * A point in a funnel's neck is high, but has little.
 */
export async function roughMasses(
  likelihood: Likelihood,
  random: Random,
  { points, logLikelihoods }: { points: Batch; logLikelihoods: Batch },
): Promise<Batch> {
  const { probes } = SETTINGS.search;
  const squares = points.copy().assign(0);
  for (let probe = 0; probe < probes; probe++) {
    await likelihood.engine.asyncScope(async () => {
      const vectors = signs(random, points.rows, points.count);
      const products = (await curvatures(likelihood, points, vectors)).add(vectors);
      squares.addProduct(products, products.div(probes));
    });
  }
  // No mode is taken to be wider than the prior, and no point further below its peak than a draw would be.
  const precisions = squares.map(Operation.Sqrt).map(Operation.Maximum, 1);
  const slopes = (await probeGradients(likelihood, points)).sub(points);
  const below = slopes.dot(slopes.div(precisions)).map(Operation.Minimum, points.rows);
  const twice = below.sub(precisions.log().sum()).sub(points.squaredNorm());
  const masses = twice.map(Operation.MultiplyAdd, 0.5, logLikelihoods);
  return masses.map(Operation.Less, Infinity).map(Operation.Select, masses, -Infinity);
}

/** A guide with a low-rank metric at most. */
export type LocalGuide = Pick<Guide, "standard"> & { readonly metric?: Metric };

const around = (mean: Float64Array, basis: Dense, factor: Dense): LocalGuide => ({
  standard: { mean, sd: mean.map(() => 1) },
  metric: { basis, factor },
});

/** The same guide as a wider t, for importance sampling. */
export function heavyTailed({ standard, metric }: LocalGuide, key: Maps["key"]): Maps {
  const { degrees, widening } = SETTINGS.missed;
  const { basis, factor: narrow } = metric ?? {
    basis: dense(1, standard.mean.length, (_, column) => Number(column === 0)),
    factor: identity(1),
  };
  const factor = scaled(narrow, widening);
  const outer = {
    mean: new Float64Array(factor.rows),
    factor,
    inverse: invertLower(factor),
    logDeterminant: logDeterminant(factor),
  };
  return { standard, basis, key, mixture: { maps: [{ outer }], shares: Float64Array.of(1), degrees }, bound: Infinity };
}

/** Laplace's approximation, in the directions in which the likelihood is curved. Undefined at a saddle. */
export async function byCurvature(
  likelihood: Likelihood,
  random: Random,
  peak: Float64Array,
  budget: number,
): Promise<LocalGuide | undefined> {
  const { engine, dimension } = likelihood;
  const { fewDimensions } = SETTINGS.missed;
  const curvature = (vectors: Batch): Promise<Batch> => curvatures(likelihood, peak, vectors);
  let basis: Dense | undefined;
  if (dimension > fewDimensions) {
    const { mappedRule, negligible } = SETTINGS.survey;
    // Finding a direction takes up to six products and measuring it one more, at two gradients each.
    const mostVectors = clamp(Math.floor(budget / (14 * likelihood.gradientCost)), 2, TRANSFORMS.fitting.mostMapped);
    const spectrum = await growSpectrum(
      (count) => curvature(random.normal(dimension, count)),
      fewDimensions,
      { mostVectors, negligible },
      mappedRule,
    );
    if (spectrum.remainder > 1) {
      // Too many directions for a matrix: Hutchinson's estimate of its diagonal stands in.
      const vectors = signs(random, dimension, Math.max(fewDimensions, mostVectors));
      const diagonal = means(finiteOrZero(await curvature(vectors)), undefined, vectors);
      return { standard: { mean: peak, sd: diagonal.map((value) => (1 + Math.abs(value)) ** -0.5) } };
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
  return root && around(peak, directions, invertLower(root));
}

/**
 * Copies of a point spread by a random walk on the posterior, within the region that `isInside` marks with 1.
 * It needs no gradient, so it serves for kinks, cliffs and plateaus.
 */
export async function byRandomWalk(
  likelihood: Likelihood,
  random: Random,
  from: Float64Array,
  isInside: (points: Batch, logLikelihoods: Batch) => Batch,
): Promise<LocalGuide> {
  const { engine, dimension } = likelihood;
  const { size, steps, firstStep, acceptance } = SETTINGS.randomWalk;
  const points = engine.batch(dimension, size).assign(from);
  const logDensities = engine.batch(1, size).assign(-Number.MAX_VALUE);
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
      const { mask, accepted } = random.accept(reached.sub(logDensities));
      points.assignWhere(mask, proposed);
      logDensities.assignWhere(mask, reached);
      const spread = fitGaussian(points, undefined, size);
      const isSpread = step >= steps / 4 && !spread.isFilledOut;
      if (isSpread) [stride, shape] = [2 / Math.sqrt(dimension), spread.factor];
      else stride = steer(stride, accepted / size, acceptance);
    });
  }
  const { mean, factor } = fitGaussian(points, undefined, size);
  return around(mean, identity(dimension), factor);
}
