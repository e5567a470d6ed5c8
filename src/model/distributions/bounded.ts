// Distributions on an interval.
import { ActiveSmcError, describe } from "../../errors.ts";
import { Operation } from "../../wasm/operations.ts";
import { type Expression, elementwise, type Operand, toExpression, where } from "../expression.ts";
import {
  Argument,
  argument,
  asUnivariate,
  checkDomain,
  constantAt,
  DISCRETE,
  type Distribution,
  type Domain,
  POSITIVE,
  PROBABILITY,
  REAL,
  timesLog,
  Univariate,
} from "./distribution.ts";
import { logBeta } from "./log-beta.ts";
import { byShape, logBetaKernel } from "./saddle-point.ts";
import { logitBetaFromNormal, logitBetaToNormal, normalQuantileOfLog, scoreFromTails } from "./scores.ts";

/** The values of `within` between two bounds, as far as those are known before sampling. */
function between(name: string, lower: Expression, upper: Expression, within: Domain): Domain {
  const positive = { description: "positive", contains: (width: number): boolean => width > 0 };
  checkDomain(upper.sub(lower), positive, `${name}'s upper bound minus its lower bound`, "invalid-model");
  return {
    description: within === REAL ? "within the bounds" : `${within.description} and within the bounds`,
    contains: (value, row) =>
      within.contains(value, row) &&
      value >= (constantAt(lower, row) ?? value) &&
      value <= (constantAt(upper, row) ?? value),
  };
}

export function uniform(lower: Operand, upper: Operand): Distribution {
  const low = argument(lower, REAL, "uniform's lower bound");
  const high = argument(upper, REAL, "uniform's upper bound");
  const width = high.sub(low);
  const fromNormal = (z: Expression): Expression => {
    // Φ alone lets a likelihood take the log of the value, or of its complement, in either tail.
    if (!low.isVector && !high.isVector && constantAt(low, 0) === 0 && constantAt(high, 0) === 1) return z.normalCdf();
    const isLow = z.lessThan(0);
    const inset = where(isLow, z, z.neg()).normalCdf().mul(width);
    return where(isLow, low.add(inset), high.sub(inset));
  };
  return new Univariate({
    name: "uniform",
    arguments: [low, high, new Argument(width, POSITIVE)],
    support: between("uniform", low, high, REAL),
    lower: low,
    upper: high,
    // The product with 0 passes on an x that is NaN, which no comparison with a bound would catch.
    logDensity: (x) => x.mul(0).sub(width.log()),
    fromNormal,
    toNormal: (x) => scoreFromTails(x.sub(low).div(width), high.sub(x).div(width)),
  });
}

export function beta(a: Operand, b: Operand): Distribution {
  const first = argument(a, POSITIVE, "beta's a");
  const second = argument(b, POSITIVE, "beta's b");
  return new Univariate({
    name: "beta",
    arguments: [first, second],
    support: PROBABILITY,
    lower: 0,
    upper: 1,
    logDensity(x) {
      const [logX, logY] = [x.log(), x.neg().log1p()];
      return byShape(
        [first, second],
        [logX, logY],
        () =>
          timesLog(first.sub(1), logX)
            .add(timesLog(second.sub(1), logY))
            .sub(logBeta(first, second)),
        () => logBetaKernel(first, second, logX, logY).sub(logX.add(logY)),
      );
    },
    fromNormal: (z) => logitBetaFromNormal(z, first, second).sigmoid(),
    toNormal: (x) => logitBetaToNormal(x.log().sub(x.neg().log1p()), first, second),
  });
}

export interface Bounds {
  lower?: Operand;
  upper?: Operand;
}

function readBounds(bounds: Bounds): [Expression, Expression] {
  const keys = typeof bounds === "object" && bounds !== null ? Object.keys(bounds) : [];
  const unknown = keys.find((key) => key !== "lower" && key !== "upper");
  if (keys.length === 0 || unknown !== undefined) {
    throw new ActiveSmcError(
      "invalid-model",
      `truncated takes { lower, upper } with one bound or both, not ${describe(unknown ?? bounds)}.`,
    );
  }
  const { lower = -Infinity, upper = Infinity } = bounds;
  return [toExpression(lower, "truncated's lower bound"), toExpression(upper, "truncated's upper bound")];
}

/**
 * A continuous distribution restricted to an interval, and normalised again. It is worked on the
 * scale of normal scores, so the interval may lie far out in a tail.
 */
export function truncated(distribution: Distribution, bounds: Bounds): Distribution {
  const base = asUnivariate(distribution, "truncated's first argument");
  const { definition } = base;
  if (!definition.toNormal)
    throw new ActiveSmcError(
      "invalid-model",
      `truncated takes a continuous distribution with a quantile function, and ${base.name} ${(definition.noQuantiles ?? DISCRETE).reason}.`,
    );
  const [lower, upper] = readBounds(bounds);
  // An infinite bound is its own score, and must not pass through the parameters' gradients.
  const scoreOf = (bound: Expression): Expression => {
    const isBounded = bound.abs().lessThan(Infinity);
    return where(isBounded, base.toNormal(where(isBounded, bound, 0.5)), bound);
  };
  const [from, to] = [scoreOf(lower), scoreOf(upper)];
  const logMass = elementwise(Operation.LogNormalMass, from, to);
  const toNormal = (x: Expression): Expression => {
    const score = base.toNormal(x);
    const below = elementwise(Operation.LogNormalMass, from, score);
    const above = elementwise(Operation.LogNormalMass, score, to);
    return normalQuantileOfLog(below.min(above).sub(logMass)).mul(where(below.lessThan(above), 1, -1));
  };
  const [low, high] = [lower.max(definition.lower ?? -Infinity), upper.min(definition.upper ?? Infinity)];
  return new Univariate({
    name: `truncated ${base.name}`,
    arguments: [...definition.arguments, lower, upper, new Argument(high.sub(low), POSITIVE)],
    support: between("truncated", low, high, definition.support),
    lower: low,
    upper: high,
    logDensity: (x) => definition.logDensity(x).sub(logMass),
    fromNormal: (z) =>
      base
        .fromNormal(elementwise(Operation.TruncatedNormalFromNormal, z, from, to))
        .max(lower)
        .min(upper),
    toNormal,
  });
}
