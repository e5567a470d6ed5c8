// Distributions on the whole line: each is a standard shape with a location and a scale.
import { LOG_ROOT_TWO_PI } from "../../numerics.ts";
import { Operation } from "../../wasm/operations.ts";
import { type Expression, elementwise, type Operand, where } from "../expression.ts";
import { logSigmoid } from "../functions.ts";
import type { Node } from "../graph/node.ts";
import {
  argument,
  type Distribution,
  LARGEST_SHAPE,
  logGammaRatio,
  POSITIVE,
  REAL,
  Univariate,
} from "./distribution.ts";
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
import { type LogTail, symmetricTail } from "./tails.ts";

/** −1/(2·sd²) and log(sd·√(2π)) for each scalar sd, so that a loop over observations computes them once. */
const scaleTerms = new WeakMap<Node, [Expression, Expression]>();

/** log N(x; mean, sd). A scalar sd stays outside the square, where the compiler can lift it out of the sum. */
export function normalLogDensity(x: Expression, mean: Operand, sd: Expression): Expression {
  const residual = x.sub(mean);
  const logNormaliser = (): Expression => sd.log().add(LOG_ROOT_TWO_PI);
  if (sd.isVector) return residual.div(sd).square().mul(-0.5).sub(logNormaliser());
  const terms = scaleTerms.get(sd.node) ?? [reciprocal(sd).square().mul(-0.5), logNormaliser()];
  if (sd.node.owner) scaleTerms.set(sd.node, terms);
  return residual.square().mul(terms[0]).sub(terms[1]);
}

/** log(1 + x²), even where x² overflows. */
function logOnePlusSquare(x: Expression): Expression {
  if (x.isVector) return x.square().log1p();
  const magnitude = x.abs();
  return where(magnitude.lessThan(1e100), x.square().log1p(), magnitude.log().mul(2));
}

export function cauchyLogDensity(residual: Expression, scale: Expression): Expression {
  return logOnePlusSquare(residual.mul(reciprocal(scale)))
    .add(scale.mul(Math.PI).log())
    .neg();
}

export function studentLogDensity(residual: Expression, degrees: Expression, scale: Expression): Expression {
  const df = degrees.min(LARGEST_SHAPE);
  const power = df.add(1).mul(0.5);
  const width = scale.mul(df.sqrt());
  const constant = logGammaRatio(df.mul(0.5), 0.5).sub(width.mul(Math.sqrt(Math.PI)).log());
  return constant.sub(logOnePlusSquare(residual.mul(reciprocal(width))).mul(power));
}

interface StandardShape {
  readonly shapes?: readonly Expression[];
  logDensity(x: Expression, location: Expression, scale: Expression): Expression;
  fromNormal(z: Expression): Expression;
  toNormal(standardised: Expression): Expression;
  readonly logTail?: LogTail;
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
    toNormal: (x) => standard.toNormal(x.sub(location).div(scale)),
    logTail: logTail && ((x, side) => logTail(x.sub(location).div(scale), side)),
  });
}

export function normal(mean: Operand, sd: Operand): Distribution {
  return locationScale("normal", ["mean", "sd"], mean, sd, {
    logDensity: normalLogDensity,
    fromNormal: (z) => z,
    toNormal: (x) => x,
  });
}

/** The double exponential: exp(−|x − location| / scale) / (2·scale). */
export function laplace(location: Operand, scale: Operand): Distribution {
  return locationScale("laplace", ["location", "scale"], location, scale, {
    logDensity: (x, centre, width) => x.sub(centre).abs().mul(reciprocal(width)).add(width.mul(2).log()).neg(),
    fromNormal: (z) => odd(z, (magnitude) => logNormalCdf(magnitude.neg()).add(Math.LN2).neg()),
    toNormal: (x) => odd(x, (magnitude) => normalQuantileOfLog(magnitude.add(Math.LN2).neg()).neg()),
    logTail: (x, side) => symmetricTail(x, side, (distance) => distance.add(Math.LN2).neg()),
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
    toNormal: (x) => odd(x, (magnitude) => normalQuantileOfLog(logSigmoid(magnitude.neg())).neg()),
    logTail: (x, side) => logSigmoid(side === "below" ? x : x.neg()),
  });
}

const twoSidedTail = (x: Expression): Expression =>
  where(x.lessThan(1), halfCauchyCdf(x).neg().add(1), halfCauchyCdf(reciprocal(x)));

/** Past this, atan(1/x) is 1/x to rounding. Further out, the derivative of 1/x would underflow. */
const POWER_LAW_FROM = 1e8;

/** The log of the mass of a standard half-Cauchy above x ≥ 0. */
export function logHalfCauchyTail(x: Expression): Expression {
  return where(
    x.lessThan(POWER_LAW_FROM),
    twoSidedTail(x).log(),
    x
      .log()
      .add(Math.log(Math.PI / 2))
      .neg(),
  );
}

export function cauchy(location: Operand, scale: Operand): Distribution {
  return locationScale("cauchy", ["location", "scale"], location, scale, {
    logDensity: (x, centre, width) => cauchyLogDensity(x.sub(centre), width),
    fromNormal: (z) => odd(z, (magnitude) => cotangentOfTail(magnitude, Math.PI)),
    toNormal: (x) => odd(x, (magnitude) => normalQuantile(twoSidedTail(magnitude).mul(0.5)).neg()),
    logTail: (x, side) => symmetricTail(x, side, (distance) => logHalfCauchyTail(distance).sub(Math.LN2)),
  });
}

/** Below this, the t's quantile function is its tangent at 0, to rounding; the general form has no gradient at 0. */
const NEAR_CENTRE = 1e-9;

export function studentT(df: Operand, location: Operand, scale: Operand): Distribution {
  const degrees = argument(df, POSITIVE, "studentT's df");
  const zero = elementwise(Operation.MultiplyOrZero, 0, degrees);
  const slope = studentLogDensity(zero, degrees, zero.add(1)).add(LOG_ROOT_TWO_PI).neg().exp();
  const symmetric = (x: Expression, tangent: Expression, half: (magnitude: Expression) => Expression): Expression =>
    odd(x, (magnitude) =>
      where(magnitude.lessThan(NEAR_CENTRE), magnitude.mul(tangent), half(magnitude.max(NEAR_CENTRE))),
    );
  return locationScale("studentT", ["location", "scale"], location, scale, {
    shapes: [degrees],
    logDensity: (x, centre, width) => studentLogDensity(x.sub(centre), degrees, width),
    fromNormal: (z) =>
      symmetric(z, slope, (magnitude) => halfStudentFromNormal(halfNormalToNormal(magnitude), degrees)),
    toNormal: (x) =>
      symmetric(x, reciprocal(slope), (magnitude) => halfNormalFromNormal(halfStudentToNormal(magnitude, degrees))),
  });
}
