// Maps between a normal score and a variate t with a log-concave density, through the logarithm of a tail.
// A distribution describes itself at a point by calling `recordPoint`, as nothing here may allocate.
import { logNormalCdf, normalQuantileOfLog } from "./normal";
import { scalarExp, scalarExpm1, scalarLog, scalarLog1p } from "./outlined";

/** Calls `recordPoint` for the variate t. `logPeak` is the log density at the mode. */
export type Evaluator = (t: f64, a: f64, b: f64, logPeak: f64) => void;

const MOST_STEPS = 60;
/** Halley's error is the step times about this bound on (step / local length scale)^2. */
const FINAL_STEP_SQUARED: f64 = 1e-8;
/** The local length scale is trusted only for steps this small, relative to max(1, |t|). */
const LOCAL_STEP: f64 = 1e-3;
const NEGLIGIBLE_STEP: f64 = 1e-15;
/** Past this shape and within this fall of the log density, a corrected normal tail is right to about 1e-9. */
const NORMAL_FROM: f64 = 1e9;
const NORMAL_WITHIN: f64 = 20;

let pointIsUpper = false;
let pointLogTail: f64 = 0;
let pointHazard: f64 = 0;
let pointSlope: f64 = 0;
let pointCurvature: f64 = 0;

/** `hazard` is density / tail for the tail named; `slope` and `-curvature` are derivatives of the log density. */
export function recordPoint(isUpper: bool, hazard: f64, logDensity: f64, slope: f64, curvature: f64): void {
  pointIsUpper = isUpper;
  pointLogTail = min(logDensity - scalarLog(hazard), 0);
  pointHazard = hazard;
  pointSlope = slope;
  pointCurvature = curvature;
}

/** Whether a point is too near the mode of too large a shape for a continued fraction, `fall` below the peak. @inline */
export function isNearNormal(shape: f64, fall: f64): bool {
  return shape > NORMAL_FROM && fall < NORMAL_WITHIN;
}

/** Records such a point. Its normal score is the signed root of twice the fall, plus the score of the mode. */
export function recordNearNormal(logPeak: f64, fall: f64, modeScore: f64, slope: f64, curvature: f64): void {
  const z = modeScore - copysign(sqrt(2 * max(fall, 0)), slope);
  const logTail = f64x2.extract_lane(logTailsOfScore(-abs(z)), 0);
  recordPoint(z > 0, scalarExp(logPeak - fall - logTail), logPeak - fall, slope, curvature);
}

/** Whether a shape is so large that the quantile at z is that of a normal, to rounding. @inline */
export function isNormalQuantile(z: f64, shape: f64): bool {
  return z * z + 1 < f64.EPSILON * shape;
}

/** Replaces the recorded point's tail by a more accurate value. */
export function refineTail(logTail: f64): void {
  pointLogTail = min(logTail, 0);
}

/** The normal score with the same tails as the recorded point. */
export function scoreOfPoint(): f64 {
  const z = f64x2.extract_lane(normalQuantileOfLog(f64x2.splat(pointLogTail)), 0);
  return pointIsUpper ? -z : z;
}

/** log Phi(z) and log Phi(-z), in that order. */
export function logTailsOfScore(z: f64): v128 {
  return logNormalCdf(f64x2(z, -z));
}

/** log(1 + change), from `change` where it is small and otherwise the same value as computed by the caller. */
export function logRatio(change: f64, differenceOfLogs: f64): f64 {
  return abs(change) < 0.5 ? scalarLog1p(change) : differenceOfLogs;
}

/** @inline */
export function isShape(shape: f64): bool {
  return shape > 0 && shape < Infinity;
}

function switchTail(): void {
  const logOther = scalarLog(-scalarExpm1(pointLogTail));
  pointHazard *= scalarExp(pointLogTail - logOther);
  pointLogTail = logOther;
  pointIsUpper = !pointIsUpper;
}

/**
 * The t in [lowest, highest] whose tails are `logTails`, by Halley's method on the logarithm of the smaller.
 * That is concave in t, so Newton's step, taken where Halley's correction is large, converges from anywhere.
 */
export function solveForTails(
  evaluate: Evaluator,
  a: f64,
  b: f64,
  logPeak: f64,
  logTails: v128,
  guess: f64,
  lowest: f64,
  highest: f64,
): f64 {
  const logBelow = f64x2.extract_lane(logTails, 0);
  const logAbove = f64x2.extract_lane(logTails, 1);
  const isUpper = logAbove < logBelow;
  let t = guess > lowest ? min(guess, highest) : lowest;
  if (!isFinite(t)) return t;
  for (let count = 0; count < MOST_STEPS; count++) {
    evaluate(t, a, b, logPeak);
    if (pointIsUpper !== isUpper) switchTail();
    const derivative = isUpper ? -pointHazard : pointHazard;
    const bend = pointSlope - derivative;
    let step = (min(logBelow, logAbove) - pointLogTail) / derivative;
    if (isNaN(step)) break;
    if (abs(step * bend) < 1) step /= 1 + 0.5 * step * bend;

    const next = max(min(t + step, highest), lowest);
    const size = max(abs(t), 1);
    if (abs(next - t) <= NEGLIGIBLE_STEP * size) return next;
    const inverseScaleSquared = bend * bend + abs(derivative * bend) + pointCurvature;
    if (abs(step) < LOCAL_STEP * size && step * step * inverseScaleSquared < FINAL_STEP_SQUARED) return next;
    t = next;
  }
  return t;
}
