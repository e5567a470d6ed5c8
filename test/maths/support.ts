import assert from "node:assert/strict";
import erfc from "@stdlib/math-base-special-erfc";
import { Operation } from "../../src/wasm/operations.ts";
import { engine } from "../kernels/support.ts";

export const TINY = Number.MIN_VALUE;
const SMALLEST_NORMAL = 2 ** -1022;
const LOG_ROOT_TWO_PI = 0.5 * Math.log(2 * Math.PI);

/** An operation at each point. A point is a number, or a list of the operation's arguments. */
export function evaluate(name, points) {
  return engine.scope(() => {
    const lists = points.map((point) => [point].flat());
    const [first, ...rest] = engine.batchFrom(lists.flat(), lists[0].length).split(1);
    return [...first.map(Operation[name], ...rest).read()];
  });
}

/** Points spread over an interval by the golden ratio, so that they fall on no grid of the kernels' own. */
export function between(from, to, length = 4000) {
  return Array.from({ length }, (_, index) => from + (to - from) * (((index + 1) * 0.6180339887498949) % 1));
}

/** Points whose decimal exponents are spread over an interval. */
export function decades(from, to, length = 4000) {
  return between(from, to, length).map((exponent) => 10 ** exponent);
}

export function bothSigns(points) {
  return points.flatMap((point) => [point, -point]);
}

export function combine(firsts, seconds) {
  return firsts.flatMap((first) => seconds.map((second) => [first, second].flat()));
}

/** The largest error, relative to the larger of the expected value and `floor`, is within the tolerance. */
export function assertAccurate(name, points, reference, tolerance, floor = SMALLEST_NORMAL) {
  const actual = evaluate(name, points);
  let worst = { error: 0 };
  points.forEach((point, at) => {
    const expected = reference(...[point].flat());
    if (Object.is(actual[at], expected)) return;
    const error = Math.abs(actual[at] - expected) / Math.max(Math.abs(expected), floor);
    if (Number.isNaN(error) || error > worst.error) worst = { error, point, actual: actual[at], expected };
  });
  const { error, point, expected } = worst;
  assert.ok(error <= tolerance, `${name}(${point}) is ${worst.actual}, not ${expected}: an error of ${error}`);
}

export function assertExact(name, points, expected) {
  assert.deepEqual(evaluate(name, points), expected, `${name} at ${points.join("; ")}`);
}

/** Laplace's continued fraction for Φ(−x) / φ(x). Past x = 3 it beats erfc, whose argument x / √2 is rounded. */
function millsRatio(x) {
  let rest = 0;
  for (let depth = 120; depth > 0; depth--) rest = depth / (x + rest);
  return 1 / (x + rest);
}

/** Right to rounding where z² is exact, as it is for a single-precision z. */
export function normalCdf(z) {
  return z > -3 ? erfc(-z / Math.SQRT2) / 2 : (Math.exp(-0.5 * z * z) * millsRatio(-z)) / Math.sqrt(2 * Math.PI);
}

export function logNormalCdf(z) {
  if (z > 0) return Math.log1p(-normalCdf(-z));
  return z > -3 ? Math.log(normalCdf(z)) : Math.log(millsRatio(-z)) - LOG_ROOT_TWO_PI - 0.5 * z * z;
}

/** log(Φ(upper) − Φ(lower)): Simpson's rule over a narrow interval, or else a difference in the nearer tail. */
export function logNormalMass(lower, upper) {
  if (lower + upper > 0) return logNormalMass(-upper, -lower);
  const width = upper - lower;
  if (width * Math.max(1, -lower) > 0.5) {
    return logNormalCdf(upper) + Math.log1p(-Math.exp(logNormalCdf(lower) - logNormalCdf(upper)));
  }
  const panels = 1024;
  let excess = 0;
  for (let node = 0; node <= panels; node++) {
    const step = (node * width) / panels;
    excess += (node % panels === 0 ? 1 : 2 + 2 * (node % 2)) * Math.expm1(-step * (lower + step / 2));
  }
  return Math.log(width) + Math.log1p(excess / (3 * panels)) - LOG_ROOT_TWO_PI - 0.5 * lower * lower;
}

/** Where an increasing function reaches `target`, by bisection down to neighbouring numbers. */
export function solve(increasing, target, from, to) {
  let [low, high] = [from, to];
  for (let middle = (low + high) / 2; low < middle && middle < high; middle = (low + high) / 2) {
    if (increasing(middle) < target) low = middle;
    else high = middle;
  }
  return high;
}
