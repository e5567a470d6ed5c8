// The von Mises distribution of an angle.
import { range } from "../../numerics.ts";
import { type Expression, type Operand, where } from "../expression.ts";
import { asin, polynomial } from "../functions.ts";
import { argument, type Distribution, detach, NON_NEGATIVE, REAL, rowGuard, Univariate } from "./distribution.ts";
import { reciprocal } from "./scores.ts";
import { symmetricTail, tailBetween } from "./tails.ts";

/** On its own side of this concentration, each series for the Bessel function I₀ is exact to rounding. */
const ASYMPTOTIC_FROM = 20;
const POWER_TERMS = 36;
const ASYMPTOTIC_TERMS = 24;
/** A tail is integrated until the log density has fallen this far, by a Gauss-Legendre rule of this many points. */
const LARGEST_FALL = 40;
const RULE_POINTS = 28;
const NEWTON_STEPS = 6;

/** The coefficients that start at 1 and go on by these ratios. */
function series(terms: number, ratio: (k: number) => number): number[] {
  const coefficients = [1];
  for (let k = 1; k < terms; k++) coefficients.push(coefficients[k - 1] * ratio(k));
  return coefficients;
}

/** log(2π·I₀(κ)) − κ. */
function logNormaliser(concentration: Expression): Expression {
  const power = polynomial(
    concentration.square(),
    series(POWER_TERMS, (k) => 1 / (2 * k) ** 2),
  );
  const inverse = reciprocal(concentration);
  const asymptotic = polynomial(
    inverse,
    series(ASYMPTOTIC_TERMS, (k) => (2 * k - 1) ** 2 / (8 * k)),
  );
  return where(
    concentration.lessThan(ASYMPTOTIC_FROM),
    power
      .mul(2 * Math.PI)
      .log()
      .sub(concentration),
    asymptotic.log().add(
      inverse
        .mul(2 * Math.PI)
        .log()
        .mul(0.5),
    ),
  );
}

/** A point of the Gauss-Legendre rule on [0, 1], from a root of the Legendre polynomial by Newton's method. */
function rulePoint(index: number): { place: number; weight: number } {
  let root = Math.cos((Math.PI * (index + 0.75)) / (RULE_POINTS + 0.5));
  let slope = 0;
  for (let step = 0; step < NEWTON_STEPS; step++) {
    let [previous, value] = [1, root];
    for (let k = 2; k <= RULE_POINTS; k++)
      [previous, value] = [value, ((2 * k - 1) * root * value - (k - 1) * previous) / k];
    slope = (RULE_POINTS * (root * value - previous)) / (root * root - 1);
    root -= value / slope;
  }
  return { place: (1 + root) / 2, weight: 1 / ((1 - root * root) * slope * slope) };
}

/** The log of the mass from an angle up to π, over the density at that angle. */
function logMillsRatio(angle: Expression, concentration: Expression): Expression {
  const fall = reciprocal(concentration).mul(LARGEST_FALL / 2);
  const end = asin(angle.mul(0.5).sin().square().add(fall).min(1).sqrt()).mul(2);
  const width = detach(end).sub(angle);
  const steepness = concentration.mul(-2);
  const terms = range(RULE_POINTS).map((index) => {
    const { place, weight } = rulePoint(index);
    const half = width.mul(place / 2);
    // A difference of cosines, as a product that does not cancel.
    return angle.add(half).sin().mul(half.sin()).mul(steepness).exp().mul(weight);
  });
  return terms
    .reduce((sum, term) => sum.add(term))
    .mul(width)
    .log();
}

/** An angle in radians. The density has period 2π, and the tails are those of the turn centred on `location`. */
export function vonMises(location: Operand, concentration: Operand): Distribution {
  const centre = argument(location, REAL, "vonMises's location");
  const kappa = argument(concentration, NON_NEGATIVE, "vonMises's concentration");
  const logDensityAt = (angle: Expression): Expression =>
    angle.mul(0.5).sin().square().mul(kappa.mul(-2)).sub(logNormaliser(kappa));
  const logBeyond = (angle: Expression): Expression => logDensityAt(angle).add(logMillsRatio(angle, kappa));
  return new Univariate({
    name: "vonMises",
    arguments: [centre, kappa],
    support: REAL,
    noQuantiles: {
      reason: "has no quantile function in closed form",
      cure: "Give the angle a uniform prior over one turn, and add its logDensity with factor.",
    },
    logDensity: (x) => logDensityAt(x.sub(centre)).add(rowGuard([kappa])),
    logTail(x, side) {
      const angle = x.sub(centre);
      return tailBetween(angle, -Math.PI, Math.PI, side, symmetricTail(angle, side, logBeyond));
    },
    simulator: () => ({ recipe: { kind: "vonMises" }, values: [centre, kappa] }),
  });
}
