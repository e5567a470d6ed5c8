// Evaluations at points that a search picked. Those may lie where no particle would go, and where a callback that
// serves the whole posterior well may fail. Such a point has no likelihood, and is no fault of the model.

import { ActiveSmcError } from "../errors.ts";
import type { Evaluations, Likelihood } from "../model/likelihood.ts";
import type { ModelSource } from "../model/model.ts";
import { hasReferences } from "../model/parameters.ts";
import type { Batch } from "../wasm/batch.ts";
import { joinParticles } from "../wasm/columns.ts";
import { Operation } from "../wasm/operations.ts";
import { Support, scaledCoordinates } from "../wasm/scales.ts";

/** A reference adds z²/2 to the likelihood, and the prior takes it off. Far beyond this, rounding leaves a false peak. */
const ROUNDED_AWAY = 1e6;
/** Further out on a half-line the value stops short of overflow while its Jacobian goes on rising, which does so too. */
const SATURATED = 120;

/** A result of the wrong type has no cause, and is a mistake wherever it happens. */
const isRefusal = (error: unknown): boolean =>
  error instanceof ActiveSmcError &&
  (["server-failed", "infinite-likelihood"].includes(error.code) ||
    (error.code === "callback-failed" && "cause" in error));

async function forgiving(
  points: Batch,
  rows: number,
  fallback: number,
  evaluate: (points: Batch) => Promise<Batch>,
): Promise<Batch> {
  const { engine } = points;
  try {
    return await evaluate(points);
  } catch (error) {
    if (!isRefusal(error)) throw error;
    if (points.count === 1) return engine.batch(rows, 1).assign(fallback);
    const [values, cut] = [points.read(), (points.count >> 1) * points.rows];
    const halves: Batch[] = [];
    for (const half of [values.subarray(0, cut), values.subarray(cut)]) {
      halves.push(await forgiving(engine.batchFrom(half, points.rows), rows, fallback, evaluate));
    }
    return joinParticles(halves);
  }
}

const reaches = new WeakMap<ModelSource, Float64Array>();

function reachesOf(source: ModelSource): Float64Array {
  const found = new Float64Array(source.dimension).fill(ROUNDED_AWAY);
  for (const row of scaledCoordinates(source.quantityTape(), Support.HalfLine)) found[row] = SATURATED;
  reaches.set(source, found);
  return found;
}

export async function probeValues(likelihood: Likelihood, points: Batch): Promise<Batch> {
  const values = await forgiving(points, 1, -Infinity, (some) => likelihood.valuesAnywhere(some));
  const { source, horizon } = likelihood.whole;
  if (!hasReferences(source.quantities)) return values;
  const limits = likelihood.ownPart(reaches.get(source) ?? reachesOf(source), ROUNDED_AWAY);
  const isBeyond = points
    .map(Operation.Abs)
    .mul(-1)
    .map(
      Operation.Less,
      limits.map((limit) => -Math.min(limit, horizon)),
    );
  return values.assignWhere(isBeyond.sum(), -Infinity);
}

export const probeGradients = (likelihood: Likelihood, points: Batch): Promise<Batch> =>
  forgiving(points, points.rows, Number.NaN, (some) => likelihood.gradients(some));

export const probing = (likelihood: Likelihood): Evaluations => ({
  values: (points) => probeValues(likelihood, points),
  gradients: (points) => probeGradients(likelihood, points),
  gradientCost: likelihood.gradientCost,
});

/** The same as `probeValues`, at draws from the prior. There NaN does say something of the model, and is counted. */
export const probePrior = (likelihood: Likelihood, points: Batch): Promise<Batch> =>
  forgiving(points, 1, -Infinity, (some) => likelihood.values(some));
