// The graph proposes a split into active variables and latent effects. These measurements confirm it.

import type { Reduction } from "../model/latent/reduction.ts";
import type { Likelihood } from "../model/likelihood.ts";
import type { ModelSource } from "../model/model.ts";
import { range } from "../numerics.ts";
import { once } from "../once.ts";
import { improper } from "../reference/propriety.ts";
import { highestPeak, logDensityOf, type Start } from "../search/climb.ts";
import { probeValues } from "../search/probing.ts";
import { batchOf, likelyDraws } from "../search/starts.ts";
import { type Batch, stackRows, TILE } from "../wasm/batch.ts";
import { Operation } from "../wasm/operations.ts";
import type { Random } from "../wasm/random.ts";
import { among } from "../wasm/resampling.ts";
import { Support, scaledCoordinates } from "../wasm/scales.ts";
import { largest, medianOf, total } from "../wasm/statistics.ts";
import { Marginal, type Prices } from "./marginal.ts";

/** The draws from the prior that are looked at, and the best of them that are followed further. */
const [DRAWS, FOLLOWED] = [4 * TILE, 8];
/** In nats: how far the weight of a draw of normal effects may be from the weight at their mean. */
const MOST_SPREAD = 0.01;
/** A place this far below the peak holds no mass that a run could see. */
const NEGLIGIBLE = 12;
const BISECTIONS = 20;

/** The log weights at the effects' mean, and 1 where there is no factor. */
async function weighed(marginal: Marginal, active: Batch): Promise<Batch[]> {
  marginal.tally.likelihood += active.count;
  const both = await marginal.completing(active, 2, ({ logRatio }, values, { hasFailed }) =>
    stackRows([values.add(logRatio), hasFailed]),
  );
  return both.split(1);
}

/** Whether the places where no factor can be had begin only where the posterior has fallen away from its peak. */
async function failsHarmlessly(marginal: Marginal, random: Random, peakOf: () => Promise<Start>): Promise<boolean> {
  const drawn = random.normal(marginal.dimension, TILE);
  const [, fails] = await weighed(marginal, drawn);
  if (total(fails) === 0) return true;
  const [failing, peak] = [among(fails, FOLLOWED)(drawn), await peakOf()];
  const inside = failing.copy().assign(peak.point);
  const values = marginal.engine.batch(1, inside.count).assign(peak.logLikelihood);
  for (let step = 0; step < BISECTIONS; step++) {
    await marginal.engine.asyncScope(async () => {
      const middle = inside.add(failing).mul(0.5);
      const [logWeights, hasFailed] = await weighed(marginal, middle);
      failing.assignWhere(hasFailed, middle);
      inside.assignWhere(hasFailed.sub(1), middle);
      values.assignWhere(hasFailed.sub(1), logWeights);
    });
  }
  return largest(values.addProduct(inside.squaredNorm(), -0.5)).value < logDensityOf(peak) - NEGLIGIBLE;
}

/** A scale with a flat prior may have a proper posterior for any given effects, and none once those grow with it. */
async function endlessScale(marginal: Marginal, peakOf: () => Promise<Start>): Promise<number | undefined> {
  const flat = scaledCoordinates(marginal.whole.source.quantityTape(), Support.HalfLine);
  for (const [row, coordinate] of marginal.latent.active.entries()) {
    if (!flat.includes(coordinate)) continue;
    const { point } = await peakOf();
    // A step of 1 multiplies the scale by e².
    const points = batchOf(
      marginal,
      range(TILE / 2).map((step) => point.with(row, step)),
    );
    const logDensities = (await probeValues(marginal, points)).addProduct(points.squaredNorm(), -0.5).read();
    const end = logDensities.includes(-Infinity) ? logDensities.indexOf(-Infinity) : logDensities.length;
    // Rounding is worst at the last point that has a factor.
    if (end > 4 && logDensities[end - 2] > logDensities[end - 3] - MOST_SPREAD) return coordinate;
  }
  return undefined;
}

async function areNormal(marginal: Marginal, random: Random): Promise<boolean> {
  const best = (await likelyDraws(marginal, random, DRAWS, FOLLOWED)).slice(0, FOLLOWED);
  if (best.length === 0) return false;
  const peakOf = once(() => highestPeak(marginal, best));
  const endless = await endlessScale(marginal, peakOf);
  if (endless !== undefined) throw improper(marginal.whole.source, [endless]);
  if (!(await failsHarmlessly(marginal, random, peakOf))) return false;
  const points = batchOf(
    marginal,
    best.map(({ point }) => point),
  );
  marginal.tally.likelihood += points.count;
  const gaps = (await marginal.logWeights(points, random)).sub((await weighed(marginal, points))[0]);
  return medianOf(gaps.map(Operation.Abs)) < MOST_SPREAD;
}

/** A callback's cannot be seen in its graph. */
export const mayHaveEffects = ({ structure, connectCaller }: ModelSource): boolean =>
  Boolean(structure.latent ?? connectCaller);

/**
 * Undefined if there are no effects to integrate out, or with `prices` if that would not pay. Throws if it shows the
 * posterior to be improper.
 */
export async function findReduction(
  whole: Likelihood,
  random: Random,
  prices?: Prices,
): Promise<Reduction | undefined> {
  const { structure } = whole.source;
  if (!mayHaveEffects(whole.source)) return undefined;
  const marginal = structure.latent && new Marginal(whole, {});
  if (marginal && prices && marginal.work > prices.most) return undefined;
  if (marginal && !marginal.givenActive) return (await areNormal(marginal, random)) ? {} : undefined;
  const found = await (await import("./inexact.ts")).approximateEffects(whole, random, prices);
  if (!found) return undefined;
  const [{ laplace }, peakOf] = [found, async (): Promise<Start> => found.peak];
  // An approximation cannot prove a posterior improper, so that is left to the run on the whole model.
  const isSound =
    (await endlessScale(laplace, peakOf)) === undefined && (await failsHarmlessly(laplace, random, peakOf));
  return isSound ? laplace.reduction : undefined;
}
