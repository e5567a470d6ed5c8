// The logarithm of the gamma function and its derivative, for positive arguments, and the differences of them that
// would cancel at large arguments.
import { LOG_GAMMA, LOG_GAMMA_TERMS } from "./coefficients";
import { choose, half, multiplyAdd, one, polynomial, two, zero } from "./lanes";
import { callLog, callLog1p } from "./outlined";

const LOG_SQRT_TWO_PI: f64 = 0.9189385332046728;
/** From here up the asymptotic series are right to rounding. */
const ASYMPTOTIC_FROM: f64 = 8;
const SERIES_TERMS = 8;
/** B(2k) / (2k (2k - 1)) for the Bernoulli numbers B. */
const STIRLING_SERIES = memory.data<f64>([
  1.0 / 12,
  -1.0 / 360,
  1.0 / 1260,
  -1.0 / 1680,
  1.0 / 1188,
  -691.0 / 360360,
  1.0 / 156,
  -3617.0 / 122400,
]);
/** B(2k) / 2k. */
const DIGAMMA_SERIES = memory.data<f64>([
  1.0 / 12,
  -1.0 / 120,
  1.0 / 252,
  -1.0 / 240,
  1.0 / 132,
  -691.0 / 32760,
  1.0 / 12,
  -3617.0 / 8160,
]);

function stirlingSeries(x: v128): v128 {
  const reciprocal = f64x2.div(one(), x);
  return f64x2.mul(reciprocal, polynomial(STIRLING_SERIES, SERIES_TERMS, f64x2.mul(reciprocal, reciprocal)));
}

function logGammaOfLarge(x: v128): v128 {
  const rest = f64x2.add(stirlingSeries(x), f64x2.splat(LOG_SQRT_TWO_PI - 0.5));
  return multiplyAdd(f64x2.sub(x, half()), f64x2.sub(callLog(x), one()), rest);
}

/** Moves x to 2 + t with |t| <= 1/2 by Gamma(x + 1) = x Gamma(x), which keeps the zeros at 1 and 2 exact. */
function logGammaOfSmall(x: v128): v128 {
  const whole = f64x2.nearest(x);
  const t = f64x2.sub(x, whole);
  const belowTwo = f64x2.lt(whole, two());
  let product = choose(belowTwo, multiplyAdd(v128.and(x, f64x2.lt(whole, one())), x, x), one());
  let offset = two();
  for (let factor = 2; factor < <i32>ASYMPTOTIC_FROM; factor++) {
    product = f64x2.mul(product, choose(f64x2.lt(offset, whole), f64x2.add(t, offset), one()));
    offset = f64x2.add(offset, one());
  }
  const logProduct = callLog(product);
  return multiplyAdd(t, polynomial(LOG_GAMMA, LOG_GAMMA_TERMS, t), choose(belowTwo, f64x2.neg(logProduct), logProduct));
}

/** log Gamma(x); Infinity at 0 and NaN for x < 0. */
export function logGamma(x: v128): v128 {
  // Negative lanes go to Stirling's formula, whose logarithm makes them NaN.
  const small = v128.and(f64x2.ge(x, zero()), f64x2.lt(x, f64x2.splat(ASYMPTOTIC_FROM)));
  if (!v128.any_true(small)) return logGammaOfLarge(x);
  const ofSmall = logGammaOfSmall(x);
  return i64x2.all_true(small) ? ofSmall : choose(small, ofSmall, logGammaOfLarge(x));
}

/** log(x) - psi(x), for large x. */
function digammaSeries(x: v128): v128 {
  const reciprocal = f64x2.div(one(), x);
  const series = polynomial(DIGAMMA_SERIES, SERIES_TERMS, f64x2.mul(reciprocal, reciprocal));
  return f64x2.mul(reciprocal, multiplyAdd(reciprocal, series, half()));
}

/** The derivative of `logGamma`; -Infinity at 0 and NaN for x < 0. */
export function digamma(x: v128): v128 {
  // psi(x) = psi(x + 8) - sum of 1 / (x + k) for k < 8. Terms k and 7 - k add to (2 x + 7) / (y + k (7 - k)).
  const small = v128.and(f64x2.ge(x, zero()), f64x2.lt(x, f64x2.splat(ASYMPTOTIC_FROM)));
  const last = f64x2.add(x, f64x2.splat(7));
  const y = f64x2.mul(f64x2.abs(x), last);
  const numerator = f64x2.add(x, last);
  let sum = f64x2.add(f64x2.div(numerator, y), f64x2.div(numerator, f64x2.add(y, f64x2.splat(6))));
  sum = f64x2.add(sum, f64x2.div(numerator, f64x2.add(y, f64x2.splat(10))));
  sum = f64x2.add(sum, f64x2.div(numerator, f64x2.add(y, f64x2.splat(12))));

  const large = choose(small, f64x2.add(x, f64x2.splat(ASYMPTOTIC_FROM)), x);
  return f64x2.sub(f64x2.sub(callLog(large), digammaSeries(large)), v128.and(sum, small));
}

/** @inline */
function isLarge(x: v128): v128 {
  return f64x2.ge(x, f64x2.splat(ASYMPTOTIC_FROM));
}

/** log(x^x e^-x / Gamma(x)), the peak of the density of a log gamma variate. */
export function logGammaPeak(x: v128): v128 {
  const logX = callLog(x);
  const ofLarge = f64x2.sub(multiplyAdd(logX, half(), f64x2.splat(-LOG_SQRT_TWO_PI)), stirlingSeries(x));
  if (i64x2.all_true(isLarge(x))) return ofLarge;
  return choose(isLarge(x), ofLarge, f64x2.sub(f64x2.mul(x, f64x2.sub(logX, one())), logGammaOfSmall(x)));
}

/** The derivative of `logGammaPeak`. */
export function logMinusDigamma(x: v128): v128 {
  if (i64x2.all_true(isLarge(x))) return digammaSeries(x);
  return choose(isLarge(x), digammaSeries(x), f64x2.sub(callLog(x), digamma(x)));
}

/** Whether Stirling's formula serves both x and x + n. @inline */
function areLarge(x: v128, n: v128): v128 {
  return v128.and(isLarge(x), isLarge(f64x2.add(x, n)));
}

/** log Gamma(x + n) - log Gamma(x). */
export function logRisingFactorial(x: v128, n: v128): v128 {
  const raised = f64x2.add(x, n);
  const large = areLarge(x, n);
  const direct = i64x2.all_true(large) ? x : f64x2.sub(logGamma(raised), logGamma(x));
  if (!v128.any_true(large)) return direct;
  const series = f64x2.sub(stirlingSeries(raised), stirlingSeries(x));
  const rest = multiplyAdd(n, f64x2.sub(callLog(x), one()), series);
  return choose(large, multiplyAdd(f64x2.sub(raised, half()), callLog1p(f64x2.div(n, x)), rest), direct);
}

/** psi(x + n) - psi(x). */
export function digammaDifference(x: v128, n: v128): v128 {
  const raised = f64x2.add(x, n);
  const large = areLarge(x, n);
  const direct = i64x2.all_true(large) ? x : f64x2.sub(digamma(raised), digamma(x));
  if (!v128.any_true(large)) return direct;
  const series = f64x2.sub(digammaSeries(x), digammaSeries(raised));
  return choose(large, f64x2.add(callLog1p(f64x2.div(n, x)), series), direct);
}

export function scalarLogGamma(x: f64): f64 {
  return f64x2.extract_lane(logGamma(f64x2.splat(x)), 0);
}

export function scalarLogGammaPeak(x: f64): f64 {
  return f64x2.extract_lane(logGammaPeak(f64x2.splat(x)), 0);
}
