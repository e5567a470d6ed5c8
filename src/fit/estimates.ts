import type { Batch } from "../wasm/batch.ts";
import { Operation } from "../wasm/operations.ts";
import { largest, total, weightedSums } from "../wasm/statistics.ts";
import { type Kin, kinship, smallSampleFactor, varianceOfSum } from "./lineage.ts";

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
  readonly rHat?: Float64Array;
  /** The draws run over inner points and particles, the particle fastest. Left out, each draw is a particle. */
  readonly particles?: number;
  /** For Markov chains, the particles in turn run over iterations and chains, the chain fastest. */
  readonly chains?: number;
}

/** Elements are summed up a few at a time, so that temporaries stay this small. */
const NUMBERS_AT_ONCE = 2 ** 15;

/** The mean of balanced draws is credited with at most this many times their number. */
const MOST_GAIN = 256;

interface Moments {
  readonly mean: Float64Array;
  /** What the variance and the deviations are measured in. */
  readonly unit: Float64Array;
  readonly variance: Float64Array;
  /** Each particle's contribution to the error of each mean. */
  readonly deviations: Batch;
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
  const deviations = engine.batch(rows, count).assign(0);
  const variance = sumOver((block, share) => {
    const centred = block.sub(mean).div(unit);
    deviations.compute(Operation.Add, rows, deviations, share.map(Operation.MultiplyOrZero, centred));
    return weightedSums(centred, share, centred);
  });
  return { mean, unit, variance, deviations };
}

/** Each particle's draws: a block of the quantities, and a row of the rest, for each. Its shares sum to 1. */
export interface Draws {
  readonly blocks: readonly Batch[];
  readonly shares: Batch;
  readonly tempered: Batch;
}

export function summarise({ blocks, shares: inner, tempered }: Draws, particleWeights: Batch, kin: Kin): Estimates {
  const { families } = kin;
  const { engine, count } = particleWeights;
  const width = blocks[0].rows;
  const allShares = inner.mul(particleWeights);
  const shares = allShares.split(1).map((share) => share.copy());
  const draws = count * blocks.length;
  const values = new Float64Array(width * draws);
  const [mean, sd, error, ess] = [0, 1, 2, 3].map(() => new Float64Array(width));

  const correction = smallSampleFactor(particleWeights, families);
  const familyCount = 1 / kinship(particleWeights, families);
  const mostEss = 1 / total(allShares.squaredNorm());
  const heaviest = blocks[0].column(largest(shares[0]).particle);
  const rowsAtOnce = Math.ceil(NUMBERS_AT_ONCE / count);
  for (let first = 0; first < width; first += rowsAtOnce) {
    engine.scope(() => {
      const last = Math.min(width, first + rowsAtOnce);
      const part = blocks.map((block) => block.slice(first, last));
      const moments = momentsOf(part, shares, heaviest.slice(first, last));
      mean.set(moments.mean, first);
      moments.deviations.split(1).forEach((deviations, row) => {
        const element = first + row;
        const variance = moments.variance[row];
        const squaredError = varianceOfSum(deviations, kin, correction);
        sd[element] = moments.unit[row] * Math.sqrt(variance);
        // With one family left, its deviations cancel and say nothing of the error.
        const most = familyCount < 2 ? familyCount : mostEss;
        const gain = kin.squads && familyCount >= 2 ? MOST_GAIN : 1;
        const worth = variance > 0 ? Math.min(gain * most, variance / squaredError) : most;
        error[element] = moments.unit[row] * Math.sqrt(variance / worth);
        // Balance helps a mean, but the size is also read as a guide to the sd and the quantiles.
        ess[element] = Math.min(most, worth);
        for (const [index, block] of part.entries()) block.row(row).readRow(values, element * draws + index * count);
      });
    });
  }
  const [weights, logLikelihoods] = [allShares.read(true), tempered.read(true)];
  return { values, weights, logLikelihoods, mean, sd, error, ess, particles: count };
}
