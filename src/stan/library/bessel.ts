// Bessel functions of a given order, and the derivatives of the log gamma function.
import { detach } from "../../model/distributions/distribution.ts";
import { type Expression, where } from "../../model/expression.ts";
import { polynomial } from "../../model/functions.ts";
import { logGamma, range } from "../../numerics.ts";
import { unsupported } from "../faults.ts";
import type { Builtin } from "../interpreter/machine.ts";
import { lifted, type ScalarFunction } from "../terms/arithmetic.ts";
import { known, mapped } from "../values.ts";
import { gaussLegendre, totalOf } from "./quadrature.ts";
import { nearest } from "./special.ts";
import { asConstant } from "./univariate.ts";

/** The asymptotic series are right to rounding this far up, and recurrences come down from there. */
const [RAISED_ORDER, RAISED_ARGUMENT, FAR] = [32, 12, 30];
/** An integrand is followed until it has fallen by this many nats. */
const FALL = 42;
const HIGHEST_ORDER = 50;

/** The coefficients of Debye's polynomials (NIST DLMF 10.41.9). */
function debyePolynomials(count: number): number[][] {
  const all = [[1]];
  while (all.length < count) {
    const last = all[all.length - 1];
    const next = new Array<number>(last.length + 3).fill(0);
    for (const [power, value] of last.entries()) {
      next[power + 1] += value * (power / 2 + 1 / (8 * (power + 1)));
      next[power + 3] -= value * (power / 2 + 5 / (8 * (power + 3)));
    }
    all.push(next);
  }
  return all;
}

/** log(Iᵥ(z) / (z/2)ᵛ), which is smooth and even in z. */
function logScaledI(order: Expression, z: Expression): Expression {
  const atHigh = (high: Expression): Expression => {
    const root = high.square().add(z.square()).sqrt();
    const series = debyePolynomials(8).reduceRight<Expression | number>(
      (rest, coefficients) => polynomial(high.div(root), coefficients).add(high.pow(-1).mul(rest)),
      0,
    ) as Expression;
    return root
      .sub(high.mul(high.add(root).mul(0.5).log()))
      .sub(
        root
          .mul(2 * Math.PI)
          .log()
          .mul(0.5),
      )
      .add(series.log());
  };
  let result = atHigh(order.add(RAISED_ORDER));
  let ratio = result.sub(atHigh(order.add(RAISED_ORDER + 1))).exp();
  for (let step = RAISED_ORDER; step > 0; step--) {
    ratio = z.square().mul(0.25).div(ratio).add(order.add(step));
    result = result.add(ratio.log());
  }
  return result;
}

/** From the orders 0 and 1, in the direction in which the recurrence is stable. `sign` is 1 for K, and −1 for J and Y. */
function raised([first, second]: Expression[], order: number, z: Expression, sign: number): Expression {
  let [lower, upper] = [first, second];
  for (let step = 1; step <= order; step++)
    [lower, upper] = [
      upper,
      upper
        .mul(2 * step)
        .div(z)
        .add(lower.mul(sign)),
    ];
  return lower;
}

/** The trapezoid rule on ∫ exp(−z cosh t) cosh(vt) dt. */
function besselK(order: number, z: Expression): Expression {
  const nodes = 96;
  const reach = z.pow(-1).mul(FALL).add(1);
  const step = detach(reach.add(reach.square().sub(1).sqrt()).log().div(nodes));
  const coshes = range(nodes)
    .map((node) => step.mul(node + 0.5).exp())
    .map((rise) => rise.add(rise.pow(-1)).mul(0.5));
  const falls = coshes.map((cosh) => cosh.mul(z).neg().exp());
  const firsts = [falls, falls.map((fall, node) => fall.mul(coshes[node]))].map((terms) => totalOf(terms).mul(step));
  return raised(firsts, order, z, 1);
}

/** J and Y for a large argument, by Hankel's series. */
function farOut(order: number, z: Expression): [Expression, Expression] {
  const terms = [1];
  for (let k = 1; k < 16; k++) terms.push((terms[k - 1] * (4 * order ** 2 - (2 * k - 1) ** 2)) / (8 * k));
  const [even, odd] = [0, 1].map((parity) =>
    polynomial(
      z.pow(-2).neg(),
      terms.filter((_, k) => k % 2 === parity),
    ),
  );
  const [phase, size] = [z.sub((order / 2 + 0.25) * Math.PI), z.mul(Math.PI / 2).pow(-0.5)];
  const [cosine, sine, small] = [phase.cos(), phase.sin(), odd.div(z)];
  return [even.mul(cosine).sub(small.mul(sine)).mul(size), even.mul(sine).add(small.mul(cosine)).mul(size)];
}

function besselJ(order: number, given: Expression): Expression {
  const sign = where(given.lessThan(0), -1, 1);
  const z = given.mul(sign);
  const [near, far] = [4 * Math.sqrt(order + 1), Math.max(FAR, order)];
  const coefficients = range(36).map((k) => Math.exp(-logGamma(k + 1) - logGamma(k + order + 1)));
  const half = z.min(near).mul(0.5);
  const series = polynomial(half.square().neg(), coefficients).mul(order === 0 ? 1 : half.pow(order));
  const nodes = Math.ceil((far + order) / 2) + 24;
  const waves = range(nodes).map((node) => {
    const angle = (Math.PI * (node + 0.5)) / nodes;
    return z
      .mul(Math.sin(angle))
      .sub(order * angle)
      .cos();
  });
  const beyond = raised(
    [0, 1].map((first) => farOut(first, z.max(far))[0]),
    order,
    z.max(far),
    -1,
  );
  const value = where(z.lessThan(near), series, where(z.lessThan(far), totalOf(waves).div(nodes), beyond));
  return order % 2 === 0 ? value : value.mul(sign);
}

/** By Schläfli's integral (NIST DLMF 10.9.7). */
function besselY(order: number, z: Expression): Expression {
  const near = z.min(FAR);
  const reach = near.pow(-1).mul(FALL);
  const end = detach(reach.add(reach.square().add(1).sqrt()).log());
  const firsts = [0, 1].map((first) => {
    const terms = gaussLegendre(96).map(({ at, weight }) => {
      const wave = near
        .mul(Math.sin(Math.PI * at))
        .sub(first * Math.PI * at)
        .sin();
      const twiceSinh = end.mul(at).expm1().sub(end.mul(-at).expm1());
      const fall = twiceSinh
        .mul(near)
        .mul(-0.5)
        .exp()
        .mul(first === 0 ? 2 : twiceSinh);
      return wave.sub(fall.mul(end).div(Math.PI)).mul(weight);
    });
    return where(z.lessThan(FAR), totalOf(terms), farOut(first, z.max(FAR))[1]);
  });
  return raised(firsts, order, z, -1);
}

/** `isOdd` says that an odd order below 0 changes the sign. */
function ofOrder(make: (order: number, z: Expression) => Expression, isOdd: boolean, highest = Infinity): Builtin {
  const functions = new Map<number, ScalarFunction>();
  return (args) =>
    mapped((given, z) => {
      const order = known(given, "the order of a Bessel function");
      if (Math.abs(order) > highest) throw unsupported(`a Bessel function of an order above ${highest}`);
      const sign = isOdd && order % 2 === -1 ? -1 : 1;
      const own = functions.get(order) ?? lifted((x) => make(Math.abs(order), x).mul(sign));
      functions.set(order, own);
      return own(z);
    }, args);
}

/** B₂, B₄, … */
const BERNOULLI = [1 / 6, -1 / 30, 1 / 42, -1 / 30, 5 / 66, -691 / 2730, 7 / 6];

/** Gives a function the mirror image of an argument below 0, and π times that argument less its whole part. */
function reflecting(
  direct: (x: Expression) => Expression,
  mirror: (value: Expression, angle: Expression) => Expression,
): ScalarFunction {
  return lifted((x) => {
    const isPositive = x.greaterThan(0);
    const value = direct(where(isPositive, x, x.neg().add(1)));
    return where(isPositive, value, mirror(value, where(isPositive, 0.5, x.sub(nearest(x))).mul(Math.PI)));
  });
}

const steps = (x: Expression, power: number): Expression =>
  totalOf(range(RAISED_ARGUMENT).map((step) => x.add(step).pow(power)));

const digamma = reflecting(
  (x) => {
    const high = x.add(RAISED_ARGUMENT);
    const series = polynomial(high.pow(-2), [0, ...BERNOULLI.map((value, k) => value / (2 * k + 2))]);
    return high.log().sub(high.pow(-1).mul(0.5)).sub(series).sub(steps(x, -1));
  },
  (value, angle) => value.sub(angle.cos().div(angle.sin()).mul(Math.PI)).mul(angle.div(angle)),
);

const trigamma = reflecting(
  (x) => {
    const high = x.add(RAISED_ARGUMENT);
    return polynomial(high.pow(-2), [1, ...BERNOULLI])
      .div(high)
      .add(high.pow(-2).mul(0.5))
      .add(steps(x, -2));
  },
  (value, angle) =>
    angle
      .sin()
      .pow(-2)
      .mul(Math.PI ** 2)
      .sub(value),
);

const logI = lifted((order, z) => {
  const isPlain = order.abs().lessThan(Number.MIN_VALUE).mul(z.abs().lessThan(Number.MIN_VALUE));
  return logScaledI(order, z).add(where(isPlain, 2, z).mul(0.5).log().mul(order));
});

export const BESSEL: Record<string, Builtin> = {
  bessel_first_kind: ofOrder(besselJ, true, HIGHEST_ORDER),
  bessel_second_kind: ofOrder(besselY, true),
  modified_bessel_first_kind: ofOrder(
    (order, z) =>
      logScaledI(asConstant(order), z)
        .exp()
        .mul(order === 0 ? 1 : z.mul(0.5).pow(order)),
    false,
    HIGHEST_ORDER,
  ),
  modified_bessel_second_kind: ofOrder(besselK, false),
  log_modified_bessel_first_kind: (args) => mapped(logI, args),
  digamma: (args) => mapped(digamma, args),
  trigamma: (args) => mapped(trigamma, args),
};
