// Errors and the rank-normalised split R-hat of Markov chains, as in Vehtari et al. (2021).

import { fromRows } from "../linear-algebra.ts";
import { range, sumOf } from "../numerics.ts";
import type { Arena } from "../wasm/batch.ts";
import { Operation } from "../wasm/operations.ts";
import { type Estimates, type FreshEstimates, unitNear } from "./estimates.ts";
import { tailFinder } from "./weighted-draws.ts";

/** Longer series are averaged in batches first, which leaves the variance of their mean as it is. */
const LONGEST_SERIES = 1024;

const meanOf = (values: Float64Array | number[]): number => sumOf(values) / values.length;

function autocovariance(centred: Float64Array, lag: number): number {
  let sum = 0;
  for (let index = lag; index < centred.length; index++) sum += centred[index] * centred[index - lag];
  return sum / centred.length;
}

function spreadOf(halves: readonly Float64Array[]): { centred: Float64Array[]; within: number; pooled: number } {
  const { length } = halves[0];
  const centres = halves.map(meanOf);
  const centre = meanOf(centres);
  const centred = halves.map((half, index) => half.map((value) => value - centres[index]));
  const biased = meanOf(centred.map((half) => autocovariance(half, 0)));
  const between = sumOf(centres.map((value) => (value - centre) ** 2)) / (halves.length - 1);
  return { centred, within: (biased * length) / Math.max(1, length - 1), pooled: biased + between };
}

/** The split R-hat of the values' normal scores. Ties share their mean rank. */
function rHatOfScores(engine: Arena, values: Float64Array, length: number): number {
  const order = Uint32Array.from(values.keys()).sort((a, b) => values[a] - values[b]);
  const shares = new Float64Array(values.length);
  for (let from = 0, to = 1; from < order.length; from = to++) {
    while (to < order.length && values[order[to]] === values[order[from]]) to++;
    for (let at = from; at < to; at++) shares[order[at]] = ((from + to + 1) / 2 - 3 / 8) / (values.length + 1 / 4);
  }
  const scores = engine.scope(() => engine.batchFrom(shares, 1).map(Operation.NormalQuantile).read());
  const { within, pooled } = spreadOf(
    range(values.length / length).map((half) => scores.subarray(half * length, (half + 1) * length)),
  );
  return Math.sqrt(pooled / within);
}

/** The worse of the bulk's R-hat and that of the distances from the median, which shows unequal spreads. */
function rankedRHat(engine: Arena, halves: readonly Float64Array[]): number {
  const { values, columns } = fromRows(halves);
  const sorted = values.toSorted();
  const median = (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
  const folded = values.map((value) => Math.abs(value - median));
  return Math.max(rHatOfScores(engine, values, columns), rHatOfScores(engine, folded, columns) || 0);
}

/** The variance of the grand mean, by Geyer's initial monotone sequence. */
function varianceOfMean(series: readonly Float64Array[]): number {
  const size = Math.ceil(series[0].length / LONGEST_SERIES);
  const length = Math.floor(series[0].length / size);
  const halves = series.map((half) =>
    new Float64Array(length).map((_, at) => meanOf(half.subarray(at * size, (at + 1) * size))),
  );
  const { centred, within, pooled } = spreadOf(halves);
  const correlation = (lag: number): number =>
    lag === 0 ? 1 : 1 - (within - meanOf(centred.map((half) => autocovariance(half, lag)))) / pooled;
  let time = -1;
  for (let lag = 0, ceiling = 2; lag + 1 < length; lag += 2) {
    ceiling = Math.min(ceiling, correlation(lag) + correlation(lag + 1));
    if (!(ceiling > 0)) break;
    time += 2 * ceiling;
  }
  return (pooled * Math.max(time, 0.5)) / (length * halves.length);
}

/** Replaces errors that took `states` states as independent. Those run over iterations and chains, the chain fastest. */
export function chainDiagnostics(
  engine: Arena,
  estimates: Estimates,
  states: number,
  chains: number,
): FreshEstimates & { rHat: Float64Array } {
  const { values, weights, sd } = estimates;
  const length = Math.floor(states / chains / 2);
  const [ess, sdError, tailEss] = [estimates.ess.slice(), sd.slice(), estimates.ess.slice()];
  const [error, rHat] = [sd.slice(), sd.map(() => 1)];
  const tailPointsOf = tailFinder(weights);
  sd.forEach((spread, element) => {
    if (spread === 0) return;
    const unit = unitNear(spread);
    const draws = values.subarray(element * weights.length, (element + 1) * weights.length);
    /** For each half of each chain, each state's mean of a function over its inner points. */
    const seriesOf = (term: (value: number) => number): Float64Array[] => {
      const averages = new Float64Array(states);
      weights.forEach((weight, draw) => {
        if (weight > 0) averages[draw % states] += states * weight * term(draws[draw]);
      });
      return Array.from({ length: 2 * chains }, (_, half) =>
        new Float64Array(length).map(
          (_, at) => averages[(Math.floor(half / chains) * length + at) * chains + (half % chains)],
        ),
      );
    };
    const halves = seriesOf((value) => value / unit);
    if (halves.every((half) => half.every((average) => average === halves[0][0]))) {
      // A chain that never left its start is worth one draw.
      [ess[element], tailEss[element], sdError[element], rHat[element]] = [1, 1, spread, Infinity];
      return;
    }
    error[element] = unit * Math.sqrt(varianceOfMean(halves));
    ess[element] = Math.min(weights.length, (spread / error[element]) ** 2);
    rHat[element] = rankedRHat(engine, halves);
    const centre = unit * meanOf(halves.map(meanOf));
    sdError[element] = (spread * Math.sqrt(varianceOfMean(seriesOf((value) => ((value - centre) / spread) ** 2)))) / 2;
    const [low, high] = tailPointsOf(draws);
    const sizes = [seriesOf((value) => Number(value <= low)), seriesOf((value) => Number(value >= high))].map(
      (series) => {
        const share = meanOf(series.map(meanOf));
        const size = (share * (1 - share)) / varianceOfMean(series);
        return size > 0 ? size : ess[element];
      },
    );
    tailEss[element] = Math.min(weights.length, ...sizes);
  });
  return { ...estimates, error, ess, sdError, tailEss, rHat, chains };
}
