// Newton's method on the active variables, by differences. All the points of a step are known beforehand, so a step is
// two wide calls. The differences span a fixed share of the posterior's width, so a solver's noise does not upset them.

import { eigenOf } from "../../eigen.ts";
import { addMultiple, type Dense, dense, dot, fromRows, multiply, rowOf, rowsOf } from "../../linear-algebra.ts";
import type { Likelihood } from "../../model/likelihood.ts";
import { range } from "../../numerics.ts";
import { logDensityOf } from "../../search/climb.ts";
import { probeGradients, probeValues } from "../../search/probing.ts";
import { activePart } from "../../subspace/subspace.ts";
import { MatrixFlag } from "../../wasm/operations.ts";
import { EFFORT } from "./settings.ts";

/** A place on the way to a peak, and Laplace's approximation there. */
export interface Climber {
  readonly centre: Float64Array;
  readonly logLikelihood: number;
  /** The weight of the log prior in what it climbs. A peak far out in the prior is reached with a small one. */
  readonly priorWeight: number;
  /** Orthonormal rows, and the sd along each. */
  readonly axes: Dense;
  readonly widths: Float64Array;
  readonly steps: number;
  /** The steps in a row that hardly rose. */
  readonly rests: number;
  /** The climbs that have ended up here. */
  readonly finds: number;
}

/** The log-likelihood's gradient and its negative Hessian, along a climber's axes. */
interface Quadratic {
  readonly slopes: Float64Array;
  curvature(row: number, column: number): number;
}

const { spacing, lengths, damped, wall, shrinkage, leastRise, bold } = EFFORT.newton;
const trials = [
  ...lengths.map((length) => [length, 0]),
  ...range(damped.powers).map((power) => [damped.length, 10 ** (power + 1)]),
];

export function stepPrice({ hasGradient }: Likelihood, size: number): number {
  return trials.length + (hasGradient ? 2 * size : (size * (size + 3)) / 2);
}

/** For each list of active points, their log-likelihoods or the gradients of those, in one call. */
export async function probe(
  likelihood: Likelihood,
  basis: Dense | undefined,
  lists: readonly Float64Array[][],
  isGradient = false,
): Promise<Float64Array[]> {
  const { engine } = likelihood;
  const { values, columns } = fromRows(lists.flat());
  const answers = await engine.asyncScope(async () => {
    const active = engine.batchFrom(values, columns);
    const points = basis ? active.transform(basis, MatrixFlag.Transposed) : active;
    if (isGradient) return activePart(await probeGradients(likelihood, points), basis).read();
    return (await probeValues(likelihood, points)).read();
  });
  let end = 0;
  return lists.map(({ length }) => {
    const start = end;
    end += length * (isGradient ? columns : 1);
    return answers.subarray(start, end);
  });
}

/** The centre, moved along each axis by `lengthOf` it. */
function moved({ centre, axes }: Climber, lengthOf: (axis: number) => number): Float64Array {
  const point = centre.slice();
  for (const [index, axis] of rowsOf(axes).entries()) {
    const length = lengthOf(index);
    if (length !== 0) addMultiple(point, length, axis);
  }
  return point;
}

/** A step up each axis, a step down each, and without a gradient a step up each pair. */
function stencilOf(climber: Climber, hasGradient: boolean): Float64Array[] {
  const axes = range(climber.widths.length);
  const along = (sign: number, ...some: number[]): Float64Array =>
    moved(climber, (axis) => (some.includes(axis) ? sign * spacing * climber.widths[axis] : 0));
  const pairs = hasGradient ? [] : axes.flatMap((row) => range(row).map((column) => along(1, row, column)));
  return [...axes.map((axis) => along(1, axis)), ...axes.map((axis) => along(-1, axis)), ...pairs];
}

function fromValues({ logLikelihood, widths }: Climber, values: Float64Array): Quadratic {
  const size = widths.length;
  const rise = (index: number): number => (values[index] > -Infinity ? values[index] - logLikelihood : -wall);
  return {
    slopes: widths.map((width, axis) => (rise(axis) - rise(size + axis)) / (2 * spacing * width)),
    curvature(first, second) {
      const [row, column] = [Math.max(first, second), Math.min(first, second)];
      const pair = 2 * size + (row * (row - 1)) / 2 + column;
      const difference = row === column ? rise(row) + rise(size + row) : rise(pair) - rise(row) - rise(column);
      return -difference / (spacing ** 2 * widths[row] * widths[column]);
    },
  };
}

function fromGradients({ axes, widths }: Climber, values: Float64Array): Quadratic {
  const size = widths.length;
  const [directions, gradients] = [axes, { rows: 2 * size, columns: size, values }].map(rowsOf);
  const slope = (point: number, axis: number): number => dot(gradients[point], directions[axis]) || 0;
  return {
    slopes: widths.map((_, axis) => (slope(axis, axis) + slope(size + axis, axis)) / 2),
    curvature: (row, column) =>
      (slope(size + row, column) - slope(row, column) + slope(size + column, row) - slope(column, row)) /
      (2 * spacing * (widths[row] + widths[column])),
  };
}

/** Turns a climber's axes to those of the quadratic, and lists the points that it might go to. */
function turned(climber: Climber, { slopes, curvature }: Quadratic): { climber: Climber; trials: Float64Array[] } {
  const size = slopes.length;
  const { centre, priorWeight } = climber;
  const hessian = dense(size, size, (row, column) => curvature(row, column) + (row === column ? priorWeight : 0));
  if (!Number.isFinite(dot(hessian.values, hessian.values) + dot(slopes, slopes))) {
    return {
      climber: { ...climber, widths: climber.widths.map((width) => width * shrinkage) },
      trials: [centre],
    };
  }
  const { values: eigenvalues, vectors: rotation } = eigenOf(hessian);
  // At a saddle the step goes uphill all the same, and no direction is wider than the prior.
  const precisions = Float64Array.from(eigenvalues, (value) => Math.max(priorWeight, Math.abs(value)));
  const widths = precisions.map((value) => Math.max(1, value) ** -0.5);
  const next = { ...climber, axes: multiply(rotation, climber.axes), widths };
  const newSlopes = rowsOf(next.axes).map(
    (axis, row) => dot(rowOf(rotation, row), slopes) - priorWeight * dot(axis, centre),
  );
  const longest = Math.sqrt(4 + dot(centre, centre));
  const points = trials.map(([length, damping]) => {
    const step = precisions.map((precision, axis) => newSlopes[axis] / (precision + damping));
    const scale = Math.min(length, (length * longest) / Math.sqrt(dot(step, step)));
    return moved(next, (axis) => scale * step[axis]);
  });
  return { climber: next, trials: points };
}

export async function stepUp(
  likelihood: Likelihood,
  basis: Dense | undefined,
  climbers: readonly Climber[],
): Promise<Climber[]> {
  const { hasGradient } = likelihood;
  const stencils = climbers.map((climber) => stencilOf(climber, hasGradient));
  const plans = (await probe(likelihood, basis, stencils, hasGradient)).map((answers, index) =>
    turned(climbers[index], (hasGradient ? fromGradients : fromValues)(climbers[index], answers)),
  );
  const lists = plans.map((plan) => plan.trials);
  return (await probe(likelihood, basis, lists)).map((values, index) => {
    const { climber } = plans[index];
    const here = { point: climber.centre, logLikelihood: climber.logLikelihood };
    const places = [here, ...lists[index].map((point, trial) => ({ point, logLikelihood: values[trial] }))];
    const rises = places.map(
      (place) => logDensityOf(place, climber.priorWeight) - logDensityOf(here, climber.priorWeight) || 0,
    );
    const rise = Math.max(...rises);
    const { point: centre, logLikelihood } = places[rises.indexOf(rise)];
    const next = { ...climber, centre, logLikelihood, steps: climber.steps + 1 };
    if (climber.priorWeight === 1) return { ...next, rests: rise < leastRise ? climber.rests + 1 : 0 };
    return rise < bold.leastRise || next.steps >= bold.mostSteps ? { ...next, priorWeight: 1 } : next;
  });
}
