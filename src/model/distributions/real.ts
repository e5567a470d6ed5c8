// Distributions on the whole line: each is a standard shape with a location and a scale.
import { LOG_ROOT_TWO_PI } from "../../numerics.ts";
import { Operation } from "../../wasm/operations.ts";
import { type Expression, elementwise, type Operand, where } from "../expression.ts";
import { logSigmoid } from "../functions.ts";
import type { Node } from "../graph/node.ts";
import { argument, type Distribution, POSITIVE, REAL, Univariate } from "./distribution.ts";
import { logRisingFactorial } from "./log-beta.ts";
import {
  cotangentOfTail,
  halfCauchyCdf,
  halfNormalFromNormal,
  halfNormalToNormal,
  halfStudentFromNormal,
  halfStudentToNormal,
  logNormalCdf,
  normalQuantile,
  normalQuantileOfLog,
  odd,
  reciprocal,
} from "./scores.ts";
import { type Side, symmetricTail } from "./tails.ts";

/** 1/sd and log(sd·√(2π)) for each scalar sd, so that a loop over observations computes them once. */
const scaleTerms = new WeakMap<Node, [Expression, Expression]>();

/** log N(x; mean, sd). The residual is scaled before it is squared, since either square alone could overflow. */
export function normalLogDensity(x: Expression, mean: Operand, sd: Expression): Expression {
  const residual = x.sub(mean);
  const logNormaliser = (): Expression => sd.log().add(LOG_ROOT_TWO_PI);
  if (sd.isVector) return residual.div(sd).square().mul(-0.5).sub(logNormaliser());
  const terms = scaleTerms.get(sd.node) ?? [reciprocal(sd), logNormaliser()];
  if (sd.node.owner) scaleTerms.set(sd.node, terms);
  return residual.mul(terms[0]).square().mul(-0.5).sub(terms[1]);
}

export function cauchyLogDensity(residual: Expression, scale: Expression): Expression {
  return elementwise(Operation.Log1pSquare, residual, scale, 1)
    .add(scale.log().add(Math.log(Math.PI)))
    .neg();
}

export function studentLogDensity(residual: Expression, degrees: Expression, scale: Expression): Expression {
  // Degrees of freedom that have overflowed give the normal limit.
  const df = degrees.min(1e300);
  const constant = logRisingFactorial(df.mul(0.5), 0.5).sub(df.mul(Math.PI).log().mul(0.5)).sub(scale.log());
  return constant.sub(elementwise(Operation.Log1pSquare, residual, scale, df).mul(df.add(1).mul(0.5)));
}

interface StandardShape {
  readonly shapes?: readonly Expression[];
  logDensity(x: Expression, location: Expression, scale: Expression): Expression;
  fromNormal(z: Expression): Expression;
  /** These take the residual and the scale apart, since a heavy tail outlasts the overflow of their ratio. */
  toNormal(residual: Expression, scale: Expression): Expression;
  logTail?(residual: Expression, scale: Expression, side: Side): Expression;
}

function locationScale(
  name: string,
  names: [string, string],
  centre: Operand,
  width: Operand,
  standard: StandardShape,
): Univariate {
  const location = argument(centre, REAL, `${name}'s ${names[0]}`);
  const scale = argument(width, POSITIVE, `${name}'s ${names[1]}`);
  const { logTail } = standard;
  return new Univariate({
    name,
    arguments: [location, scale, ...(standard.shapes ?? [])],
    support: REAL,
    logDensity: (x) => standard.logDensity(x, location, scale),
    fromNormal: (z) => standard.fromNormal(z).mul(scale).add(location),
    toNormal: (x) => standard.toNormal(x.sub(location), scale),
    logTail: logTail && ((x, side) => logTail(x.sub(location), scale, side)),
  });
}

export function normal(mean: Operand, sd: Operand): Distribution {
  return locationScale("normal", ["mean", "sd"], mean, sd, {
    logDensity: normalLogDensity,
    fromNormal: (z) => z,
    toNormal: (x, width) => x.div(width),
  });
}

/** The double exponential: exp(−|x − location| / scale) / (2·scale). */
export function laplace(location: Operand, scale: Operand): Distribution {
  return locationScale("laplace", ["location", "scale"], location, scale, {
    logDensity: (x, centre, width) => x.sub(centre).abs().mul(reciprocal(width)).add(width.mul(2).log()).neg(),
    fromNormal: (z) => odd(z, (magnitude) => logNormalCdf(magnitude.neg()).add(Math.LN2).neg()),
    toNormal: (x, width) => odd(x.div(width), (magnitude) => normalQuantileOfLog(magnitude.add(Math.LN2).neg()).neg()),
    logTail: (x, width, side) => symmetricTail(x.div(width), side, (distance) => distance.add(Math.LN2).neg()),
  });
}

/** Its distribution function is sigmoid((x − location) / scale). */
export function logistic(location: Operand, scale: Operand): Distribution {
  return locationScale("logistic", ["location", "scale"], location, scale, {
    logDensity(x, centre, width) {
      const standardised = x.sub(centre).mul(reciprocal(width));
      return logSigmoid(standardised).add(logSigmoid(standardised.neg())).sub(width.log());
    },
    fromNormal: (z) => logNormalCdf(z).sub(logNormalCdf(z.neg())),
    toNormal: (x, width) => odd(x.div(width), (magnitude) => normalQuantileOfLog(logSigmoid(magnitude.neg())).neg()),
    logTail: (x, width, side) => logSigmoid((side === "below" ? x : x.neg()).div(width)),
  });
}

const twoSidedTail = (x: Expression): Expression =>
  where(x.lessThan(1), halfCauchyCdf(x).neg().add(1), halfCauchyCdf(reciprocal(x)));

/** Past this, atan(1/x) is 1/x to rounding. Further out, the derivative of 1/x would underflow. */
const POWER_LAW_FROM = 1e8;

/** The log of the mass of a half-Cauchy above x ≥ 0. */
export function logHalfCauchyTail(x: Expression, scale: Expression): Expression {
  const ratio = x.div(scale);
  const far = scale
    .log()
    .sub(x.log())
    .sub(Math.log(Math.PI / 2));
  return where(ratio.lessThan(POWER_LAW_FROM), twoSidedTail(ratio).log(), far);
}

export function cauchy(location: Operand, scale: Operand): Distribution {
  return locationScale("cauchy", ["location", "scale"], location, scale, {
    logDensity: (x, centre, width) => cauchyLogDensity(x.sub(centre), width),
    fromNormal: (z) => odd(z, (magnitude) => cotangentOfTail(magnitude, Math.PI)),
    toNormal: (x, width) => odd(x.div(width), (magnitude) => normalQuantile(twoSidedTail(magnitude).mul(0.5)).neg()),
    logTail: (x, width, side) => symmetricTail(x, side, (distance) => logHalfCauchyTail(distance, width).sub(Math.LN2)),
  });
}

/** Below this, the t's quantile function is its tangent at 0, to rounding; the general form has no gradient at 0. */
const NEAR_CENTRE = 1e-9;

export function studentT(df: Operand, location: Operand, scale: Operand): Distribution {
  const degrees = argument(df, POSITIVE, "studentT's df");
  const zero = elementwise(Operation.MultiplyOrZero, 0, degrees);
  const slope = studentLogDensity(zero, degrees, zero.add(1)).add(LOG_ROOT_TWO_PI).neg().exp();
  const nearCentre = degrees.min(1).mul(NEAR_CENTRE);
  return locationScale("studentT", ["location", "scale"], location, scale, {
    shapes: [degrees],
    logDensity: (x, centre, width) => studentLogDensity(x.sub(centre), degrees, width),
    fromNormal: (z) =>
      odd(z, (size) =>
        where(
          size.lessThan(nearCentre),
          size.mul(slope),
          halfStudentFromNormal(halfNormalToNormal(size.max(nearCentre)), degrees),
        ),
      ),
    toNormal: (x, width) =>
      odd(x, (distance) => {
        const tangent = distance.div(width).div(slope);
        const isNear = tangent.lessThan(nearCentre);
        const logRatio = where(isNear, 0, distance.log().sub(width.log()));
        return where(isNear, tangent, halfNormalFromNormal(halfStudentToNormal(logRatio, degrees)));
      }),
  });
}
