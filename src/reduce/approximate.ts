// For effects that are not exactly normal: finds where Newton's method should start, and measures whether the
// approximation that it gives is good enough.

import { isUsable } from "../model/latent/latent.ts";
import type { Reduction } from "../model/latent/reduction.ts";
import { splitOf } from "../model/latent/split.ts";
import type { Likelihood } from "../model/likelihood.ts";
import { highestPeak } from "../search/climb.ts";
import { batchOf, likelyDraws, startsAmong } from "../search/starts.ts";
import { type Batch, TILE } from "../wasm/batch.ts";
import { Operation } from "../wasm/operations.ts";
import type { Random } from "../wasm/random.ts";
import { medianOf } from "../wasm/statistics.ts";
import { CallbackMarginal, measureCallback } from "./callback.ts";
import { isConcave, isConvexAt } from "./concavity.ts";
import { Marginal, type Prices } from "./marginal.ts";
import { type AtPeak, isNeeded } from "./need.ts";

/** The climbs of a thorough search, and the draws that each is the best of. */
const [CLIMBERS, DRAWS] = [8, 32];
/** The peak and the sites there are found in turn, until new sites change its log density by less than this, in nats. */
const [MOST_TURNS, LEAST_CHANGE] = [8, 0.1];
/** In nats. Past this median deviation of the log weights, the normals matter as much as the effects did. */
const MOST_SPREAD = 4;
/** A callback's whole Hessian is held twice. */
const MOST_IN_CALLBACK = 1024;
/** How far apart its two points are, in whitened coordinates. */
const APART = 0.05;

const laplaceOf = (whole: Likelihood, reduction: Reduction): Marginal =>
  new (reduction.callback ? CallbackMarginal : Marginal)(whole, reduction, true);

/** The same approximation, starting from the sites at a whole point. Undefined if those are of no use. */
export async function startingAt(laplace: Marginal, point: Batch): Promise<Marginal | undefined> {
  const sites = (await laplace.sitesAt(point)).read();
  const areUsable = sites.every(Number.isFinite) && !isConvexAt(laplace, sites);
  return areUsable ? laplaceOf(laplace.whole, { ...laplace.reduction, sites }) : undefined;
}

/** The approximation near a whitened point, if it takes no more than `mostWork`. */
export async function laplaceNear(
  whole: Likelihood,
  random: Random,
  pointOf: () => Promise<Float64Array | undefined>,
  mostWork: number,
): Promise<{ laplace: Marginal; active: Float64Array } | undefined> {
  const { structure, recording, dimension } = whole.source;
  const split = !structure.latent && recording && splitOf(recording, "callback");
  const isAffordable = dimension <= MOST_IN_CALLBACK && 2 * whole.gradientCost * whole.work <= mostWork;
  const point = (!split || (isAffordable && isUsable(recording, split))) && (await pointOf());
  if (!point) return undefined;
  const pair = batchOf(whole, [point, random.normal(dimension, 1).mul(APART).add(point).read()]);
  const callback = split ? await measureCallback(whole, split, pair) : undefined;
  if (split && !callback) return undefined;
  const bare = laplaceOf(whole, { callback });
  if (bare.work > mostWork) return undefined;
  const laplace = bare.latent.sites ? await startingAt(bare, batchOf(whole, [point])) : bare;
  return laplace && { laplace, active: Float64Array.from(laplace.latent.active, (row) => point[row]) };
}

/** How far the log weights of draws of the effects usually are from their median. */
export async function spreadAt(laplace: Marginal, random: Random, active: Float64Array): Promise<number> {
  laplace.tally.likelihood += TILE;
  const logWeights = await laplace.logWeights(batchOf(laplace, new Array(TILE).fill(active)), random);
  return medianOf(logWeights.sub(medianOf(logWeights)).map(Operation.Abs));
}

/** Climbs from some active points and from the best of some draws. Undefined if the sites keep changing. */
async function findPeak(
  from: Marginal,
  random: Random,
  active: Float64Array,
  climbers: number,
): Promise<AtPeak | undefined> {
  let laplace = from;
  let starts = [
    ...(await startsAmong(laplace, batchOf(laplace, [active]))),
    ...(await likelyDraws(laplace, random, DRAWS * climbers, 1)).slice(0, climbers),
  ];
  for (let turn = 0; turn < MOST_TURNS && starts.length > 0; turn++) {
    const peak = await highestPeak(laplace, starts);
    const point = batchOf(laplace, [peak.point]);
    const next = await startingAt(laplace, (await laplace.conditionalAt(point)).place().points);
    if (!next) break;
    laplace = next;
    starts = await startsAmong(laplace, point);
    if (Math.abs(starts[0]?.logLikelihood - peak.logLikelihood) < LEAST_CHANGE) return { laplace, peak: starts[0] };
  }
  return undefined;
}

export async function approximateEffects(
  whole: Likelihood,
  random: Random,
  prices?: Prices,
): Promise<AtPeak | undefined> {
  const jointPeak = async (): Promise<Float64Array | undefined> => {
    const starts = (await likelyDraws(whole, random, 2 * DRAWS, 2)).slice(0, 2);
    return starts.length > 0 ? (await highestPeak(whole, starts)).point : undefined;
  };
  const near = await laplaceNear(whole, random, jointPeak, prices?.most ?? Infinity);
  // A quick search shows whether a thorough one is needed.
  const first = near && (await findPeak(near.laplace, random, near.active, 1));
  if (!first || (prices && !(await isNeeded(first, prices.cheap)))) return undefined;
  const found = await findPeak(first.laplace, random, first.peak.point, CLIMBERS);
  if (!found || !(await isConcave(found.laplace, random, found.peak.point))) return undefined;
  return (await spreadAt(found.laplace, random, found.peak.point)) < MOST_SPREAD ? found : undefined;
}
