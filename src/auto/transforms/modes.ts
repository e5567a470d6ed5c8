// Splits a population into its modes: cut along the most two-humped direction, refine, and go on in each part.

import { dense, dot, multiply, rowsOf } from "../../linear-algebra.ts";
import { sumOf } from "../../numerics.ts";
import { fitGaussian, type Gaussian, logDeterminant, whiten } from "../../smc/gaussian.ts";
import { logStudent } from "../../smc/student.ts";
import { type Batch, stackRows } from "../../wasm/batch.ts";
import { MatrixFlag, Operation } from "../../wasm/operations.ts";
import { total, weightedSums } from "../../wasm/statistics.ts";
import type { Sample } from "./fit-map.ts";
import { TRANSFORMS } from "./settings.ts";

export interface Mode extends Sample {
  readonly share: number;
  readonly gaussian: Gaussian;
}

function partOf(mode: Omit<Mode, "gaussian">): Mode {
  return { ...mode, gaussian: fitGaussian(mode.points, mode.weights, mode.distinct) };
}

/** A plateau within a wide mode shows only in these. So would a funnel, which one map serves better. */
function logDistances(whitened: Batch, weights: Batch): Batch {
  const logSquares = whitened.squaredNorm().add(Number.MIN_VALUE).log();
  return logSquares.sub(total(logSquares, weights));
}

/** Centred projections on the axes, the longest principal axis, and the direction of skew. */
function projections({ points, weights, gaussian, hasCliffs }: Mode): Batch {
  const centred = points.sub(gaussian.mean);
  const whitened = whiten(points, gaussian);
  if (points.rows === 1) return hasCliffs ? stackRows([centred, logDistances(whitened, weights)]) : centred;
  const radial = whitened.squaredNorm().mul(weights);
  const skew = weightedSums(whitened, radial);
  // Power iteration on LᵀL, whose leading vector is the longest axis in whitened coordinates.
  const rows = rowsOf(gaussian.factor);
  let axis = rows.reduce((longest, row) => (dot(row, row) > dot(longest, longest) ? row : longest));
  for (let step = 0; step < 8; step++) {
    const length = Math.sqrt(dot(axis, axis));
    const image = dense(1, rows.length, (_, row) => dot(rows[row], axis) / length);
    axis = multiply(image, gaussian.factor).values;
  }
  const directions = dense(2, points.rows, (which, column) => (which === 0 ? skew : axis)[column]);
  const straight = [centred, whitened.transform(directions, MatrixFlag.None)];
  return stackRows([...straight, ...(hasCliffs ? [logDistances(whitened, weights)] : [])]);
}

/** Two-means in each projection at once. Returns 1 for the particles below the best cut, if it is good. */
function bestCut(part: Mode): Batch | undefined {
  const { weights } = part;
  const values = projections(part);
  const variances = weightedSums(values, weights, values);
  let cuts: Float64Array = new Float64Array(values.rows);
  let explained = cuts;
  for (let step = 0; step < TRANSFORMS.modes.lloydSteps; step++) {
    values.engine.scope(() => {
      const isBelow = values.map(Operation.Less, cuts);
      const [shares, sums] = [undefined, values].map((factor) => weightedSums(isBelow, weights, factor));
      cuts = sums.map((sum, row) => (sum / shares[row] - sum / (1 - shares[row])) / 2);
      explained = sums.map((sum, row) => sum ** 2 / (shares[row] * (1 - shares[row]) * variances[row]) || 0);
    });
  }
  const best = explained.reduce((most, value, row) => (value > explained[most] ? row : most), 0);
  return explained[best] > TRANSFORMS.modes.twoHumped ? values.row(best).map(Operation.Less, cuts[best]) : undefined;
}

function sidesOf(whole: Mode, isFirst: Batch): Mode[] | undefined {
  const sides = [isFirst, isFirst.map(Operation.MultiplyAdd, -1, 1)].map((mask) => {
    const weights = whole.weights.mul(mask);
    const share = total(weights);
    return { ...whole, weights: weights.div(share), share: share * whole.share, distinct: share * whole.distinct };
  });
  if (sides.some(({ distinct, points }) => !(distinct >= 2 * points.rows + 4))) return undefined;
  const parts = sides.map(partOf);
  return parts.some(({ gaussian }) => gaussian.isFilledOut) ? undefined : parts;
}

/** A part's contribution to the mean log density of new points, up to a constant. */
function scoreOf({ share, gaussian, distinct, points: { rows } }: Mode): number {
  const optimism = ((rows + 1) * (rows + 2)) / (2 * distinct);
  return share * (Math.log(share) - logDeterminant(gaussian.factor) - optimism);
}

/** A cut that gains nothing may lead to cuts that do, as in a row of modes, so parts are judged on the way back. */
function divide(whole: Mode, depth: number): Mode[] {
  const cut = depth < TRANSFORMS.modes.deepest && !whole.gaussian.isFilledOut ? bestCut(whole) : undefined;
  let sides = cut && sidesOf(whole, cut);
  for (let step = 0; sides && step < TRANSFORMS.modes.refinements; step++) {
    const [first, second] = sides.map(({ points, gaussian, share }) =>
      whiten(points, gaussian)
        .squaredNorm()
        .map(Operation.MultiplyAdd, 0.5, logDeterminant(gaussian.factor) - Math.log(share)),
    );
    sides = sidesOf(whole, first.map(Operation.Less, second));
  }
  const parts = sides?.flatMap((side) => divide(side, depth + 1)) ?? [];
  const gain = parts.reduce((sum, part) => sum + scoreOf(part), -scoreOf(whole));
  return sides && gain > TRANSFORMS.modes.leastGain * whole.share ? parts : [whole];
}

export function findModes(sample: Sample): Mode[] {
  return divide(partOf({ ...sample, share: 1 }), 0);
}

/**
 * Shares the points among anchors, by t distributions with the anchors' means and covariances. An anchor that gets
 * enough is fitted to those and may be cut further. Any other is fitted to its own draws.
 */
export function modesAround(anchors: readonly { points: Batch; share: number }[], sample: Sample): Mode[] {
  const { anchorDegrees, leastShare } = TRANSFORMS.modes;
  const seeds = anchors.flatMap(({ points, share }) => {
    const weights = points.engine.batch(1, points.count).assign(1 / points.count);
    return divide(partOf({ points, weights, distinct: points.count / 2, share }), 0);
  });
  const logTerms = stackRows(
    seeds.map(({ gaussian, share }) =>
      logStudent(whiten(sample.points, gaussian).squaredNorm(), sample.points.rows, anchorDegrees).add(
        Math.log(share) - logDeterminant(gaussian.factor),
      ),
    ),
  );
  const claims = logTerms.sub(logTerms.logMeanExp()).exp().mul(sample.weights).div(seeds.length);
  const modes = seeds.flatMap((seed, index) => {
    const share = total(claims.row(index));
    const distinct = share * sample.distinct;
    const isEnough =
      distinct >=
      Math.max(TRANSFORMS.maps.fewestForTerms, 2 * TRANSFORMS.fitting.pointsPerDirection * sample.points.rows);
    const own = isEnough && partOf({ points: sample.points, weights: claims.row(index).div(share), distinct, share });
    return own && !own.gaussian.isFilledOut
      ? divide(own, 0)
      : [{ ...seed, share: Math.max(share || 0, leastShare / Math.sqrt(seeds.length)) }];
  });
  const sum = sumOf(modes.map(({ share }) => share));
  return modes.map((mode) => ({ ...mode, share: mode.share / sum }));
}
