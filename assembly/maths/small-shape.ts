// The lower tail of a gamma or beta variate with a tiny first shape a. It is within about a of 1, so the upper tail
// is lost unless the log of the lower one is accurate relative to a. Every term here has the factor a.
import { digamma } from "./gamma";
import { scalarLog1p } from "./outlined";

/** Below this, a times the slope of log Gamma at the midpoint is its change over a step of a, to eleven digits. */
export const TINY_SHAPE: f64 = 1e-5;
/** The series is used for x up to about 1/2 and b x up to about 1. */
const TERMS: f64 = 56;

/** (log Gamma(b + 1 + a) - log Gamma(b + 1)) / a. */
export function logGammaSlope(a: f64, b: f64): f64 {
  return f64x2.extract_lane(digamma(f64x2.splat(b + 1 + 0.5 * a)), 0);
}

/** log(x^a / Gamma(1 + a)) plus the log of the tail's power series. As in `lowerHazard`, x = 0 gives the gamma limit. */
export function logSmallShapeTail(a: f64, bx: f64, x: f64, logX: f64): f64 {
  let term: f64 = 1;
  let sum: f64 = 0;
  for (let k: f64 = 1; k <= TERMS; k++) {
    term *= x - bx / k;
    sum += term / (a + k);
  }
  return a * (logX - logGammaSlope(a, 0)) + scalarLog1p(a * sum);
}
