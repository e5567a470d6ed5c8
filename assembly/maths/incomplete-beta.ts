// Maps between a standard normal score and the logit of a Beta(a, b) variate x. Below, y = 1 - x.
import { lowerHazard } from "./continued-fractions";
import { scalarLogGammaPeak } from "./gamma";
import { guessLogGammaVariate } from "./incomplete-gamma";
import { scalarExp, scalarExpm1, scalarLog, scalarLog1p } from "./outlined";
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

/** The leading terms of a tail's power series are the best guess while the second is below this. */
const SERIES_GUESS_LIMIT: f64 = 0.1;

/** log(x^a y^b / B(a, b)) at its mode x = a / (a + b). */
function logBetaPeak(a: f64, b: f64): f64 {
  return scalarLogGammaPeak(a) + scalarLogGammaPeak(b) - scalarLogGammaPeak(a + b);
}

/** log(1 + a / b), even where the ratio overflows. */
function log1pRatio(a: f64, b: f64): f64 {
  return a / b < Infinity ? scalarLog1p(a / b) : scalarLog(a) - scalarLog(b);
}

/** For a tiny a. */
function logLowerTail(a: f64, b: f64, x: f64, logX: f64): f64 {
  return logSmallShapeTail(a, b * x, x, logX) + a * logGammaSlope(a, b) - log1pRatio(a, b);
}

/** log(a B(a, b)), which is of the order of a where that is tiny. */
function logScaledBeta(a: f64, b: f64, logBeta: f64): f64 {
  return a < TINY_SHAPE ? log1pRatio(a, b) + a * (logGammaSlope(a, 0) - logGammaSlope(a, b)) : scalarLog(a) + logBeta;
}

function evaluateBeta(logitX: f64, a: f64, b: f64, logPeak: f64): void {
  const odds = scalarExp(-abs(logitX));
  const logLarger = -scalarLog1p(odds);
  const x = (logitX < 0 ? odds : 1) / (1 + odds);
  const y = (logitX < 0 ? 1 : odds) / (1 + odds);
  const deficit = a * y - b * x;
  // Measured from the mode, so that large shapes do not cancel.
  const logXRatio = logRatio(-deficit / a, logLarger + min(logitX, 0) + log1pRatio(b, a));
  const logYRatio = logRatio(deficit / b, logLarger - max(logitX, 0) + log1pRatio(a, b));
  const fall = -(a * logXRatio + b * logYRatio);
  const curvature = (a + b) * x * y;
  if (isNearNormal(min(a, b), fall)) {
    recordNearNormal(logPeak, fall, (1 / a - 1 / b) / (3 * sqrt(1 / a + 1 / b)), deficit, curvature);
    return;
  }
  const isUpper = deficit < x - y;
  const hazard = isUpper ? lowerHazard(b, a * y, y, -deficit) : lowerHazard(a, b * x, x, deficit);
  recordPoint(isUpper, hazard, logPeak - fall, deficit, curvature);
  if (isUpper && b < TINY_SHAPE) refineTail(logLowerTail(b, a, y, logLarger - max(logitX, 0)));
  if (!isUpper && a < TINY_SHAPE) refineTail(logLowerTail(a, b, x, logLarger + min(logitX, 0)));
}

/** Fisher's z approximation, for two shapes above 1 (Abramowitz and Stegun 26.5.22). */
function guessNearNormal(z: f64, a: f64, b: f64): f64 {
  const inverseA = 1 / (2 * a - 1);
  const inverseB = 1 / (2 * b - 1);
  const harmonic = 2 / (inverseA + inverseB);
  const lambda = (z * z - 3) / 6;
  const skew = (inverseB - inverseA) * (lambda + 5.0 / 6 - 2 / (3 * harmonic));
  return scalarLog(a / b) + 2 * ((z * sqrt(harmonic + lambda)) / harmonic + skew);
}

/** For b above a, -(b + (a - 1) / 2) log(y) is nearly Gamma(a). */
function guessNearGamma(z: f64, logBelow: f64, logAbove: f64, a: f64, b: f64): f64 {
  const minusLogY = scalarExp(guessLogGammaVariate(z, logBelow, logAbove, a)) / (b + 0.5 * (a - 1));
  return minusLogY + scalarLog(-scalarExpm1(-minusLogY));
}

/** The logit of the Beta(a, b) quantile of Phi(z); NaN unless both shapes are positive and finite. */
export function logitBetaVariateFromNormal(z: f64, a: f64, b: f64): f64 {
  if (isNaN(z) || !isShape(a) || !isShape(b)) return NaN;
  if (a > b) return -logitBetaVariateFromNormal(-z, b, a);
  if (isNormalQuantile(z, a)) return scalarLog(a) - scalarLog(b) + z * sqrt(1 / a + 1 / b);
  const logTails = logTailsOfScore(z);
  const logBelow = f64x2.extract_lane(logTails, 0);
  const logAbove = f64x2.extract_lane(logTails, 1);
  const logPeak = logBetaPeak(a, b);
  const logBeta = -a * log1pRatio(b, a) - b * log1pRatio(a, b) - logPeak;

  // The density of the logit t lies under both e^(a t) / B and e^(-b t) / B, and tends to them in its tails.
  const lowest = (logBelow + logScaledBeta(a, b, logBeta)) / a;
  const highest = -(logAbove + logScaledBeta(b, a, logBeta)) / b;
  const lowCorrection = (scalarExp(lowest) * (a + b)) / (a + 1);
  const highCorrection = (scalarExp(-highest) * (a + b)) / (b + 1);
  let guess: f64;
  if (lowCorrection < SERIES_GUESS_LIMIT && z < 0) guess = lowest + lowCorrection;
  else if (highCorrection < SERIES_GUESS_LIMIT && z > 0) guess = highest - highCorrection;
  else if (a > 1 && z * z < 4 * a) guess = guessNearNormal(z, a, b);
  else if (b > 1) guess = guessNearGamma(z, logBelow, logAbove, a, b);
  else guess = lowest + highest < 0 ? lowest + lowCorrection : highest - highCorrection;
  return solveForTails(evaluateBeta, a, b, logPeak, logTails, guess, lowest, highest);
}

/** The inverse of `logitBetaVariateFromNormal`. */
export function logitBetaVariateToNormal(logitX: f64, a: f64, b: f64): f64 {
  if (isNaN(logitX) || !isShape(a) || !isShape(b)) return NaN;
  evaluateBeta(logitX, a, b, logBetaPeak(a, b));
  return scoreOfPoint();
}
