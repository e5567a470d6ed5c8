// Weighted least squares on the few monomials that earn their place. The sums over particles are kernels.

import type { Dense } from "../../linear-algebra.ts";
import { range } from "../../numerics.ts";
import { type Batch, stackRows } from "../../wasm/batch.ts";
import { Operation } from "../../wasm/operations.ts";
import { total, weightedProducts, weightedSums } from "../../wasm/statistics.ts";
import { TRANSFORMS } from "./settings.ts";

/** The coordinates that are multiplied together, in increasing order. */
export type Monomial = readonly number[];

/** Monomials and their values, in order of their last coordinate. */
export interface Features {
  readonly monomials: readonly Monomial[];
  readonly values: Batch;
  /** Each one's variance under the weights that the features were made with. */
  readonly spreads: Float64Array;
  readonly weights: Batch;
}

export interface Regression {
  readonly constant: number;
  /** Rows of the features. */
  readonly rows: readonly number[];
  readonly coefficients: readonly number[];
}

export const NO_REGRESSION: Regression = { constant: 0, rows: [], coefficients: [] };

/** Normal equations say nothing of a share of the variance below this. */
const RESOLUTION = 1e-13;

function variancesOf(values: Batch, weights: Batch): Float64Array {
  const centres = weightedSums(values, weights);
  const squares = weightedSums(values, weights, values);
  return squares.map((square, row) => Math.max(square - centres[row] ** 2, RESOLUTION * square));
}

export function featuresOf(points: Batch, monomials: readonly Monomial[], weights: Batch): Features {
  const values = points.engine.batch(monomials.length, points.count);
  monomials.forEach(([first, ...rest], index) => {
    const row = values.row(index).assign(points.row(first));
    for (const factor of rest) row.compute(Operation.Multiply, 1, row, points.row(factor));
  });
  return { monomials, values, spreads: variancesOf(values, weights), weights };
}

/** The features that depend only on coordinates before `coordinate`. */
export function featuresBefore(features: Features, coordinate: number): Features {
  const count = features.monomials.findLastIndex((monomial) => monomial[monomial.length - 1] < coordinate) + 1;
  return { ...features, values: features.values.slice(0, count) };
}

export function predict({ values }: Features, { constant, rows, coefficients }: Regression): Batch {
  const out = values.engine.batch(1, values.count).assign(constant);
  for (const [index, row] of rows.entries()) out.addProduct(values.row(row), coefficients[index]);
  return out;
}

/** The sweep operator, which takes a variable into a regression or back out of it. */
function sweep({ rows: size, values }: Dense, pivot: number): void {
  const diagonal = values[pivot * size + pivot];
  const column = new Float64Array(size).map((_, row) => values[row * size + pivot]);
  for (let row = 0; row < size; row++) {
    const factor = column[row] / diagonal;
    for (let other = 0; other < size; other++) values[row * size + other] -= factor * column[other];
    values[row * size + pivot] = values[pivot * size + row] = 0;
  }
  for (let row = 0; row < size; row++) {
    values[row * size + pivot] = values[pivot * size + row] = column[row] / Math.abs(diagonal);
  }
  values[pivot * size + pivot] = -1 / diagonal;
}

/** Fits all the shortlisted rows, then drops the weakest while it explains less than `leastShare` of what is left. */
function eliminate(
  features: Batch,
  shortlist: number[],
  response: Batch,
  weights: Batch,
  leastShare: number,
): Regression {
  const design = stackRows([...shortlist.map((row) => features.row(row)), response]);
  const centres = weightedSums(design, weights);
  const table = weightedProducts(design, weights, centres);
  const last = shortlist.length;
  const at = (row: number, column: number): number => table.values[row * table.rows + column];
  const variances = range(last + 1).map((row) => at(row, row));
  const kept = range(last).filter((index) => {
    const isNew = at(index, index) > 1e4 * RESOLUTION * variances[index];
    if (isNew) sweep(table, index);
    return isNew;
  });
  const worth = (index: number): number => at(index, last) ** 2 / -at(index, index);
  while (kept.length > 0) {
    const weakest = kept.reduce((low, index) => (worth(index) < worth(low) ? index : low));
    if (worth(weakest) > leastShare * Math.max(at(last, last), RESOLUTION * variances[last])) break;
    sweep(table, weakest);
    kept.splice(kept.indexOf(weakest), 1);
  }
  return {
    constant: kept.reduce((sum, index) => sum - at(index, last) * centres[index], centres[last]),
    rows: kept.map((index) => shortlist[index]),
    coefficients: kept.map((index) => at(index, last)),
  };
}

/** The fall in twice the log-likelihood that a term must bring: BIC's, raised for the number of candidates. */
export function termPenalty(distinct: number, candidates: number): number {
  return Math.log(distinct * candidates);
}

/** One pass that improves on `previous`: the features most like its residuals join, and the weak ones leave. */
export function regress(
  features: Features,
  response: Batch,
  weights: Batch,
  distinct: number,
  previous: Regression,
): Regression {
  const { values } = features;
  return values.engine.scope(() => {
    const rest = response.sub(predict(features, previous));
    const shift = total(rest, weights);
    const residuals = rest.sub(shift);
    const weighted = residuals.mul(weights);
    const spreads = weights === features.weights ? features.spreads : variancesOf(values, weights);
    const variance = total(residuals, weighted);
    const shares = weightedSums(values, weighted).map((product, row) => product ** 2 / (spreads[row] * variance));
    const leastShare = termPenalty(distinct, values.rows) / distinct;
    const ranked = range(values.rows)
      .filter((row) => shares[row] > leastShare / 8 && !previous.rows.includes(row))
      .sort((a, b) => shares[b] - shares[a]);
    const room = Math.min(TRANSFORMS.maps.newcomers, Math.floor(distinct / 8) - previous.rows.length);
    const newcomers = shares[ranked[0]] > 0.8 * leastShare ? ranked.slice(0, Math.max(0, room)) : [];
    const shortlist = [...previous.rows, ...newcomers];
    if (shortlist.length === 0) return { ...previous, constant: previous.constant + shift };
    return eliminate(values, shortlist, response, weights, leastShare);
  });
}
