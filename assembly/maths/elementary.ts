// Elementary functions on two f64 lanes. The result in a lane never depends on the other lane.
import { EXP, EXP_STEPS, EXPM1, LOG } from "./coefficients";
import { choose, clamp, entry, half, infinity, linear, multiplyAdd, one, signBits, two, zero } from "./lanes";

// log(2) in two parts. The first has 32 significant bits, so its product with a step count is exact.
const LN2_HIGH: f64 = 2977044471.0 / 4294967296.0;
const LN2_LOW: f64 = 1.9082149292705877e-10;
const TWO_TO_52: f64 = 4503599627370496.0;

/** Adding 1.5 * 2^52 rounds to an integer and leaves it in the low bits. */
const ROUNDER = memory.data<f64>([1.5 * TWO_TO_52]);
/** Steps per unit, then the two parts of a step. */
const FINE_STEP = memory.data<f64>([128 * Math.LOG2E, LN2_HIGH / 128, LN2_LOW / 128]);
const OCTAVE_STEP = memory.data<f64>([Math.LOG2E, LN2_HIGH, LN2_LOW]);
/** The argument at which every bit of the scale 2^-1023 is zero. */
const FLUSH_POINT = memory.data<f64>([-1023 * Math.LN2]);
/** Beyond these e^x is 0 or Infinity. */
const EXP_RANGE = memory.data<f64>([-746, 710]);
/** Below this e^x - 1 is -1. */
const EXPM1_FLOOR = memory.data<f64>([-40]);
/** Powers of two held back from the scale, so that only the last product underflows or overflows. */
const HELD_BACK = memory.data<f64>([1 / (256 * TWO_TO_52), 256 * TWO_TO_52]);

const ONE_BITS: u64 = 0x3ff00000 << 32;
/** sqrt(1/2) to 21 bits: the split need only be near it. */
const SQRT_HALF_BITS: u64 = 0x3fe6a09e << 32;
/** The bits of sqrt(1/2), their distance from the bits of 1, and the mask of the significand. */
const LOG_BITS = memory.data<u64>([SQRT_HALF_BITS, ONE_BITS - SQRT_HALF_BITS, 0xfffffffffffff]);
/** An exponent field set into the low bits of the first, less the second, is the exponent as an f64. */
const EXPONENT_READER = memory.data<f64>([TWO_TO_52, TWO_TO_52 + 1023]);
const LN2 = memory.data<f64>([Math.LN2]);
const SMALLEST_NORMAL = memory.data<f64>([f64.MIN_NORMAL_VALUE]);
/** e^(y log x) multiplies the rounding error of the logarithm by |y log x|, so that is kept below this. */
const POW_LIMIT = memory.data<f64>([24]);

/** The nearest whole number of steps in x, in the low bits of the result. @inline */
function countSteps(x: v128, step: usize): v128 {
  return multiplyAdd(x, entry(step, 0), entry(ROUNDER, 0));
}

/** What is left of x after the counted steps (Cody and Waite's reduction). @inline */
function removeSteps(x: v128, counted: v128, step: usize): v128 {
  const steps = f64x2.sub(counted, entry(ROUNDER, 0));
  return f64x2.sub(f64x2.sub(x, f64x2.mul(steps, entry(step, 1))), f64x2.mul(steps, entry(step, 2)));
}

/** The bits of 2^(steps / 128), wrapping round if the exponent is out of range. @inline */
function fineScale(counted: v128): v128 {
  const first = v128.load64_zero(((i32x4.extract_lane(counted, 0) & 127) << 3) as usize, EXP_STEPS);
  const both = v128.load64_lane(((i32x4.extract_lane(counted, 2) & 127) << 3) as usize, first, 1, EXP_STEPS);
  return i64x2.add(both, i64x2.shl(counted, 45));
}

/** e^r within half a fine step of zero. @inline */
function expNearZero(r: v128): v128 {
  const square = f64x2.mul(r, r);
  const remainder = multiplyAdd(square, entry(EXP, 2), linear(EXP, 0, r));
  return multiplyAdd(square, remainder, f64x2.add(r, one()));
}

/** e^x where the result is a normal number. @inline */
function expInRange(x: v128): v128 {
  const counted = countSteps(x, FINE_STEP);
  return f64x2.mul(fineScale(counted), expNearZero(removeSteps(x, counted, FINE_STEP)));
}

/**
 * e^x for x <= 0 or NaN. It flushes: the result is exactly 0 for x <= -709.09, including -Infinity, and
 * where e^x is below 2.3e-308 it is some value between 0 and that. @inline */
export function expNonPositive(x: v128): v128 {
  return expInRange(f64x2.pmax(x, entry(FLUSH_POINT, 0)));
}

/** e^x, with gradual underflow. @inline */
export function exp(x: v128): v128 {
  const bounded = clamp(x, entry(EXP_RANGE, 0), entry(EXP_RANGE, 1));
  const counted = countSteps(bounded, FINE_STEP);
  const heldBack = choose(f64x2.lt(x, zero()), entry(HELD_BACK, 0), entry(HELD_BACK, 1));
  const scale = i64x2.add(fineScale(counted), i64x2.sub(one(), heldBack));
  return f64x2.mul(f64x2.mul(scale, expNearZero(removeSteps(bounded, counted, FINE_STEP))), heldBack);
}

/** unit (e^x - 1) for a power of two `unit`. It steps by octaves, as 2^k - 1 is exact. @inline */
function scaledExpm1(x: v128, unit: v128): v128 {
  const counted = countSteps(x, OCTAVE_STEP);
  const r = removeSteps(x, counted, OCTAVE_STEP);
  const square = f64x2.mul(r, r);
  const fourth = f64x2.mul(square, square);
  const low = multiplyAdd(linear(EXPM1, 2, r), square, linear(EXPM1, 0, r));
  const middle = multiplyAdd(linear(EXPM1, 6, r), square, linear(EXPM1, 4, r));
  const remainder = multiplyAdd(multiplyAdd(linear(EXPM1, 8, r), fourth, middle), fourth, low);
  const scale = i64x2.add(i64x2.shl(counted, 52), unit);
  return multiplyAdd(scale, multiplyAdd(square, remainder, r), f64x2.sub(scale, unit));
}

/** e^x - 1. @inline */
export function expm1(x: v128): v128 {
  // Large results are built at half size, because their scale may be 2^1024.
  const large = f64x2.gt(x, one());
  const scaled = scaledExpm1(clamp(x, entry(EXPM1_FLOOR, 0), entry(EXP_RANGE, 1)), choose(large, half(), one()));
  return v128.or(f64x2.add(scaled, v128.and(scaled, large)), signBits(x));
}

/** @inline */
export function tanh(x: v128): v128 {
  const negative = f64x2.neg(f64x2.abs(x));
  const decay = scaledExpm1(f64x2.pmax(f64x2.add(negative, negative), entry(EXPM1_FLOOR, 0)), one());
  return v128.or(f64x2.abs(f64x2.div(decay, f64x2.add(decay, two()))), signBits(x));
}

/** 1 / (1 + e^-x). @inline */
export function sigmoid(x: v128): v128 {
  const decay = exp(f64x2.neg(f64x2.abs(x)));
  return f64x2.div(choose(f64x2.lt(x, zero()), decay, one()), f64x2.add(decay, one()));
}

/** The k of x = 2^k (1 + f) with 1 + f in [sqrt(1/2), sqrt(2)). @inline */
function exponentOf(x: v128): v128 {
  const field = i64x2.shr_u(i64x2.add(x, entry(LOG_BITS, 1)), 52);
  return f64x2.sub(v128.or(field, entry(EXPONENT_READER, 0)), entry(EXPONENT_READER, 1));
}

/** The f of the same split. @inline */
function fractionOf(x: v128): v128 {
  const significand = v128.and(i64x2.add(x, entry(LOG_BITS, 1)), entry(LOG_BITS, 2));
  return f64x2.sub(i64x2.add(significand, entry(LOG_BITS, 0)), one());
}

/** log(2^k (1 + f)), from log(1 + f) = 2 atanh(s) with s = f / (2 + f), in which 2 s = f - s f. @inline */
function logOfParts(exponent: v128, fraction: v128): v128 {
  const s = f64x2.div(fraction, f64x2.add(fraction, two()));
  const square = f64x2.mul(s, s);
  const fourth = f64x2.mul(square, square);
  const high = multiplyAdd(linear(LOG, 4, square), fourth, linear(LOG, 2, square));
  const remainder = f64x2.mul(square, multiplyAdd(high, fourth, linear(LOG, 0, square)));
  return f64x2.sub(multiplyAdd(exponent, entry(LN2, 0), fraction), f64x2.mul(s, f64x2.sub(fraction, remainder)));
}

/** @inline */
function isPositiveNormal(x: v128): v128 {
  return v128.and(f64x2.ge(x, entry(SMALLEST_NORMAL, 0)), f64x2.lt(x, infinity()));
}

/** The logarithm of zero, a negative number, Infinity or NaN; the square root is right for all but zero. @inline */
function logOfSpecial(x: v128): v128 {
  return choose(f64x2.eq(x, zero()), f64x2.neg(infinity()), f64x2.sqrt(x));
}

/** Corrects `result` in the lanes where x is not a positive normal number. */
function repairLog(x: v128, result: v128): v128 {
  const scaled = f64x2.mul(x, f64x2.splat(TWO_TO_52));
  const ofSubnormal = logOfParts(f64x2.sub(exponentOf(scaled), f64x2.splat(52)), fractionOf(scaled));
  return choose(isPositiveNormal(x), result, choose(isPositiveNormal(scaled), ofSubnormal, logOfSpecial(x)));
}

/** The natural logarithm. @inline */
export function log(x: v128): v128 {
  const result = logOfParts(exponentOf(x), fractionOf(x));
  return i64x2.all_true(isPositiveNormal(x)) ? result : repairLog(x, result);
}

/** log(1 + x) for finite x > -1. Near zero, where rounding 1 + x would matter, x is itself the fraction. @inline */
function log1pInRange(x: v128): v128 {
  const sum = f64x2.add(x, one());
  const exponent = exponentOf(sum);
  return logOfParts(exponent, choose(f64x2.eq(exponent, zero()), x, fractionOf(sum)));
}

/** log(1 + x). @inline */
export function log1p(x: v128): v128 {
  const result = v128.or(log1pInRange(x), signBits(x));
  const sum = f64x2.add(x, one());
  const ordinary = isPositiveNormal(sum);
  return i64x2.all_true(ordinary) ? result : choose(ordinary, result, logOfSpecial(sum));
}

/** log(1 + e^x). @inline */
export function softplus(x: v128): v128 {
  return f64x2.add(f64x2.pmax(x, zero()), log1pInRange(exp(f64x2.neg(f64x2.abs(x)))));
}

function powByLane(x: v128, y: v128): v128 {
  const first = Math.pow(f64x2.extract_lane(x, 0), f64x2.extract_lane(y, 0));
  return f64x2(first, Math.pow(f64x2.extract_lane(x, 1), f64x2.extract_lane(y, 1)));
}

/**
 * x^y with the special cases of `Math.pow`, which takes the lanes with a base that is not positive or an
 * extreme result. The others are e^(y log x), so whole powers of whole numbers are not exact. @inline */
export function pow(x: v128, y: v128): v128 {
  const logResult = f64x2.mul(y, log(x));
  const result = expInRange(logResult);
  const ordinary = f64x2.le(f64x2.abs(logResult), entry(POW_LIMIT, 0));
  return i64x2.all_true(ordinary) ? result : choose(ordinary, result, powByLane(x, y));
}
