// The standard normal distribution, whole, folded and truncated, on two f64 lanes. Phi is its distribution
// function, phi its density and Q(x) = Phi(-x) its tail.
import {
  CENTRAL_MASS,
  CENTRAL_MASS_TERMS,
  CENTRAL_QUANTILE,
  CENTRAL_QUANTILE_TERMS,
  SCALED_TAIL,
  SCALED_TAIL_TERMS,
  TAIL_QUANTILE,
  TAIL_QUANTILE_TERMS,
} from "./coefficients";
import { choose, clamp, half, infinity, multiplyAdd, one, polynomial, signBits, two, zero } from "./lanes";
import { callExp, callExpm1, callLog, callLog1p } from "./outlined";

const SQRT_TWO_PI: f64 = 2.5066282746310007;
/** log(2) less the nearest f64. */
const LN2_ROUNDING: f64 = 2.3190468138462996e-17;
/** The x that the fit of the scaled tail maps to its centre. */
const TAIL_PIVOT: f64 = 5;
/** Beyond this Q(x) is zero in f64. */
const TAIL_END: f64 = 40;
/** Keeps 26 significant bits, whose square is exact. */
const HIGH_BITS: i64 = -1 << 27;
/** Beyond this the first guess at a tail quantile is already right to rounding. */
const GUESS_IS_EXACT: f64 = 1e6;
/** An interval is narrow when its half width times max(1, |midpoint|) is below this. */
const NARROW: f64 = 0.25;
const NARROW_TERMS = 16;
/** A truncated quantile is near its bound when the distance times max(1, |bound|) is below this. */
const NEAR_BOUND: f64 = 2e-3;
/** The Taylor series of e^-d. */
const DECAY_SERIES = memory.data<f64>([1, -1, 1.0 / 2, -1.0 / 6]);

/** @inline */
function halfSquare(x: v128): v128 {
  return f64x2.mul(f64x2.mul(x, half()), x);
}

/** Q(x) e^(x^2/2) for x >= 0, which varies slowly and never underflows. */
function scaledTail(x: v128): v128 {
  const pivot = f64x2.splat(TAIL_PIVOT);
  const u = f64x2.div(pivot, f64x2.add(x, pivot));
  return f64x2.mul(u, polynomial(SCALED_TAIL, SCALED_TAIL_TERMS, f64x2.sub(one(), f64x2.add(u, u))));
}

/** e^(-x^2/2) for x >= 0. The square is taken in two parts, as its rounding would cost three digits. */
function gaussian(x: v128): v128 {
  const bounded = f64x2.pmin(x, f64x2.splat(TAIL_END));
  const high = v128.and(bounded, i64x2.splat(HIGH_BITS));
  const rest = f64x2.mul(f64x2.mul(f64x2.sub(bounded, high), half()), f64x2.add(bounded, high));
  return f64x2.mul(callExp(f64x2.neg(halfSquare(high))), polynomial(DECAY_SERIES, 4, rest));
}

/** Phi(z), with relative accuracy in the lower tail. */
export function normalCdf(z: v128): v128 {
  const x = f64x2.abs(z);
  const tail = f64x2.mul(scaledTail(x), gaussian(x));
  return choose(f64x2.lt(z, zero()), tail, f64x2.sub(one(), tail));
}

/** log Phi(z), with relative accuracy in both tails. */
export function logNormalCdf(z: v128): v128 {
  const x = f64x2.abs(z);
  const scaled = scaledTail(x);
  const positive = f64x2.gt(z, zero());
  const below = f64x2.sub(callLog(scaled), halfSquare(x));
  if (!v128.any_true(positive)) return below;
  return choose(positive, callLog1p(f64x2.neg(f64x2.mul(scaled, gaussian(x)))), below);
}

/** The x with log Q(x) = logTail <= log(1/4): a fitted guess and one step of Halley's method. */
function tailQuantile(logTail: v128): v128 {
  const r = f64x2.mul(f64x2.sqrt(f64x2.neg(logTail)), f64x2.splat(Math.SQRT2));
  const reciprocal = f64x2.div(one(), r);
  const shift = f64x2.add(callLog(r), polynomial(TAIL_QUANTILE, TAIL_QUANTILE_TERMS, reciprocal));
  const guess = choose(f64x2.eq(r, infinity()), r, f64x2.sub(r, f64x2.mul(shift, reciprocal)));
  const scaled = scaledTail(guess);
  const millsRatio = f64x2.mul(scaled, f64x2.splat(SQRT_TWO_PI));
  const excess = f64x2.sub(callLog(scaled), f64x2.add(halfSquare(guess), logTail));
  const bend = f64x2.mul(f64x2.mul(excess, half()), f64x2.sub(one(), f64x2.mul(guess, millsRatio)));
  const step = f64x2.div(f64x2.mul(excess, millsRatio), f64x2.add(one(), bend));
  return f64x2.add(guess, v128.and(step, f64x2.lt(r, f64x2.splat(GUESS_IS_EXACT))));
}

/** The quantile of p, given as p - 1/2 for the centre and as log(min(p, 1 - p)) for the tails. */
function quantileOfParts(centred: v128, logTail: v128): v128 {
  const inCentre = f64x2.le(f64x2.abs(centred), f64x2.splat(0.25));
  const central = f64x2.mul(centred, polynomial(CENTRAL_QUANTILE, CENTRAL_QUANTILE_TERMS, f64x2.mul(centred, centred)));
  if (i64x2.all_true(inCentre)) return central;
  return choose(inCentre, central, v128.or(tailQuantile(logTail), signBits(centred)));
}

/** The z with Phi(z) = p; NaN outside [0, 1]. */
export function normalQuantile(p: v128): v128 {
  return quantileOfParts(f64x2.sub(p, half()), callLog(f64x2.pmin(p, f64x2.sub(one(), p))));
}

/** The z with log Phi(z) = logP; NaN for logP > 0. */
export function normalQuantileOfLog(logP: v128): v128 {
  const logTwiceP = f64x2.add(f64x2.add(logP, f64x2.splat(Math.LN2)), f64x2.splat(LN2_ROUNDING));
  const centred = f64x2.mul(callExpm1(logTwiceP), half());
  const upper = f64x2.gt(centred, zero());
  const logTail = v128.any_true(upper) ? choose(upper, callLog(f64x2.neg(callExpm1(logP))), logP) : logP;
  return quantileOfParts(centred, logTail);
}

/** The standard half-normal quantile of Phi(z), with relative accuracy until it underflows at z = -37.5. */
export function halfNormalFromNormal(z: v128): v128 {
  const logTail = f64x2.sub(logNormalCdf(f64x2.neg(z)), f64x2.splat(Math.LN2));
  return quantileOfParts(f64x2.mul(normalCdf(z), half()), logTail);
}

/** The inverse of `halfNormalFromNormal`; -Infinity for x <= 0. */
export function halfNormalToNormal(x: v128): v128 {
  const massOverX = f64x2.mul(two(), polynomial(CENTRAL_MASS, CENTRAL_MASS_TERMS, f64x2.mul(x, x)));
  const logAbove = f64x2.add(logNormalCdf(f64x2.neg(x)), f64x2.splat(Math.LN2));
  const below = choose(f64x2.lt(x, one()), f64x2.mul(x, massOverX), f64x2.neg(callExpm1(logAbove)));
  // Two logarithms, since the product would be rounded coarsely for subnormal x.
  const logTail = choose(f64x2.lt(below, half()), f64x2.add(callLog(x), callLog(massOverX)), logAbove);
  return choose(f64x2.le(x, zero()), f64x2.neg(infinity()), quantileOfParts(f64x2.sub(below, half()), logTail));
}

/** The log mass of a narrow interval, by integrating the Hermite series of phi about its midpoint. */
function logNarrowMass(midpoint: v128, width: v128): v128 {
  const radius = f64x2.mul(width, half());
  const slope = f64x2.mul(midpoint, radius);
  const curvature = f64x2.mul(radius, radius);
  let even = one();
  let odd = zero();
  let sum = one();
  for (let order: f64 = 2; order <= NARROW_TERMS; order += 2) {
    odd = f64x2.div(f64x2.sub(f64x2.mul(slope, even), f64x2.mul(curvature, odd)), f64x2.splat(order - 1));
    even = f64x2.div(f64x2.sub(f64x2.mul(slope, odd), f64x2.mul(curvature, even)), f64x2.splat(order));
    sum = f64x2.add(sum, f64x2.div(even, f64x2.splat(order + 1)));
  }
  const logMeanDensity = f64x2.sub(callLog(f64x2.div(sum, f64x2.splat(SQRT_TWO_PI))), halfSquare(midpoint));
  return f64x2.add(callLog(width), logMeanDensity);
}

/** log(Phi(upper) - Phi(lower)); -Infinity for equal bounds and NaN for reversed ones. */
export function logNormalMass(lower: v128, upper: v128): v128 {
  // Reflected so that far >= |near|.
  const reflect = f64x2.gt(f64x2.neg(lower), upper);
  const near = choose(reflect, f64x2.neg(upper), lower);
  const far = choose(reflect, f64x2.neg(lower), upper);
  const width = f64x2.sub(far, near);
  const midpoint = multiplyAdd(width, half(), near);
  const nearTail = scaledTail(f64x2.abs(near));
  const farTail = scaledTail(far);

  // Across zero the mass is 1 - Q(-near) - Q(far); on one side it is Q(near) (1 - Q(far) / Q(near)).
  const across = f64x2.lt(near, zero());
  const outside = multiplyAdd(nearTail, gaussian(f64x2.abs(near)), f64x2.mul(farTail, gaussian(far)));
  const ratio = f64x2.mul(f64x2.div(farTail, nearTail), callExp(f64x2.neg(f64x2.mul(width, midpoint))));
  const logWhole = v128.andnot(f64x2.sub(callLog(nearTail), halfSquare(near)), across);
  let result = f64x2.add(logWhole, callLog1p(f64x2.neg(choose(across, outside, ratio))));

  const narrow = f64x2.lt(f64x2.mul(width, f64x2.pmax(midpoint, one())), f64x2.splat(2 * NARROW));
  if (v128.any_true(narrow)) result = choose(narrow, logNarrowMass(midpoint, width), result);
  return choose(
    f64x2.lt(lower, upper),
    result,
    choose(f64x2.eq(lower, upper), f64x2.neg(infinity()), f64x2.splat(NaN)),
  );
}

/** The latest lower bounds, upper bounds and log masses, each in two lanes. */
const latestMass = memory.data<f64>([0, 0, 0, 0, -Infinity, -Infinity], 16);

/** `logNormalMass`, worked out only if a bit of the bounds has changed. Most bounds are the same for every particle. */
function rememberedLogMass(lower: v128, upper: v128): v128 {
  const changes = v128.or(v128.xor(lower, v128.load(latestMass)), v128.xor(upper, v128.load(latestMass, 16)));
  if (v128.any_true(changes)) {
    v128.store(latestMass, lower);
    v128.store(latestMass, upper, 16);
    v128.store(latestMass, logNormalMass(lower, upper), 32);
  }
  return v128.load(latestMass, 32);
}

/** The d with Phi(bound + d) - Phi(bound) = reach phi(bound): the quantile's Taylor series to fifth order. */
function distanceFromBound(bound: v128, reach: v128): v128 {
  const s = f64x2.mul(bound, reach);
  const square = f64x2.mul(reach, reach);
  let inSlope = multiplyAdd(s, f64x2.splat(1.0 / 5), f64x2.splat(1.0 / 4));
  inSlope = multiplyAdd(s, multiplyAdd(s, inSlope, f64x2.splat(1.0 / 3)), half());
  let inSquare = multiplyAdd(s, f64x2.splat(23.0 / 60), f64x2.splat(7.0 / 24));
  inSquare = multiplyAdd(s, inSquare, multiplyAdd(square, f64x2.splat(7.0 / 120), f64x2.splat(1.0 / 6)));
  return multiplyAdd(reach, multiplyAdd(s, inSlope, f64x2.mul(square, inSquare)), reach);
}

/** The quantile of Phi(z) of a standard normal truncated to [lower, upper]; NaN for reversed bounds. */
export function truncatedNormalFromNormal(z: v128, lower: v128, upper: v128): v128 {
  // Reflected so that at most half of the mass lies between the bound `start` and the result.
  const reflect = f64x2.gt(z, zero());
  const start = choose(reflect, f64x2.neg(upper), lower);
  const logFraction = logNormalCdf(f64x2.neg(f64x2.abs(z)));
  const logMass = rememberedLogMass(lower, upper);
  const startTail = scaledTail(f64x2.abs(start));
  const logStartTail = f64x2.sub(callLog(startTail), halfSquare(start));
  const logShare = f64x2.add(logFraction, f64x2.sub(logMass, logStartTail));

  // The mass between them is added to Phi(start) if start < 0, and otherwise taken from Q(start).
  const negative = f64x2.lt(start, zero());
  const smallerShare = callExp(f64x2.pmin(zero(), f64x2.neg(f64x2.abs(logShare))));
  const logLarger = f64x2.pmax(logStartTail, f64x2.add(logFraction, logMass));
  const logTail = f64x2.add(logLarger, callLog1p(choose(negative, smallerShare, f64x2.neg(smallerShare))));
  const quantile = normalQuantileOfLog(logTail);
  let x = choose(negative, quantile, f64x2.neg(quantile));

  // Close to the bound that sum loses the distance, which is all there is when the bound is zero.
  const reach = f64x2.mul(callExp(logShare), f64x2.mul(startTail, f64x2.splat(SQRT_TWO_PI)));
  const nearBound = f64x2.lt(f64x2.mul(reach, f64x2.pmax(f64x2.abs(start), one())), f64x2.splat(NEAR_BOUND));
  if (v128.any_true(nearBound)) x = choose(nearBound, f64x2.add(start, distanceFromBound(start, reach)), x);

  // Where even the log mass underflows, all of it sits at the bound nearer zero.
  x = v128.andnot(choose(reflect, f64x2.neg(x), x), f64x2.eq(logMass, f64x2.neg(infinity())));
  return choose(v128.and(f64x2.le(lower, upper), f64x2.eq(z, z)), clamp(x, lower, upper), f64x2.splat(NaN));
}
