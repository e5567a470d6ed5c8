// One shared copy of each elementary function, for callers where size matters more than a call.
import { exp, expm1, log, log1p } from "./elementary";

export function callExp(x: v128): v128 {
  return exp(x);
}

export function callExpm1(x: v128): v128 {
  return expm1(x);
}

export function callLog(x: v128): v128 {
  return log(x);
}

export function callLog1p(x: v128): v128 {
  return log1p(x);
}

export function scalarExp(x: f64): f64 {
  return f64x2.extract_lane(callExp(f64x2.splat(x)), 0);
}

export function scalarExpm1(x: f64): f64 {
  return f64x2.extract_lane(callExpm1(f64x2.splat(x)), 0);
}

export function scalarLog(x: f64): f64 {
  return f64x2.extract_lane(callLog(f64x2.splat(x)), 0);
}

export function scalarLog1p(x: f64): f64 {
  return f64x2.extract_lane(callLog1p(f64x2.splat(x)), 0);
}
