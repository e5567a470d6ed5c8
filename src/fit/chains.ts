// Errors and split R-hat for Markov chains, as in Vehtari et al. (2021) without the rank transform.
import { sumOf } from "../numerics.ts";
import { type Estimates, unitNear } from "./estimates.ts";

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
  estimates: Estimates,
  states: number,
  chains: number,
): Estimates & { rHat: Float64Array } {
  const { values, weights, sd } = estimates;
  const length = Math.floor(states / chains / 2);
  const [error, ess, rHat] = [sd.slice(), estimates.ess.slice(), sd.map(() => 1)];
  sd.forEach((spread, element) => {
    if (spread === 0) return;
    const unit = unitNear(spread);
    // Each state's mean over its inner points.
    const averages = new Float64Array(states);
    weights.forEach((weight, draw) => {
      if (weight > 0) averages[draw % states] += (states * weight * values[element * weights.length + draw]) / unit;
    });
    if (averages.every((average) => average === averages[0])) {
      // A chain that never left its start is worth one draw.
      [ess[element], rHat[element]] = [1, Infinity];
      return;
    }
    const halves = Array.from({ length: 2 * chains }, (_, half) =>
      new Float64Array(length).map(
        (_, at) => averages[(Math.floor(half / chains) * length + at) * chains + (half % chains)],
      ),
    );
    const { within, pooled } = spreadOf(halves);
    error[element] = unit * Math.sqrt(varianceOfMean(halves));
    ess[element] = Math.min(weights.length, (spread / error[element]) ** 2);
    rHat[element] = Math.sqrt(pooled / within);
  });
  return { ...estimates, error, ess, rHat, chains };
}
