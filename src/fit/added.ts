// Adds quantities to a fit's own.
import { widthOf } from "../model/parameters.ts";
import type { Quantity } from "../model/recording.ts";
import { joined, range } from "../numerics.ts";
import { chainsOfDraws } from "./draw-order.ts";
import type { Estimates } from "./estimates.ts";
import type { FitData } from "./fit-data.ts";

export type Reported = Pick<FitData, "quantities" | "priorDraws" | "fingerprint" | "estimates">;

const PRIOR = { fewestDraws: 100, numbers: 2 ** 20 };

/** The added elements have no draws from the prior, but take up as much room as if they had. */
export function withoutPriors({ priorDraws, quantities }: Reported, added: readonly Quantity[]): Float64Array {
  const count = priorDraws.length / widthOf(quantities);
  const kept = Math.min(count, Math.max(PRIOR.fewestDraws, Math.floor(PRIOR.numbers / widthOf(added))));
  const all = new Float64Array(kept * widthOf([...quantities, ...added])).fill(Number.NaN);
  for (const at of range(widthOf(quantities))) all.set(priorDraws.subarray(at * count, at * count + kept), at * kept);
  return all;
}

/**
 * Keeps at most `most` of a fit's draws, and adds quantities that `fill` makes at those. The earlier quantities keep their
 * means and sds, from all the draws. The new ones are taken to mix no better than the worst of them.
 */
export async function withFewDraws(
  own: Reported,
  added: readonly Quantity[],
  most: number,
  fill: (draws: Uint32Array, values: Float64Array, earlier: Float64Array) => unknown,
): Promise<Reported> {
  const { estimates } = own;
  const {
    weights,
    chains = 1,
    mean: { length: before },
  } = estimates;
  const byChain = chainsOfDraws(estimates, Math.floor(Math.min(most, weights.length) / chains));
  const count = chains * byChain[0].length;
  const draws = new Uint32Array(count).map((_, at) => byChain[at % chains][Math.floor(at / chains)]);
  const width = widthOf(added);
  const values = new Float64Array((before + width) * count);
  for (let at = 0; at < before * count; at++)
    values[at] = estimates.values[Math.floor(at / count) * weights.length + draws[at % count]];
  await fill(draws, values.subarray(before * count), values.subarray(0, before * count));
  const size = 1 / (1 / count + 1 / estimates.ess.reduce((least, ess) => Math.min(least, ess || least), Infinity));
  const [mean, sd, sdError] = range(3).map(() => new Float64Array(width));
  for (let element = 0; element < width; element++) {
    const column = values.subarray((before + element) * count, (before + element + 1) * count);
    let [shift, second, fourth] = [0, 0, 0];
    for (let at = 0; at < count; at++) shift += (column[at] - column[0]) / count;
    mean[element] = column[0] + shift;
    for (let at = 0; at < count; at++) {
      const square = (column[at] - mean[element]) ** 2;
      second += square / count;
      fourth += (square * square) / count;
    }
    sd[element] = Math.sqrt(second);
    sdError[element] = second && Math.sqrt(Math.max(0, fourth / second - second) / size) / 2;
  }
  const sizes = mean.map(() => size);
  const more = {
    mean,
    sd,
    sdError,
    error: sd.map((each) => each / Math.sqrt(size)),
    ess: sizes,
    tailEss: sizes,
    rHat: mean.map(() => Number.NaN),
  };
  const thinned = {
    ...estimates,
    tailEss: estimates.tailEss?.map((ess) => Math.min(ess, count)),
    weights: new Float64Array(count).fill(1 / count),
    logLikelihoods: Float64Array.from(draws, (draw) => estimates.logLikelihoods[draw]),
    particles: count,
  };
  return {
    quantities: [...own.quantities, ...added],
    estimates: { ...appended(thinned, more), values },
    priorDraws: withoutPriors(own, added),
  };
}

export const BY_ELEMENT = ["mean", "sd", "error", "ess", "sdError", "tailEss", "rHat"] as const;

export function appended(own: Estimates, more: Partial<Estimates>): Estimates {
  const parts = BY_ELEMENT.flatMap((part) => (own[part] && more[part] ? [[part, joined(own[part], more[part])]] : []));
  return { ...own, ...Object.fromEntries(parts) };
}
