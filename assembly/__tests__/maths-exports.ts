// A test-only entry. JavaScript cannot pass a v128, so each vector function takes its lanes as numbers,
// returns the first lane of its result and leaves the second for `secondLane`.
import * as elementary from "../maths/elementary";
import * as gamma from "../maths/gamma";
import * as normal from "../maths/normal";

export { logitBetaVariateFromNormal, logitBetaVariateToNormal } from "../maths/incomplete-beta";
export { logGammaVariateFromNormal, logGammaVariateToNormal } from "../maths/incomplete-gamma";

let second: f64 = 0;

function split(result: v128): f64 {
  second = f64x2.extract_lane(result, 1);
  return f64x2.extract_lane(result, 0);
}

export function secondLane(): f64 {
  return second;
}

export function exp(x0: f64, x1: f64): f64 {
  return split(elementary.exp(f64x2(x0, x1)));
}

export function expNonPositive(x0: f64, x1: f64): f64 {
  return split(elementary.expNonPositive(f64x2(x0, x1)));
}

export function expm1(x0: f64, x1: f64): f64 {
  return split(elementary.expm1(f64x2(x0, x1)));
}

export function log(x0: f64, x1: f64): f64 {
  return split(elementary.log(f64x2(x0, x1)));
}

export function log1p(x0: f64, x1: f64): f64 {
  return split(elementary.log1p(f64x2(x0, x1)));
}

export function sigmoid(x0: f64, x1: f64): f64 {
  return split(elementary.sigmoid(f64x2(x0, x1)));
}

export function softplus(x0: f64, x1: f64): f64 {
  return split(elementary.softplus(f64x2(x0, x1)));
}

export function tanh(x0: f64, x1: f64): f64 {
  return split(elementary.tanh(f64x2(x0, x1)));
}

export function pow(x0: f64, y0: f64, x1: f64, y1: f64): f64 {
  return split(elementary.pow(f64x2(x0, x1), f64x2(y0, y1)));
}

export function halfNormalFromNormal(x0: f64, x1: f64): f64 {
  return split(normal.halfNormalFromNormal(f64x2(x0, x1)));
}

export function halfNormalToNormal(x0: f64, x1: f64): f64 {
  return split(normal.halfNormalToNormal(f64x2(x0, x1)));
}

export function logNormalCdf(x0: f64, x1: f64): f64 {
  return split(normal.logNormalCdf(f64x2(x0, x1)));
}

export function normalCdf(x0: f64, x1: f64): f64 {
  return split(normal.normalCdf(f64x2(x0, x1)));
}

export function normalQuantile(x0: f64, x1: f64): f64 {
  return split(normal.normalQuantile(f64x2(x0, x1)));
}

export function normalQuantileOfLog(x0: f64, x1: f64): f64 {
  return split(normal.normalQuantileOfLog(f64x2(x0, x1)));
}

export function logNormalMass(lower0: f64, upper0: f64, lower1: f64, upper1: f64): f64 {
  return split(normal.logNormalMass(f64x2(lower0, lower1), f64x2(upper0, upper1)));
}

export function truncatedNormalFromNormal(z0: f64, lower0: f64, upper0: f64, z1: f64, lower1: f64, upper1: f64): f64 {
  return split(normal.truncatedNormalFromNormal(f64x2(z0, z1), f64x2(lower0, lower1), f64x2(upper0, upper1)));
}

export function logGamma(x0: f64, x1: f64): f64 {
  return split(gamma.logGamma(f64x2(x0, x1)));
}

export function digamma(x0: f64, x1: f64): f64 {
  return split(gamma.digamma(f64x2(x0, x1)));
}
