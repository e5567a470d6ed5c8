import type { Warn } from "../warnings.ts";
import type { Batch } from "../wasm/batch.ts";
import { stackRows } from "../wasm/batch.ts";
import { Operation } from "../wasm/operations.ts";
import type { Random } from "../wasm/random.ts";
import { largest, total } from "../wasm/statistics.ts";
import type { Likelihood } from "./likelihood.ts";
import { formatParameters } from "./parameters.ts";

const POINTS = 16;
const STEP = 1e-5;
const RELATIVE_TOLERANCE = 1e-3;
/** A kink or a cliff can spoil a difference at a few points; a wrong formula is wrong at many. */
const MOST_MISSES = 2;

/** Checks a user's gradient against central differences, at prior draws and along random directions. */
export async function checkGradient(likelihood: Likelihood, random: Random, warn: Warn): Promise<void> {
  const points = random.normal(likelihood.dimension, POINTS);
  const directions = random.normal(likelihood.dimension, POINTS);
  const shifted = [1, -1, 2, -2].map((steps) => directions.mul(steps * STEP).add(points));
  const [above, below, farAbove, farBelow] = (await likelihood.values(stackRows(shifted))).split(1);
  const size = (x: Batch): Batch => x.map(Operation.Abs);
  const measured = above.sub(below).div(2 * STEP);
  const claimed = (await likelihood.gradients(points)).dot(directions);
  // The difference's own error is its change with the step, plus the rounding of the values.
  const allowed = size(
    farAbove
      .sub(farBelow)
      .div(4 * STEP)
      .sub(measured),
  )
    .mul(10)
    .addProduct(size(above), 1e-13 / STEP)
    .addProduct(size(measured), RELATIVE_TOLERANCE);
  const isClose = size(claimed.sub(measured)).map(Operation.Less, allowed.add(Number.MIN_VALUE));
  const misses = allowed.map(Operation.Less, Infinity).mul(isClose.mul(-1).add(1));
  if (total(misses) <= MOST_MISSES) return;
  const { particle } = largest(misses);
  const [said, seen] = [claimed, measured].map((slope) => slope.column(particle)[0].toPrecision(4));
  warn(
    "wrong-gradient",
    `The gradient disagrees with finite differences at ${total(misses)} of ${POINTS} points. At ` +
      `${formatParameters(likelihood.parametersAt(points, particle))} it gives a slope of ${said} where they give ${seen}. ` +
      "The subspace and the speed suffer. Correct the gradient or leave it out.",
  );
}
