// The gamma function and its kin, and the elementary functions whose plain formulas overflow or cancel.

import { detach } from "../../model/distributions/distribution.ts";
import { logBeta, logRisingFactorial } from "../../model/distributions/log-beta.ts";
import { type Expression, where } from "../../model/expression.ts";
import { logGamma } from "../../numerics.ts";
import { add, exp, less, lifted, log, lowestOf, multiply, select, subtract } from "../terms/arithmetic.ts";
import type { Scalar } from "../terms/term.ts";

/** Adding this and taking it away rounds to a whole number. */
const ROUNDER = 1.5 * 2 ** 52;

/** The nearest whole number, with no gradient. */
export const nearest = (x: Expression): Expression =>
  detach(where(x.abs().lessThan(2 ** 51), x.add(ROUNDER).sub(ROUNDER), x));

/** It is NaN below 0, and so checks a shape. */
export const logGammaOfPositive = lifted((x) => x.logGamma(), logGamma);

/** log |Γ(x)|, below 0 by the reflection formula. */
const reflected = lifted((x) => {
  const isNegative = x.lessThan(0);
  const direct = where(isNegative, x.neg().add(1), x).logGamma();
  const logSine = x.sub(nearest(x)).mul(Math.PI).sin().abs().log();
  return where(
    isNegative,
    where(logSine.lessThan(-Number.MAX_VALUE), Infinity, logSine.add(direct).neg().add(Math.log(Math.PI))),
    direct,
  );
});

export const lgamma = (x: Scalar): Scalar => (lowestOf(x) >= 0 ? logGammaOfPositive(x) : reflected(x));

/** The sign of Γ(x), which is NaN at a pole. */
const signOfGamma = lifted((x) => {
  const half = x.mul(0.5);
  const sign = where(half.lessThan(nearest(half)), -1, 1);
  const fraction = detach(x.sub(nearest(x)).abs());
  return where(x.greaterThan(0), 1, sign.mul(fraction.div(fraction)));
});

export const tgamma = (x: Scalar): Scalar => multiply(signOfGamma(x), exp(lgamma(x)));

export const lbeta = lifted(logBeta);
export const logRising = lifted(logRisingFactorial);

/** The smaller of k and n − k is the rise, so that a large n loses nothing. */
export function lchoose(n: Scalar, k: Scalar): Scalar {
  const rest = subtract(n, k);
  const isFew = less(k, rest);
  const [smaller, larger] = [select(isFew, k, rest), select(isFew, rest, k)];
  return subtract(logRising(add(larger, 1), smaller), logGammaOfPositive(add(smaller, 1)));
}

/** The log of the multivariate beta function, from those of its halves. */
export function logBetaOfAll(weights: readonly Scalar[]): Scalar {
  const joined = (part: readonly Scalar[]): [total: Scalar, logBeta: Scalar] => {
    if (part.length < 2) return [part[0], 0];
    const [[a, first], [b, second]] = [part.slice(0, part.length >> 1), part.slice(part.length >> 1)].map(joined);
    return [add(a, b), add(add(first, second), lbeta(a, b))];
  };
  return weights.length === 1 ? multiply(log(weights[0]), 0) : joined(weights)[1];
}

export const hypot = lifted((a, b) => {
  const size = detach(a.abs().max(b.abs()).max(1e-300).min(1e300));
  return a.div(size).square().add(b.div(size).square()).sqrt().mul(size);
}, Math.hypot);

/** Past this, 1 + x² is x² to rounding. */
const LARGE = 1e8;

export const asinh = lifted((x) => {
  const sign = where(x.lessThan(0), -1, 1);
  const size = x.mul(sign);
  const near = size.add(size.square().div(size.square().add(1).sqrt().add(1))).log1p();
  return where(size.lessThan(LARGE), near, size.log().add(Math.LN2)).mul(sign);
}, Math.asinh);

export const acosh = lifted(
  (x) =>
    x
      .sub(1)
      .add(x.sub(1).sqrt().mul(x.add(1).sqrt()))
      .log1p(),
  Math.acosh,
);
