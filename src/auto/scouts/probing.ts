// Evaluations at points that a search picked. Those may lie where no particle would go, and where a callback that
// serves the whole posterior well may fail. Such a point has no likelihood, and is no fault of the model.
import { ActiveSmcError } from "../../errors.ts";
import type { Likelihood } from "../../model/likelihood.ts";
import { range } from "../../numerics.ts";
import type { Batch } from "../../wasm/batch.ts";
import { joinParticles } from "../../wasm/columns.ts";

const isRefusal = (error: unknown): boolean =>
  error instanceof ActiveSmcError && ["callback-failed", "server-failed"].includes(error.code);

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
    const results: Batch[] = [];
    for (const index of range(points.count)) {
      results.push(await forgiving(engine.batchFrom(points.column(index), points.rows), rows, fallback, evaluate));
    }
    return joinParticles(results);
  }
}

export const probeValues = (likelihood: Likelihood, points: Batch): Promise<Batch> =>
  forgiving(points, 1, -Infinity, (some) => likelihood.valuesAnywhere(some));

export const probeGradients = (likelihood: Likelihood, points: Batch): Promise<Batch> =>
  forgiving(points, points.rows, Number.NaN, (some) => likelihood.gradients(some));

/** What a run has spent, in likelihood evaluations. */
export function spentBy({ tally, gradientCost }: Likelihood): number {
  return tally.likelihood + gradientCost * tally.gradient;
}
