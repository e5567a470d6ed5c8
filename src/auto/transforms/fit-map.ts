// Fits a triangular map. What it can express depends on the order of the coordinates, so orders compete.

import type { Dense } from "../../linear-algebra.ts";
import { dense, dot, entryOf, multiply, rowsOf } from "../../linear-algebra.ts";
import { range } from "../../numerics.ts";
import { fitGaussian, type Gaussian, logDeterminant, whiten } from "../../smc/gaussian.ts";
import type { Batch } from "../../wasm/batch.ts";
import { Operation } from "../../wasm/operations.ts";
import { fitConditionals } from "./conditionals.ts";
import type { Affine, Conditional, TriangularMap } from "./map.ts";
import { featuresOf, NO_REGRESSION, regress } from "./regression.ts";
import { TRANSFORMS } from "./settings.ts";
import { chanceMisfit, type Scores, sharpen } from "./sharpen.ts";

/**
 * A curved ridge wants the least informed coordinates first. A funnel wants its scale first. A hierarchical
 * model on its own axes often wants the order in which it was written.
 */
export const ORDERINGS = ["widest", "scale", "written"] as const;
export type Ordering = (typeof ORDERINGS)[number];

/** Weighted points, and about how many different ones carry the weight. */
export interface Sample {
  readonly points: Batch;
  readonly weights: Batch;
  readonly distinct: number;
  /** Their mean and covariance, if those are known already. */
  readonly gaussian?: Gaussian;
  /** Whether the density is known to change by steps. */
  readonly hasCliffs?: boolean;
}

export interface FittedMap {
  readonly map: TriangularMap;
  /** The ordering that won, if a nonlinear map was worth its terms. */
  readonly ordering?: Ordering;
  readonly isFilledOut: boolean;
}

/** A change of coordinates with determinant ±1. */
interface Shuffle {
  readonly matrix: Dense;
  readonly inverse: Dense;
}

/** Takes the coordinates in an order, and adds `lean[k]` times the k-th of them to the first. */
function shuffleOf(order: readonly number[], lean: readonly number[] = []): Shuffle {
  const size = order.length;
  const places = range(size).map((coordinate) => order.indexOf(coordinate));
  const entry = (row: number, column: number, sign: number): number =>
    row === column ? 1 : row === 0 ? sign * (lean[column] ?? 0) : 0;
  return {
    matrix: dense(size, size, (row, coordinate) => entry(row, places[coordinate], 1)),
    inverse: dense(size, size, (coordinate, column) => entry(places[coordinate], column, -1)),
  };
}

/** Puts first the sparse combination of coordinates that best predicts the spread of all, if there is one. */
function scaleFirst(sample: Sample, gaussian: Gaussian, order: number[], sds: number[]): Shuffle | undefined {
  const { points, weights, distinct } = sample;
  const whitened = whiten(points, gaussian);
  const spreads = whitened.mul(whitened).add(0.01).log().sum();
  const singles = range(points.rows).map((coordinate) => [coordinate]);
  const features = featuresOf(points.sub(gaussian.mean), singles, weights);
  const { rows, coefficients } = regress(features, spreads, weights, distinct, NO_REGRESSION);
  if (rows.length === 0) return undefined;
  const strengths = rows.map((row, index) => Math.abs(coefficients[index]) * sds[row]);
  const lead = strengths.indexOf(Math.max(...strengths));
  const reordered = [rows[lead], ...order.filter((coordinate) => coordinate !== rows[lead])];
  const lean = reordered.map((coordinate) => {
    const index = rows.indexOf(coordinate);
    return strengths[index] > 0.3 * strengths[lead] ? coefficients[index] / coefficients[lead] : 0;
  });
  return shuffleOf(reordered, lean);
}

/** New points lie further out than those to which a covariance was fitted, so it is widened to match. */
function widened({ mean, factor, inverse }: Gaussian, distinct: number, lead = 1): Affine {
  const size = mean.length;
  const all = Math.sqrt(1 / Math.max(0.25, 1 - (size + 1) / distinct));
  const widening = (coordinate: number): number => (coordinate === 0 ? lead * all : all);
  const wider = dense(size, size, (row, column) => entryOf(factor, row, column) * widening(column));
  const narrower = dense(size, size, (row, column) => entryOf(inverse, row, column) / widening(row));
  return { mean, factor: wider, inverse: narrower, logDeterminant: logDeterminant(wider) };
}

/** A funnel's neck fills slowly, and one that is short of particles looks skewed, so its short side is widened back. */
function leadWidening([lead, ...rest]: readonly Conditional[]): number {
  const isFunnel = rest.some(({ logScale }) => logScale.monomials.some(([factor]) => factor === 0));
  return isFunnel
    ? Math.min(2, TRANSFORMS.maps.funnelWidening / (1 - Math.abs(lead.skew)))
    : TRANSFORMS.maps.leadWidening;
}

function fitAlong(sample: Sample, mean: Float64Array, shuffle: Shuffle): { map: TriangularMap; gain: number } {
  const { weights, distinct } = sample;
  const shuffled = sample.points.sub(mean).transform(shuffle.matrix);
  const gaussian = fitGaussian(shuffled, weights, distinct);
  const hasWeight = weights.mul(-1).map(Operation.Less, 0);
  const whitened = hasWeight.map(Operation.MultiplyOrZero, whiten(shuffled, gaussian));
  const { conditionals, standardised, gain } = fitConditionals(whitened, weights, distinct);
  const outer = {
    mean,
    factor: multiply(shuffle.inverse, gaussian.factor),
    inverse: multiply(gaussian.inverse, shuffle.matrix),
    logDeterminant: logDeterminant(gaussian.factor),
  };
  if (gain <= TRANSFORMS.maps.leastGain) return { map: { outer }, gain };
  // A funnel's wide end rules the first covariance, so the correlations are measured again without it.
  const inner = widened(fitGaussian(standardised, weights, distinct), distinct, leadWidening(conditionals));
  return { map: { outer, nonlinear: { conditionals, inner } }, gain };
}

export function fitMap(sample: Sample, orderings: readonly Ordering[], scores?: Scores): FittedMap {
  const { points, weights, distinct } = sample;
  const gaussian = sample.gaussian ?? fitGaussian(points, weights, distinct);
  const { isFilledOut } = gaussian;
  const sharp = scores && !isFilledOut ? sharpen(gaussian, points, distinct, scores) : undefined;
  let best: FittedMap & { gain: number } = {
    map: { outer: sharp ?? widened(gaussian, distinct) },
    isFilledOut,
    gain: TRANSFORMS.maps.leastGain,
  };
  if (isFilledOut || distinct < TRANSFORMS.maps.fewestForTerms) return best;
  if (sharp && chanceMisfit(points.rows, distinct) > TRANSFORMS.maps.unrivalled) return best;
  const sds = rowsOf(gaussian.factor).map((row) => Math.sqrt(dot(row, row)));
  const widest = range(points.rows).sort((a, b) => sds[b] - sds[a]);
  for (const ordering of points.rows === 1 ? orderings.slice(0, 1) : orderings) {
    points.engine.scope(() => {
      const order = ordering === "written" ? range(points.rows) : widest;
      const shuffle = ordering === "scale" ? scaleFirst(sample, gaussian, order, sds) : shuffleOf(order);
      const mapped = shuffle && fitAlong(sample, gaussian.mean, shuffle);
      if (mapped && mapped.gain > best.gain) best = { ...mapped, ordering, isFilledOut };
    });
  }
  return best;
}
