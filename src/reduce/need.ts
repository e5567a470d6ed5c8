// Whether effects that are not exactly normal need a reduction, which is dearer than sampling them as they are.

import { range } from "../numerics.ts";
import { logDensityOf, type Start } from "../search/climb.ts";
import { batchOf } from "../search/starts.ts";
import { stackRows, TILE } from "../wasm/batch.ts";
import type { Marginal } from "./marginal.ts";

export interface AtPeak {
  readonly laplace: Marginal;
  readonly peak: Start;
}

/** The least summed square of the changes in the effects' log sds, over two sds of an active variable. */
const LEAST_FUNNEL = 0.2;
/** The effects are in another regime where the mean square of that change is this, within this many nats of the peak. */
const REGIME = { change: 0.05, nats: 5 };
/** A weakly measured random walk has log 2, and independent groups next to none. */
const LEAST_COUPLING = 0.25;
/** The steps along each axis at which the approximation is looked at, from the prior's width down. */
const STEPS = range(TILE / 2).map((power) => 2 ** (2.5 - power / 3));

/**
 * Along one active variable. A funnel: the effects' sds change within its posterior, so that no one normal fits them. A
 * wide one: they change so much that the scale spans two regimes.
 */
async function shapeAlong({ laplace, peak }: AtPeak, row: number): Promise<{ isFunnel: boolean; isWide: boolean }> {
  const effects = laplace.whole.dimension - laplace.dimension;
  const points = [1, -1].flatMap((side) => STEPS.map((step) => peak.point.with(row, peak.point[row] + side * step)));
  laplace.tally.likelihood += points.length + 1;
  const found = await laplace.completing(
    batchOf(laplace, [...points, peak.point]),
    effects + 1,
    ({ logRatio }, own, { factor }) => stackRows([factor.diagonal.log(), own.add(logRatio)]),
  );
  const changes = found.sub(found.column(points.length)).slice(0, effects).squaredNorm().read();
  const values = found.row(effects).read();
  const falls = points.map((point, at) => logDensityOf(peak) - logDensityOf({ point, logLikelihood: values[at] }));
  // A normal's log density falls by 2 at two sds, and a further step is scaled down to that.
  return {
    isFunnel: falls.some((fall, at) => (2 * changes[at]) / Math.max(2, fall) > LEAST_FUNNEL),
    isWide: falls.some((fall, at) => fall < REGIME.nats && changes[at] > REGIME.change * effects),
  };
}

/**
 * Centring is the diagonal of this approximation at a fraction of the price. It does not follow a callback's noise, and
 * holds only near the peak, so a wide funnel is worth a cheap reduction. Its particles grow with the active variables.
 */
export async function isNeeded(found: AtPeak, cheapWork: number): Promise<boolean> {
  const { laplace, peak } = found;
  const { coupling } = await laplace.conditionalAt(batchOf(laplace, [peak.point]));
  const isBeyondCentring = laplace.reduction.callback !== undefined || coupling.read()[0] > LEAST_COUPLING;
  for (const row of isBeyondCentring || laplace.work * laplace.dimension <= cheapWork ? range(laplace.dimension) : []) {
    const { isFunnel, isWide } = await laplace.engine.asyncScope(() => shapeAlong(found, row));
    if (isFunnel && (isWide || isBeyondCentring)) return true;
  }
  return false;
}
