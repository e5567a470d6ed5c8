// Shifts and scales each coordinate.

import { sumOf } from "../../numerics.ts";
import { fitGaussian, logDeterminant } from "../../smc/gaussian.ts";
import type { Batch } from "../../wasm/batch.ts";
import { Operation } from "../../wasm/operations.ts";
import { means } from "../../wasm/statistics.ts";
import { TRANSFORMS } from "./settings.ts";
import { type Change, linearChange } from "./transform.ts";

/** x = (z − mean) / sd. It stands in for the prior when the data inform too many directions to map them all. */
export interface Standard {
  readonly mean: Float64Array;
  readonly sd: Float64Array;
}

export function standardOf(points: Batch): Standard {
  return points.engine.scope(() => {
    const mean = means(points);
    const centred = points.sub(mean);
    const sd = means(centred.mul(centred)).map(Math.sqrt);
    return { mean, sd: sd.map((value, row) => (value > 1e-14 * Math.abs(mean[row]) ? value : 1)) };
  });
}

export function standardising({ mean, sd }: Standard): Change {
  return linearChange(
    (z) => z.sub(mean).div(sd),
    (x) => x.map(Operation.MultiplyAdd, sd, mean),
    (gradients) => gradients.mul(sd),
    sumOf(sd.map(Math.log)),
  );
}

/** Up to a constant, the entropy of a normal fitted to the points. It leaves out their correlations if they are too few. */
export function fitEntropy(points: Batch): number {
  const { rows, count } = points;
  if (rows > Math.min(TRANSFORMS.fitting.mostMapped, count / 8)) return sumOf(standardOf(points).sd.map(Math.log));
  const { factor, isFilledOut } = fitGaussian(points, undefined, count);
  return isFilledOut ? Number.NaN : logDeterminant(factor);
}
