// Compositions of elementary functions that would cancel or overflow if they were taken one step at a time.
import { choose, infinity, polynomial, two } from "./lanes";
import { callExpm1, callLog, callLog1p } from "./outlined";

/** Below this, the terms of the series leave out less than the difference loses to rounding. */
const SERIES_BELOW: f64 = 2e-3;
const REMAINDER_SERIES = memory.data<f64>([1.0 / 2, 1.0 / 6, 1.0 / 24, 1.0 / 120]);

/** e^x - 1 - x. */
export function expRemainder(x: v128): v128 {
  // The bound keeps Infinity from being taken from itself.
  const difference = f64x2.sub(callExpm1(x), f64x2.pmin(x, f64x2.splat(f64.MAX_VALUE)));
  const small = f64x2.lt(f64x2.abs(x), f64x2.splat(SERIES_BELOW));
  if (!v128.any_true(small)) return difference;
  return choose(small, f64x2.mul(f64x2.mul(x, x), polynomial(REMAINDER_SERIES, 4, x)), difference);
}

/** log(1 + (x / scale)^2 / divisor). */
export function log1pSquare(x: v128, scale: v128, divisor: v128): v128 {
  const ratio = f64x2.div(x, scale);
  const square = f64x2.mul(ratio, f64x2.div(ratio, divisor));
  const overflowed = f64x2.eq(square, infinity());
  if (!v128.any_true(overflowed)) return callLog1p(square);
  const logRatio = f64x2.sub(callLog(f64x2.abs(x)), callLog(scale));
  return choose(overflowed, f64x2.sub(f64x2.mul(two(), logRatio), callLog(divisor)), callLog1p(square));
}
