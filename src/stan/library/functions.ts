// Stan's operators and its functions of scalars, which also apply to each element of a container.
import { timesLog } from "../../model/distributions/distribution.ts";
import * as of from "../../model/functions.ts";
import { fault } from "../faults.ts";
import type { Builtin } from "../interpreter/machine.ts";
import {
  abs,
  add,
  atMost,
  divide,
  equal,
  exp,
  isDefined,
  less,
  lifted,
  log,
  logAddExp,
  maximum,
  minimum,
  multiply,
  negate,
  not,
  power,
  select,
  sqrt,
  square,
  subtract,
} from "../terms/arithmetic.ts";
import { isNumber, isSurelyFinite, type Scalar } from "../terms/term.ts";
import { mapped } from "../values.ts";
import { acosh, asinh, hypot, lbeta, lchoose, lgamma, logRising, nearest, tgamma } from "./special.ts";

export const floor = lifted((x) => {
  const whole = nearest(x);
  return whole.sub(x.lessThan(whole));
}, Math.floor);
const withSignOf = (x: Scalar, size: Scalar): Scalar => select(less(x, 0), negate(size), size);
const truncated = (x: Scalar): Scalar => (isNumber(x) ? Math.trunc(x) + 0 : withSignOf(x, floor(abs(x))));
export const remainder = (a: Scalar, b: Scalar): Scalar =>
  isNumber(a) && isNumber(b) ? a % b : subtract(a, multiply(b, truncated(divide(a, b))));

function divisor(value: Scalar): Scalar {
  if (value === 0) throw fault("An integer is divided by 0.");
  return value;
}

/** A tape multiplies by a constant divisor's inverse, and 49 × (1 / 49) is below 1. The added half makes up for that. */
export const quotient = (a: Scalar, b: Scalar): Scalar => truncated(divide(add(a, withSignOf(a, 0.5)), divisor(b)));
/** A tape takes 0 / b for 0, whatever b is. */
export const ratio = (a: Scalar, b: Scalar): Scalar =>
  a === 0 && !isSurelyFinite(b) ? select(less(0, abs(b)), 0, Number.NaN) : divide(a, b);
const raised = (a: Scalar, b: Scalar): Scalar => (a === 1 && !isSurelyFinite(b) ? 1 : power(a, b));

const softplusOf = (x: number): number => Math.max(x, 0) + Math.log1p(Math.exp(-Math.abs(x)));
export const log1p = lifted((x) => x.log1p(), Math.log1p);
const log1m = lifted(
  (x) => x.neg().log1p(),
  (x) => Math.log1p(-x),
);
const atan = lifted(of.atan, Math.atan);
export const sin = lifted((x) => x.sin(), Math.sin);
export const invLogit = lifted(
  (x) => x.sigmoid(),
  (x) => 1 / (1 + Math.exp(-x)),
);
export const logInvLogit = lifted(of.logSigmoid, (x) => -softplusOf(-x));
export const log1mExp = lifted(of.log1mExp, (x) =>
  x < -Math.LN2 ? Math.log1p(-Math.exp(x)) : Math.log(-Math.expm1(x)),
);
export const logDiffExp = lifted(of.logDiffExp);
export const normalCdf = lifted((x) => x.normalCdf());
export const timesLogOf = lifted(
  (x, y) => timesLog(x, y.log()),
  (x, y) => (x === 0 ? 0 : x * Math.log(y)),
);

const round = (x: Scalar): Scalar => {
  const whole = floor(abs(x));
  return withSignOf(x, add(whole, atMost(0.5, subtract(abs(x), whole))));
};
const unlessNaN = (a: Scalar, b: Scalar, pick: typeof minimum): Scalar =>
  select(isDefined(a), select(isDefined(b), pick(a, b), a), b);

/** log(σ(a) − σ(b)), which does not cancel in either tail. `gap` is a − b. */
export const logInvLogitDiff = (a: Scalar, b: Scalar, gap = subtract(a, b)): Scalar =>
  add(add(logInvLogit(a), logInvLogit(negate(b))), log1mExp(negate(gap)));

export const logMix = (share: Scalar, a: Scalar, b: Scalar): Scalar =>
  logAddExp(add(log(share), a), add(log1m(share), b));

const OF_SCALARS: Record<string, (...args: Scalar[]) => Scalar> = {
  Plus__: add,
  Minus__: subtract,
  EltTimes__: multiply,
  Pow__: raised,
  EltPow__: raised,
  PPlus__: (x) => x,
  PMinus__: negate,
  PNot__: not,
  IntDivide__: quotient,
  Modulo__: (a, b) => subtract(a, multiply(b, quotient(a, b))),
  Less__: less,
  Greater__: (a, b) => less(b, a),
  Leq__: atMost,
  Geq__: (a, b) => atMost(b, a),
  Equals__: equal,
  NEquals__: (a, b) => not(equal(a, b)),
  FnNegInf: () => -Infinity,
  pi: () => Math.PI,
  e: () => Math.E,
  sqrt2: () => Math.SQRT2,
  not_a_number: () => Number.NaN,
  positive_infinity: () => Infinity,
  negative_infinity: () => -Infinity,
  machine_precision: () => Number.EPSILON,
  abs,
  exp,
  log,
  sqrt,
  square,
  floor,
  round,
  log1p,
  log1m,
  lgamma,
  lbeta,
  lchoose,
  hypot,
  sin,
  atan,
  pow: raised,
  ceil: (x) => negate(floor(negate(x))),
  trunc: truncated,
  to_int: truncated,
  fmod: remainder,
  fmin: (a, b) => unlessNaN(a, b, minimum),
  fmax: (a, b) => unlessNaN(a, b, maximum),
  fdim: (a, b) => maximum(subtract(a, b), 0),
  fma: (a, b, c) => add(multiply(a, b), c),
  step: (x) => not(less(x, 0)),
  int_step: (x) => less(0, x),
  is_inf: (x) => less(Number.MAX_VALUE, abs(x)),
  is_nan: (x) => not(isDefined(x)),
  inv: (x) => divide(1, x),
  inv_sqrt: (x) => divide(1, sqrt(x)),
  inv_square: (x) => divide(1, square(x)),
  cbrt: (x) => withSignOf(x, power(abs(x), 1 / 3)),
  exp2: (x) => power(2, x),
  expm1: lifted((x) => x.expm1(), Math.expm1),
  log2: (x) => (x === undefined ? Math.LN2 : isNumber(x) ? Math.log2(x) : divide(log(x), Math.LN2)),
  log10: (x) => (x === undefined ? Math.LN10 : isNumber(x) ? Math.log10(x) : divide(log(x), Math.LN10)),
  cos: lifted((x) => x.cos(), Math.cos),
  tan: lifted(of.tan, Math.tan),
  asin: lifted(of.asin, Math.asin),
  acos: lifted(of.acos, Math.acos),
  atan2: (y, x) =>
    isNumber(y) && isNumber(x)
      ? Math.atan2(y, x)
      : add(atan(divide(y, select(y, x, select(x, x, 1)))), select(less(x, 0), withSignOf(y, Math.PI), 0)),
  sinh: lifted(of.sinh, Math.sinh),
  cosh: lifted(of.cosh, Math.cosh),
  tanh: lifted((x) => x.tanh(), Math.tanh),
  asinh,
  acosh,
  atanh: (x) => multiply(subtract(log1p(x), log1m(x)), 0.5),
  logit: lifted(of.logit, (p) => Math.log(p) - Math.log1p(-p)),
  inv_logit: invLogit,
  inv_cloglog: lifted((x) => x.exp().neg().expm1().neg()),
  log_inv_logit: logInvLogit,
  log1m_inv_logit: (x) => logInvLogit(negate(x)),
  log_inv_logit_diff: logInvLogitDiff,
  log1p_exp: lifted((x) => x.softplus(), softplusOf),
  log1m_exp: log1mExp,
  log_diff_exp: logDiffExp,
  lmultiply: timesLogOf,
  erf: lifted(of.erf),
  erfc: lifted(of.erfc),
  Phi: normalCdf,
  Phi_approx: (x) => invLogit(multiply(x, add(multiply(square(x), 0.07056), 1.5976))),
  inv_Phi: lifted(of.probit),
  std_normal_qf: lifted(of.probit),
  tgamma,
  beta: (a, b) => exp(lbeta(a, b)),
  choose: (n, k) => select(less(n, k), 0, round(exp(lchoose(n, k)))),
  binary_log_loss: (y, p) => negate(select(y, log(p), log1m(p))),
  // The whole power may overflow where the product does not.
  ldexp(x, exponent) {
    const half = floor(divide(exponent, 2));
    return multiply(multiply(x, power(2, half)), power(2, subtract(exponent, half)));
  },
  inv_erfc: lifted((x) => of.probit(x.mul(0.5)).mul(-Math.SQRT1_2)),
  log_rising_factorial: logRising,
  log_falling_factorial: (x, n) => negate(logRising(add(x, 1), negate(n))),
};

export const FUNCTIONS: Record<string, Builtin> = {
  ...Object.fromEntries(
    Object.entries(OF_SCALARS).map(([name, apply]): [string, Builtin] => [name, (args) => mapped(apply, args)]),
  ),
  target: (_, __, { run }) => run.effects.target?.() ?? Number.NaN,
};
