// Kernel regression with a linear trend: the mean of a Gaussian process. Its leave-one-out errors have a closed form
// (Dubrule, 1983), by which the kernel's width, nugget and metric are chosen.

import { eigenOf } from "../../eigen.ts";
import {
  addMultiple,
  cholesky,
  type Dense,
  dense,
  dot,
  entryOf,
  fromRows,
  identity,
  invertLower,
  multiply,
  rowOf,
  rowsOf,
  scaled,
  transposed,
} from "../../linear-algebra.ts";
import { range, sumOf } from "../../numerics.ts";
import { EMULATION } from "./settings.ts";
import { factorInPlace, invertTransposed, solveRows, timesRows } from "./triangular.ts";

const KERNEL = EMULATION.kernel;

/** A row for each call. */
export interface Examples {
  readonly inputs: Dense;
  readonly outputs: Dense;
  /** How large an error at each call is as bad as an error of 1 at the best. */
  readonly tolerances: Float64Array;
}

/** The kernel is 1 / √(1 + |metric · difference / width|²). */
export interface Kernel {
  readonly metric: Dense;
  readonly width: number;
  readonly nugget: number;
}

export interface Regression extends Kernel {
  /** The examples' inputs under the metric, and each one's coefficient for every output. */
  readonly centres: Dense;
  readonly coefficients: Dense;
  /** A row for the constant, and then one for each input. */
  readonly trend: Dense;
  /** The mean leave-one-out error, relative to the tolerances. */
  readonly error: number;
}

const squareOf = (vector: Float64Array): number => dot(vector, vector);

function difference(a: Dense, b: Dense): Dense {
  const values = a.values.slice();
  addMultiple(values, -1, b.values);
  return { ...a, values };
}

function kernelsBetween(centres: Dense): Dense {
  const { rows, columns, values } = centres;
  const kernels = new Float64Array(rows * rows);
  for (let row = 0; row < rows; row++) {
    for (let other = 0; other <= row; other++) {
      let square = 1;
      for (let at = 0; at < columns; at++) {
        const gap = values[row * columns + at] - values[other * columns + at];
        square += gap * gap;
      }
      kernels[row * rows + other] = kernels[other * rows + row] = 1 / Math.sqrt(square);
    }
  }
  return { rows, columns: rows, values: kernels };
}

/** Undefined if rounding leaves the kernel's matrix without a factor. */
export function regress({ inputs, outputs, tolerances }: Examples, kernel: Kernel): Regression | undefined {
  const { rows: count, columns: size } = inputs;
  const centres = multiply(inputs, scaled(transposed(kernel.metric), 1 / kernel.width));
  const kernels = kernelsBetween(centres);
  for (let row = 0; row < count; row++) kernels.values[row * (count + 1)] += kernel.nugget * tolerances[row] ** 4;
  if (!factorInPlace(kernels)) return undefined;
  const linear = solveRows(
    kernels,
    dense(size + 1, count, (at, row) => (at === 0 ? 1 : entryOf(inputs, row, at - 1))),
  );
  const root = cholesky(multiply(linear, transposed(linear)), KERNEL.leastNugget);
  if (!root) return undefined;
  const toFrame = invertLower(root);
  const [frame, whitened] = [multiply(toFrame, linear), solveRows(kernels, transposed(outputs))];
  const along = multiply(whitened, transposed(frame));
  const back = invertTransposed(kernels);
  const coefficients = timesRows(back, difference(whitened, multiply(along, frame)));
  const leverages = timesRows(back, frame);
  const errors = range(count).map((row) => {
    const precision = squareOf(rowOf(back, row)) - squareOf(rowOf(leverages, row));
    return Math.sqrt(squareOf(rowOf(coefficients, row))) / Math.abs(precision) / tolerances[row] ** 3;
  });
  const error = sumOf(errors) / sumOf(tolerances.map((tolerance) => tolerance ** -2));
  const { metric, width, nugget } = kernel;
  const trend = transposed(multiply(along, toFrame));
  return error >= 0 ? { metric, width, nugget, centres, coefficients, trend, error } : undefined;
}

/** With a larger nugget, if it must. */
export function regressSafely(examples: Examples, kernel: Kernel): Regression | undefined {
  if (kernel.nugget > 1) return undefined;
  return (
    regress(examples, kernel) ?? regressSafely(examples, { ...kernel, nugget: kernel.nugget * KERNEL.steps.nugget })
  );
}

/** Steps the width and the nugget for as long as that helps. */
function tuned(examples: Examples, from: Regression): Regression {
  const { steps, gain, mostWidth, leastNugget } = KERNEL;
  const moves = [
    [1, -1],
    [0, -1],
    [0, 1],
    [-1, 0],
  ];
  let best = from;
  for (let [move, failures] = [0, 0]; failures < moves.length && best.error > EMULATION.harmless; ) {
    const [wider, rougher] = moves[move];
    const [width, nugget] = [best.width * steps.width ** wider, best.nugget * steps.nugget ** rougher];
    const tried = width <= mostWidth && nugget >= leastNugget && regress(examples, { ...best, width, nugget });
    if (tried && tried.error < gain * best.error) [best, failures] = [tried, 0];
    else [move, failures] = [(move + 1) % moves.length, failures + 1];
  }
  return best;
}

/** Scaled so that the examples that matter lie at a root mean square distance of 1 from the origin. */
function normalised({ inputs, tolerances }: Examples, metric: Dense): Dense {
  const weights = tolerances.map((tolerance) => tolerance ** -2);
  const squares = rowsOf(multiply(inputs, transposed(metric))).map(squareOf);
  return scaled(metric, Math.sqrt(sumOf(weights) / dot(weights, Float64Array.from(squares))));
}

/** The active subspace of all that the trend leaves: from the covariance of the regression's Jacobian over the examples. */
function activeMetric(examples: Examples, { centres, coefficients, metric }: Regression): Dense {
  const [kernels, places] = [kernelsBetween(centres), rowsOf(centres)];
  const byOutput = transposed(coefficients);
  const weights = examples.tolerances.map((tolerance) => tolerance ** -2);
  const jacobians = places.map((place, row) => {
    const slopes = dense(places.length, place.length, (other, at) => {
      const kernel = entryOf(kernels, row, other);
      return (places[other][at] - place[at]) * kernel * kernel * kernel;
    });
    return multiply(multiply(byOutput, slopes), metric);
  });
  const mean = { ...jacobians[0], values: new Float64Array(jacobians[0].values.length) };
  for (const [row, { values }] of jacobians.entries()) addMultiple(mean.values, weights[row] / sumOf(weights), values);
  const spread = fromRows(
    jacobians.flatMap((jacobian, row) => rowsOf(scaled(difference(jacobian, mean), Math.sqrt(weights[row])))),
  );
  const { values, vectors } = eigenOf(multiply(transposed(spread), spread));
  const stretch = (axis: number): number =>
    Math.max(values[axis] / values[values.length - 1], Number.EPSILON) ** KERNEL.power;
  return normalised(
    examples,
    dense(vectors.rows, vectors.rows, (axis, at) => stretch(axis) * entryOf(vectors, axis, at)),
  );
}

/** The kernel that predicts the examples best, sought from an earlier one if there is one. */
export async function learn(
  examples: Examples,
  earlier: Kernel | undefined,
  pause: () => unknown,
): Promise<Regression | undefined> {
  const starts = [{ ...KERNEL.first, metric: identity(examples.inputs.columns) }, ...(earlier ? [earlier] : [])]
    .flatMap((kernel) => regressSafely(examples, { ...kernel, metric: normalised(examples, kernel.metric) }) ?? [])
    .sort((a, b) => a.error - b.error);
  if (starts.length === 0) return undefined;
  let best = tuned(examples, starts[0]);
  for (let pass = 0; pass < KERNEL.passes && best.error > EMULATION.harmless; pass++) {
    await pause();
    const turned = regressSafely(examples, { ...best, metric: activeMetric(examples, best) });
    if (!turned) break;
    const [before, after] = [best, tuned(examples, turned)];
    if (after.error < before.error) best = after;
    if (!(after.error < KERNEL.gain ** KERNEL.passes * before.error)) break;
  }
  return best;
}
