// Climbs to peaks of the posterior by limited-memory BFGS. The climbers go side by side, so that their points are
// evaluated together.

import { addMultiple, dot, fromRows, rowsOf } from "../linear-algebra.ts";
import type { Likelihood } from "../model/likelihood.ts";
import { clamp } from "../numerics.ts";
import { probeGradients, probeValues } from "./probing.ts";

export const CLIMBS = {
  /** The steps whose curvatures a climb remembers. Correlated parameters need more than their number. */
  remembered: { fewest: 8, most: 64, numbers: 4096 },
  /** A climb ends after three steps in a row that rise by less than this, in nats. */
  leastRise: 1e-6,
  /** Shorter and shorter steps are tried this often, which spans ten orders of magnitude or more. */
  mostTrials: 16,
  /** The weight of the log prior in the first part of a bold climb. */
  boldPrior: 1e-3,
  /** What a climb usually takes, which sets how many a budget allows, and the most that one may. */
  usualSteps: 60,
  mostSteps: 200,
  /** A call to a callback counts as at least this many evaluations. */
  leastCallCost: 24,
} as const;

export interface Start {
  readonly point: Float64Array;
  readonly logLikelihood: number;
}

export interface Peak extends Start {
  /** False if the climb was cut short. */
  readonly isReached: boolean;
}

/** The log posterior at a point, up to a constant, with the log prior counted `priorWeight` times. */
export function logDensityOf({ point, logLikelihood }: Start, priorWeight = 1): number {
  return logLikelihood - (priorWeight * dot(point, point)) / 2;
}

/** A climb asks for the log-likelihood at a point, or for its gradient, and is sent the answer. */
type Climb<Result = void> = Generator<{ point: Float64Array; isGradient: boolean }, Result, Float64Array>;

/** Where a climber stands. */
type Position = { -readonly [Key in keyof Peak]: Peak[Key] };

interface Pair {
  readonly step: Float64Array;
  /** The fall in the gradient over that step. */
  readonly fall: Float64Array;
  readonly product: number;
}

function plus(x: Float64Array, factor: number, y: Float64Array): Float64Array {
  const sum = x.slice();
  addMultiple(sum, factor, y);
  return sum;
}

/** The two-loop recursion (Nocedal and Wright, 2006, algorithm 7.4). */
function directionFor(gradient: Float64Array, pairs: readonly Pair[], scale: number): Float64Array {
  const direction = gradient.slice();
  const shares = pairs.toReversed().map(({ step, fall, product }) => {
    const share = dot(step, direction) / product;
    addMultiple(direction, -share, fall);
    return share;
  });
  for (let row = 0; row < direction.length; row++) direction[row] *= scale;
  for (const { step, fall, product } of pairs)
    addMultiple(direction, (shares.pop() as number) - dot(fall, direction) / product, step);
  return direction;
}

/** Shortens a step until it rises, or lengthens it while the slope hardly flattens. Returns the rise. */
function* stepAlong(at: Position, priorWeight: number, direction: Float64Array, slope: number): Climb<number> {
  const [from, logDensity] = [at.point, logDensityOf(at, priorWeight)];
  // A step may at most double the distance from the prior's centre.
  const longest = Math.sqrt((4 + dot(from, from)) / dot(direction, direction));
  let [size, rise] = [Math.min(1, longest), 0];
  for (let trial = 0; trial < CLIMBS.mostTrials; trial++) {
    const point = plus(from, size, direction);
    const [logLikelihood] = yield { point, isGradient: false };
    const gain = logDensityOf({ point, logLikelihood }, priorWeight) - logDensity;
    const isBetter = gain > Math.max(rise, 1e-4 * size * slope);
    if (isBetter) [at.point, at.logLikelihood, rise] = [point, logLikelihood, gain];
    // Where the parabola through what is known has its top, as a multiple of this step.
    const top = (size * slope) / (2 * Math.max(0, size * slope - gain)) || 0;
    if (rise > 0 && !(isBetter && top > 3 && size < longest)) break;
    size = Math.min(longest, size * (rise > 0 ? Math.min(top, 16) : clamp(top, 0.05, 0.5)));
  }
  return rise;
}

/** Raises the log-likelihood plus `priorWeight` times the log prior, and keeps `at` up to date. */
function* ascend(at: Position, priorWeight: number, mostSteps: number): Climb {
  const { remembered, leastRise } = CLIMBS;
  const memory = clamp(Math.floor(remembered.numbers / at.point.length), remembered.fewest, remembered.most);
  let gradient = plus(yield { point: at.point, isGradient: true }, -priorWeight, at.point);
  let pairs: Pair[] = [];
  let scale = 1 / Math.max(1, Math.sqrt(dot(gradient, gradient)));
  at.isReached = false;
  for (let steps = 0, slow = 0; steps < mostSteps; steps++) {
    const direction = directionFor(gradient, pairs, scale);
    const [from, slope] = [at.point, dot(direction, gradient)];
    const rise = slope > 0 && slope < Infinity ? yield* stepAlong(at, priorWeight, direction, slope) : 0;
    slow = rise < leastRise ? slow + 1 : 0;
    if (slow === 3 || (rise === 0 && (pairs.length === 0 || slope < leastRise))) {
      at.isReached = true;
      return;
    }
    if (rise === 0) {
      pairs = [];
      continue;
    }
    const next = plus(yield { point: at.point, isGradient: true }, -priorWeight, at.point);
    const [step, fall] = [plus(at.point, -1, from), plus(gradient, -1, next)];
    const product = dot(step, fall);
    // Where the log density curves upward the old curvatures mislead, and longer steps are safe.
    if (product > 0)
      [pairs, scale] = [[...pairs.slice(1 - memory), { step, fall, product }], product / dot(fall, fall)];
    else [pairs, scale] = [[], 4 * Math.sqrt(dot(step, step) / dot(next, next))];
    gradient = next;
  }
}

/** A peak far out in the prior is reached by first following the likelihood nearly alone. */
function* climb(at: Position, isBold: boolean): Climb {
  const { boldPrior, mostSteps } = CLIMBS;
  if (isBold) yield* ascend(at, boldPrior, mostSteps / 2);
  yield* ascend(at, 1, mostSteps);
}

/** In place: adds what a normal with these precisions gives to a log-likelihood, or to its gradient. */
function restrain(answer: Float64Array, point: Float64Array, isGradient: boolean, precisions: Float64Array): void {
  for (const [row, precision] of precisions.entries()) {
    answer[isGradient ? row : 0] -= precision * (isGradient ? point[row] : point[row] ** 2 / 2);
  }
}

/**
 * The climbs share `budget` evaluations, and the last two may spend as much again. With `precisions`, they are held
 * back by a further normal prior. Without, every second climb is bold.
 */
export async function climbFrom(
  likelihood: Likelihood,
  starts: readonly Start[],
  budget: number,
  precisions?: Float64Array,
): Promise<Peak[]> {
  const { engine, dimension } = likelihood;
  const positions = starts.map((start) => ({ ...start, isReached: false }));
  let climbers = positions.map((at, index) => {
    const steps = climb(at, !precisions && index % 2 === 0);
    return { at, steps, request: steps.next().value };
  });
  // A call to a callback takes time however few points it has, most of all on a cluster.
  const leastCost = likelihood.source.likelihoodTapes ? 0 : CLIMBS.leastCallCost;
  let left = budget;
  for (let cull = budget / 3; climbers.length > 0 && left > -budget; ) {
    // As the budget runs out, the more likely half goes on alone, so that some climbs are finished.
    if (left < cull && climbers.length > 2) {
      climbers = climbers
        .sort((a, b) => b.at.logLikelihood - a.at.logLikelihood)
        .slice(0, Math.ceil(climbers.length / 2));
      cull /= 2;
    }
    for (const isGradient of [true, false]) {
      const askers = climbers.filter(({ request }) => request?.isGradient === isGradient);
      if (askers.length === 0) continue;
      left -= Math.max(leastCost, askers.length * (isGradient ? likelihood.gradientCost : 1));
      const values = await engine.asyncScope(async () => {
        const points = engine.batchFrom(
          fromRows(askers.map(({ request }) => request?.point as Float64Array)).values,
          dimension,
        );
        return (await (isGradient ? probeGradients : probeValues)(likelihood, points)).read();
      });
      rowsOf({ rows: askers.length, columns: values.length / askers.length, values }).forEach((answer, index) => {
        if (precisions) restrain(answer, askers[index].request?.point as Float64Array, isGradient, precisions);
        askers[index].request = askers[index].steps.next(answer).value;
      });
    }
    climbers = climbers.filter(({ request }) => request);
  }
  return positions;
}

/** The best end of some climbs, none of them bold. There must be a start. */
export async function highestPeak(likelihood: Likelihood, starts: readonly Start[]): Promise<Peak> {
  const budget = (starts.length * CLIMBS.usualSteps * (likelihood.gradientCost + 1)) / 2;
  const peaks = await climbFrom(likelihood, starts, budget, new Float64Array(likelihood.dimension));
  return peaks.reduce((top, other) => (logDensityOf(other) > logDensityOf(top) ? other : top));
}
