// Gives some of a guide's coordinates a sharp peak and long tails, as Student t errors and sparse priors do:
// z = centre + width · sinh(r).

import type { Batch } from "../../wasm/batch.ts";
import { Operation } from "../../wasm/operations.ts";
import { means } from "../../wasm/statistics.ts";
import { standardOf } from "./diagonal.ts";
import { TRANSFORMS } from "./settings.ts";
import { type Scores, scoresThrough } from "./sharpen.ts";
import type { Change } from "./transform.ts";

export interface Peaks {
  readonly centre: Float64Array;
  readonly width: Float64Array;
}

/** At a width of this many sds the curve is straight, to a few parts in a million. */
const STRAIGHT = 1000;

export function peaked({ centre, width }: Peaks): Change {
  const halves = width.map((value) => value / 2);
  /** The points, their slopes, and the slopes of the logs of those. */
  const curve = (r: Batch): Batch[] => {
    const up = r.exp();
    const down = r.engine.batch(r.rows, r.count).compute(Operation.Divide, r.rows, 1, up);
    const [odd, even] = [up.sub(down), up.compute(Operation.Add, r.rows, up, down)];
    return [
      odd.map(Operation.MultiplyAdd, halves, centre),
      even.mul(halves),
      odd.compute(Operation.Divide, r.rows, odd, even),
    ];
  };
  return {
    inward(z) {
      const ratios = z.sub(centre).div(width);
      const slopes = ratios.map(Operation.MultiplyAdd, ratios, 1).map(Operation.Sqrt);
      const sizes = ratios.map(Operation.Abs).add(slopes).log();
      const points = ratios.map(Operation.Less, 0).map(Operation.Select, sizes.mul(-1), sizes);
      return { points, logJacobian: slopes.mul(width).log().sum() };
    },
    outward(r) {
      const [points, slopes] = curve(r);
      return { points, logJacobian: slopes.log().sum() };
    },
    trace(r) {
      const [points, slopes, ofLogSlopes] = curve(r);
      return { points, pullBack: (gradients) => gradients.map(Operation.MultiplyAdd, slopes, ofLogSlopes) };
    },
  };
}

/** For each coordinate, the log of its sd times its gradient's. That is 0 for independent normals, and more otherwise. */
export function misfitsOf({ points, gradients }: Scores): Float64Array {
  const [own, ofGradients] = [points, gradients].map((batch) => standardOf(batch).sd);
  return own.map((sd, row) => Math.log(sd * ofGradients[row]));
}

/** Undefined if no coordinate gains. */
export function fitPeaks(scores: Scores): Peaks | undefined {
  const { points, gradients } = scores;
  return points.engine.scope(() => {
    // The gradients are largest on the flanks of a peak.
    const squares = gradients.mul(gradients);
    const [precisions, weighted] = [means(squares), means(squares, undefined, points)];
    const { mean, sd } = standardOf(points);
    const best = { centre: mean, width: sd.map((value) => STRAIGHT * value) };
    const toBeat = misfitsOf(scores).map((misfit) => misfit - TRANSFORMS.tails.leastMisfitGain);
    const centre = weighted.map((sum, row) => sum / precisions[row]);
    let hasGained = false;
    for (const factor of TRANSFORMS.tails.widths) {
      const width = precisions.map((precision) => factor / Math.sqrt(precision));
      const misfits = points.engine.scope(() => misfitsOf(scoresThrough([peaked({ centre, width })], scores)));
      for (const [row, misfit] of misfits.entries()) {
        if (!(misfit < toBeat[row] && width[row] > 0 && width[row] < Infinity)) continue;
        [toBeat[row], best.centre[row], best.width[row], hasGained] = [misfit, centre[row], width[row], true];
      }
    }
    return hasGained ? best : undefined;
  });
}
