import { range } from "../numerics.ts";
import type { Batch } from "../wasm/batch.ts";
import { Operation } from "../wasm/operations.ts";
import { largest, total, weightedSums } from "../wasm/statistics.ts";
import { type Ancestors, coalescence, smallSampleFactor, varianceOfSum } from "./lineage.ts";
import { tailFinder } from "./weighted-draws.ts";

/** Weighted draws and what they say. An element is one number of a quantity; a draw is one inner point. */
export interface Estimates {
  /** Each element's draws, one element after another. */
  readonly values: Float64Array;
  /** For each draw. The weights sum to 1. */
  readonly weights: Float64Array;
  readonly logLikelihoods: Float64Array;
  /** For each element. */
  readonly mean: Float64Array;
  readonly sd: Float64Array;
  readonly error: Float64Array;
  readonly ess: Float64Array;
  /** The Monte Carlo error of the sd. Fits that earlier releases stored lack this and the next. */
  readonly sdError?: Float64Array;
  /** The lesser of the effective sizes for the 5% and 95% points. */
  readonly tailEss?: Float64Array;
  readonly rHat?: Float64Array;
  /** The draws run over inner points and particles, the particle fastest. Left out, each draw is a particle. */
  readonly particles?: number;
  /** For Markov chains, the particles in turn run over iterations and chains, the chain fastest. */
  readonly chains?: number;
}

/** Estimates as a run makes them. */
export type FreshEstimates = Estimates & Required<Pick<Estimates, "sdError" | "tailEss">>;

/** Elements are summed up a few at a time, so that temporaries stay this small. */
const NUMBERS_AT_ONCE = 2 ** 15;

/** The mean of balanced draws is credited with at most this many times their number. */
const MOST_GAIN = 256;

/** A share this near 0 or 1 is all of the weight or none. */
const ROUNDING = 1e-12;

interface Moments {
  readonly mean: Float64Array;
  /** What the variance and the deviations are measured in. */
  readonly unit: Float64Array;
  readonly variance: Float64Array;
  /** Each particle's contribution to the error of each mean. */
  readonly deviations: Batch;
  /** Each particle's contribution to each variance. */
  readonly squares: Batch;
}

/** A power of two near a size. Dividing by it loses no bit, and keeps squares from overflowing or underflowing. */
export function unitNear(size: number): number {
  return size > 0 && size < Infinity ? 2 ** Math.floor(Math.min(1023, Math.log2(size))) : 1;
}

/** The paper's estimator with all inner points: `blocks` and `shares` have an entry for each. */
function momentsOf(blocks: readonly Batch[], shares: readonly Batch[], heaviest: Float64Array): Moments {
  const { engine, rows, count } = blocks[0];
  const sumOver = (term: (block: Batch, share: Batch) => Float64Array): Float64Array =>
    blocks.reduce((sum, block, index) => {
      const part = engine.scope(() => term(block, shares[index]));
      return sum.map((value, row) => value + part[row]);
    }, new Float64Array(rows));
  // Measuring from one of the draws gives copies of a single point an sd of exactly 0.
  const origin = heaviest.map((value) => (Number.isFinite(value) ? value : 0));
  const mean = sumOver((block, share) => weightedSums(block.sub(origin), share)).map(
    (shift, row) => origin[row] + shift,
  );
  const unit = mean.map((value, row) => unitNear(Math.max(Math.abs(value), Math.abs(origin[row]))));
  const [deviations, squares] = [0, 1].map(() => engine.batch(rows, count).assign(0));
  const variance = sumOver((block, share) => {
    const centred = block.sub(mean).div(unit);
    const weighted = share.map(Operation.MultiplyOrZero, centred);
    deviations.compute(Operation.Add, rows, deviations, weighted);
    squares.compute(Operation.Add, rows, squares, weighted.compute(Operation.MultiplyOrZero, rows, weighted, centred));
    return weightedSums(centred, share, centred);
  });
  return { mean, unit, variance, deviations, squares };
}

/**
 * From each particle's part in the error of a variance. Where one is ten times the usual, the tail is long and more lies
 * beyond it: twice as much, for the longest tail at which an sd has an error at all.
 */
function unseenIn(parts: Batch): number {
  const { value } = largest(parts);
  return value > 10 * Math.sqrt(total(parts.mul(parts)) / parts.count) ? 2 * value : 0;
}

/** Each particle's weight above one threshold, and below another. Each threshold has a number for each row. */
function tailWeights(
  blocks: readonly Batch[],
  shares: readonly Batch[],
  low: Float64Array,
  high: Float64Array,
): Batch[] {
  const { engine, rows, count } = blocks[0];
  const [aboveLow, belowHigh] = [0, 1].map(() => engine.batch(rows, count).assign(0));
  blocks.forEach((block, index) => {
    engine.scope(() => {
      const isInside = engine.batch(rows, count);
      aboveLow.addProduct(isInside.compute(Operation.Less, rows, low, block), shares[index]);
      belowHigh.addProduct(isInside.compute(Operation.Less, rows, block, high), shares[index]);
    });
  });
  return [aboveLow, belowHigh];
}

/** Each particle's draws: a block of the quantities, and a row of the rest, for each. Its shares sum to 1. */
export interface Draws {
  readonly blocks: readonly Batch[];
  readonly shares: Batch;
  readonly tempered: Batch;
}

export function summarise(
  { blocks, shares: inner, tempered }: Draws,
  particleWeights: Batch,
  ancestors: Ancestors,
): FreshEstimates {
  const { families } = ancestors;
  const { engine, count } = particleWeights;
  const width = blocks[0].rows;
  const allShares = inner.mul(particleWeights);
  const shares = allShares.split(1).map((share) => share.copy());
  const draws = count * blocks.length;
  const values = new Float64Array(width * draws);
  const [mean, sd, error, ess, sdError, tailEss] = range(6).map(() => new Float64Array(width));
  const [weights, logLikelihoods] = [allShares.read(true), tempered.read(true)];
  const tailPointsOf = tailFinder(weights);

  const correction = smallSampleFactor(particleWeights, families);
  const familyCount = 1 / coalescence(particleWeights, families);
  // With one family left, its deviations cancel and say nothing of the error.
  const most = familyCount < 2 ? familyCount : 1 / total(allShares.squaredNorm());
  const gain = ancestors.antitheticBlocks && familyCount >= 2 ? MOST_GAIN : 1;
  /** The variance of a mean, from each particle's contribution to it. */
  const squaredErrorOf = (parts: Batch, sum: number): number =>
    varianceOfSum(particleWeights.map(Operation.MultiplyAdd, -sum, parts), ancestors, correction);
  const sizeForShare = (parts: Batch): number => {
    const share = total(parts);
    return share * (1 - share) > ROUNDING ? (share * (1 - share)) / squaredErrorOf(parts, share) : most;
  };

  const heaviest = blocks[0].column(largest(shares[0]).particle);
  const rowsAtOnce = Math.ceil(NUMBERS_AT_ONCE / count);
  for (let first = 0; first < width; first += rowsAtOnce) {
    engine.scope(() => {
      const last = Math.min(width, first + rowsAtOnce);
      const part = blocks.map((block) => block.slice(first, last));
      const moments = momentsOf(part, shares, heaviest.slice(first, last));
      mean.set(moments.mean, first);
      const [low, high] = [0, 1].map(() => new Float64Array(last - first));
      for (let row = 0, element = first; element < last; row++, element++) {
        for (const [index, block] of part.entries()) block.row(row).readRow(values, element * draws + index * count);
        [low[row], high[row]] = tailPointsOf(values.subarray(element * draws, (element + 1) * draws));
      }
      const tails = tailWeights(part, shares, low, high);
      moments.deviations.split(1).forEach((deviations, row) => {
        const element = first + row;
        const [variance, unit] = [moments.variance[row], moments.unit[row]];
        sd[element] = unit * Math.sqrt(variance);
        const worth =
          variance > 0 ? Math.min(gain * most, variance / varianceOfSum(deviations, ancestors, correction)) : most;
        error[element] = unit * Math.sqrt(variance / worth);
        ess[element] = Math.min(most, worth);
        // By the delta method. One family gives an sd no better than a single draw would.
        const squares = moments.squares.row(row);
        const unseen = unseenIn(particleWeights.map(Operation.MultiplyAdd, -variance, squares));
        const ofVariance = familyCount < 2 ? 2 * variance ** 2 : squaredErrorOf(squares, variance) + unseen ** 2;
        sdError[element] = variance === 0 ? 0 : (unit * Math.sqrt(ofVariance / variance)) / 2;
        tailEss[element] = Math.min(most, ...tails.map((inside) => sizeForShare(inside.row(row))));
      });
    });
  }
  return { values, weights, logLikelihoods, mean, sd, error, ess, sdError, tailEss, particles: count };
}
