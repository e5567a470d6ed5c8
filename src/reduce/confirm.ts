// The graph proposes a split into active variables and latent effects. These measurements confirm it.

import { fromRows } from "../linear-algebra.ts";
import type { Latent } from "../model/latent/latent.ts";
import type { Likelihood } from "../model/likelihood.ts";
import { range } from "../numerics.ts";
import { improper } from "../reference/propriety.ts";
import { CLIMBS, climbFrom, logDensityOf, type Start } from "../search/climb.ts";
import { probeValues } from "../search/probing.ts";
import { likelyDraws } from "../search/starts.ts";
import { type Batch, TILE } from "../wasm/batch.ts";
import { Operation } from "../wasm/operations.ts";
import type { Random } from "../wasm/random.ts";
import { among } from "../wasm/resampling.ts";
import { Support, scaledCoordinates } from "../wasm/scales.ts";
import { largest, medianOf, total } from "../wasm/statistics.ts";
import { type Completed, complete } from "./conditional.ts";
import { marginalOf } from "./marginal.ts";

/** The draws from the prior that are looked at, and the best of them that are followed further. */
const [DRAWS, FOLLOWED] = [4 * TILE, 8];
/** In nats: how far the weight of a draw of the effects may be from the weight at their mean. */
const MOST_SPREAD = 0.01;
/** A place this far below the peak holds no mass that a run could see. */
const NEGLIGIBLE = 12;
const BISECTIONS = 20;

function completed(whole: Likelihood, active: Batch, random?: Random): Pick<Completed, "logWeights" | "hasFailed"> {
  whole.tally.likelihood += active.count;
  return whole.engine.scope(() => {
    const { logWeights, hasFailed } = complete(whole, active, random);
    return { logWeights, hasFailed };
  });
}

const batchOf = ({ engine }: Likelihood, starts: readonly Start[]): Batch =>
  engine.batchFrom(fromRows(starts.map(({ point }) => point)).values, starts[0].point.length);

/** Whether the places where no factor can be had begin only where the posterior has fallen away from its peak. */
function failsHarmlessly(whole: Likelihood, failing: Batch, peak: Start): boolean {
  const inside = failing.copy().assign(peak.point);
  const values = whole.engine.batch(1, inside.count).assign(peak.logLikelihood);
  for (let step = 0; step < BISECTIONS; step++) {
    whole.engine.scope(() => {
      const middle = inside.add(failing).mul(0.5);
      const { logWeights, hasFailed } = completed(whole, middle);
      failing.assignWhere(hasFailed, middle);
      inside.assignWhere(hasFailed.sub(1), middle);
      values.assignWhere(hasFailed.sub(1), logWeights);
    });
  }
  return largest(values.addProduct(inside.squaredNorm(), -0.5)).value < logDensityOf(peak) - NEGLIGIBLE;
}

/** A scale with a flat prior may have a proper posterior for any given effects, and none once those grow with it. */
async function checkTail(marginal: Likelihood, { point }: Start, row: number, coordinate: number): Promise<void> {
  // A step of 1 multiplies the scale by e².
  const points = range(TILE / 2).map((step) => point.with(row, point[row] + step));
  const batch = marginal.engine.batchFrom(fromRows(points).values, marginal.dimension);
  const logDensities = (await probeValues(marginal, batch)).addProduct(batch.squaredNorm(), -0.5).read();
  const end = logDensities.includes(-Infinity) ? logDensities.indexOf(-Infinity) : logDensities.length;
  // Rounding is worst at the last point that has a factor.
  if (end > 4 && logDensities[end - 2] > logDensities[end - 3] - MOST_SPREAD)
    throw improper(marginal.whole.source, [coordinate]);
}

/** Whether the effects can be integrated out. Throws if that shows the posterior to be improper. */
export async function confirmSplit(whole: Likelihood, random: Random): Promise<boolean> {
  const marginal = marginalOf(whole);
  const { active } = whole.source.structure.latent as Latent;
  const best = (await likelyDraws(marginal, random, DRAWS, FOLLOWED)).slice(0, FOLLOWED);
  if (best.length === 0) return false;
  const drawn = random.normal(marginal.dimension, TILE);
  const { hasFailed } = completed(whole, drawn);
  const flat = scaledCoordinates(whole.source.quantityTape(), Support.HalfLine).filter((row) => active.includes(row));
  const budget = FOLLOWED * CLIMBS.usualSteps * (marginal.gradientCost + 1);
  const peaks =
    total(hasFailed) > 0 || flat.length > 0
      ? await climbFrom(marginal, best, budget / 2, new Float64Array(marginal.dimension))
      : best;
  const peak = peaks.reduce((top, other) => (logDensityOf(other) > logDensityOf(top) ? other : top));
  for (const coordinate of flat)
    await checkTail(
      marginal,
      { ...peak, point: peak.point.with(active.indexOf(coordinate), 0) },
      active.indexOf(coordinate),
      coordinate,
    );
  if (total(hasFailed) > 0 && !failsHarmlessly(whole, among(hasFailed, FOLLOWED)(drawn), peak)) return false;
  const points = batchOf(marginal, peaks);
  const [atMean, atDraws] = [undefined, random].map((some) => completed(whole, points, some).logWeights);
  return medianOf(atDraws.sub(atMean).map(Operation.Abs)) < MOST_SPREAD;
}
