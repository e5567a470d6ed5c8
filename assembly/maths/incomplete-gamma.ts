// Maps between a standard normal score and the logarithm of a Gamma(shape, 1) variate.
import { lowerHazard, upperGammaHazard } from "./continued-fractions";
import { scalarLogGamma, scalarLogGammaPeak } from "./gamma";
import { scalarExp, scalarLog } from "./outlined";
import { logGammaSlope, logSmallShapeTail, TINY_SHAPE } from "./small-shape";
import {
  isNearNormal,
  isNormalQuantile,
  isShape,
  logRatio,
  logTailsOfScore,
  recordNearNormal,
  recordPoint,
  refineTail,
  scoreOfPoint,
  solveForTails,
} from "./tail-solver";

/** Beyond this score, or this log of the variate over its shape, x = z^2 / 2 to rounding. */
const HUGE_SCORE: f64 = 1e100;
const HUGE_LOG_VARIATE: f64 = 460;
const LARGEST_LOG: f64 = 709;
/** The leading terms of the power series are the best guess while x / (shape + 1) is below this. */
const SERIES_GUESS_LIMIT: f64 = 0.2;

function evaluateGamma(logX: f64, shape: f64, _unused: f64, logPeak: f64): void {
  const x = scalarExp(logX);
  const excess = x - shape;
  const fall = excess - shape * logRatio(excess / shape, logX - scalarLog(shape));
  if (isNearNormal(shape, fall)) {
    recordNearNormal(logPeak, fall, 1 / (3 * sqrt(shape)), -excess, x);
    return;
  }
  const isUpper = excess >= 1;
  const hazard = isUpper ? upperGammaHazard(shape, excess) : lowerHazard(shape, x, 0, -excess);
  recordPoint(isUpper, hazard, logPeak - fall, -excess, x);
  if (!isUpper && shape < TINY_SHAPE) refineTail(logSmallShapeTail(shape, x, 0, logX));
}

/** A lower bound on the log quantile, from P(shape, x) <= x^shape / Gamma(shape + 1). */
function lowestLogQuantile(logBelow: f64, shape: f64): f64 {
  if (shape < TINY_SHAPE) return logBelow / shape + logGammaSlope(shape, 0);
  return (logBelow + scalarLogGamma(shape + 1)) / shape;
}

function guessFromBound(z: f64, logAbove: f64, shape: f64, lowest: f64): f64 {
  const small = scalarExp(lowest) / (shape + 1);
  if (small < SERIES_GUESS_LIMIT) return lowest + small * (1 + small);
  if (z > 0 && (shape < 0.5 || z * z > 9 * shape)) {
    // The first convergent of the upper tail, x^shape e^-x / (Gamma(shape) (x + 1 - shape)), iterated once.
    const level = -logAbove - scalarLogGamma(shape);
    const x = max(level, shape - logAbove * min(shape, 1));
    const refined = level + shape * scalarLog(x) - scalarLog(x + 1 - shape);
    return refined > 1 ? scalarLog(refined) : lowest + small * (1 + small);
  }
  // Wilson and Hilferty: the cube root is nearly normal.
  const variance = 1 / (9 * shape);
  return scalarLog(shape) + 3 * scalarLog(1 - variance + z * sqrt(variance));
}

/** A rough `logGammaVariateFromNormal`, given also log Phi(z) and log Phi(-z). */
export function guessLogGammaVariate(z: f64, logBelow: f64, logAbove: f64, shape: f64): f64 {
  return guessFromBound(z, logAbove, shape, lowestLogQuantile(logBelow, shape));
}

/** The logarithm of the Gamma(shape, 1) quantile of Phi(z); NaN unless the shape is positive and finite. */
export function logGammaVariateFromNormal(z: f64, shape: f64): f64 {
  if (isNaN(z) || !isShape(shape)) return NaN;
  if (isNormalQuantile(z, shape)) return scalarLog(shape) + z / sqrt(shape);
  if (z > HUGE_SCORE) return 2 * scalarLog(z) - Math.LN2;
  const logTails = logTailsOfScore(z);
  const logAbove = f64x2.extract_lane(logTails, 1);
  const lowest = lowestLogQuantile(f64x2.extract_lane(logTails, 0), shape);
  // Chernoff's bound on the upper tail.
  const highest = scalarLog(shape + sqrt(shape) * sqrt(-2 * logAbove) - logAbove);
  // His bound on the lower tail closes the bracket where a huge shape leaves no width to take a step in.
  const least = shape - sqrt(shape) * sqrt(-2 * f64x2.extract_lane(logTails, 0));
  const tighter = least > 0.5 * shape ? max(lowest, scalarLog(least)) : lowest;
  const guess = guessFromBound(z, logAbove, shape, lowest);
  return solveForTails(evaluateGamma, shape, 0, scalarLogGammaPeak(shape), logTails, guess, tighter, highest);
}

/** The inverse of `logGammaVariateFromNormal`. */
export function logGammaVariateToNormal(logX: f64, shape: f64): f64 {
  if (isNaN(logX) || !isShape(shape)) return NaN;
  if (logX > min(HUGE_LOG_VARIATE + max(scalarLog(shape), 0), LARGEST_LOG)) return Math.SQRT2 * scalarExp(0.5 * logX);
  evaluateGamma(logX, shape, 0, scalarLogGammaPeak(shape));
  return scoreOfPoint();
}
