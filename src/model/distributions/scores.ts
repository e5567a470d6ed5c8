// Maps between a standard normal score z and the standard members of other families. Each works from
// the nearer tail, so that z = ±30 keeps its accuracy.
import { Operation } from "../../wasm/operations.ts";
import { Expression, elementwise, type Operand, toExpression, where } from "../expression.ts";
import { saturatingExp } from "../graph/logarithms.ts";

export const logNormalCdf = (z: Expression): Expression => elementwise(Operation.LogNormalCdf, z);
export const normalQuantile = (p: Expression): Expression => elementwise(Operation.NormalQuantile, p);
export const normalQuantileOfLog = (logP: Expression): Expression => elementwise(Operation.NormalQuantileOfLog, logP);
export const halfNormalFromNormal = (z: Expression): Expression => elementwise(Operation.HalfNormalFromNormal, z);
export const halfNormalToNormal = (x: Expression): Expression => elementwise(Operation.HalfNormalToNormal, x);

/** A positive variate from its log, which for a vague prior may be far outside the range of a double. */
export const fromLog = (logX: Expression): Expression => new Expression(saturatingExp(logX.node), logX.isVector);

export const exponentialFromNormal = (z: Expression): Expression => logNormalCdf(z.neg()).neg();
export const exponentialToNormal = (x: Expression): Expression => normalQuantileOfLog(x.neg()).neg();

export function logGammaFromNormal(z: Expression, shape: Expression): Expression {
  return elementwise(Operation.LogGammaVariateFromNormal, z, shape);
}

export function logGammaToNormal(logX: Expression, shape: Expression): Expression {
  return elementwise(Operation.LogGammaVariateToNormal, logX, shape);
}

export function logitBetaFromNormal(z: Expression, a: Operand, b: Operand): Expression {
  return elementwise(Operation.LogitBetaVariateFromNormal, z, a, b);
}

export function logitBetaToNormal(logit: Expression, a: Operand, b: Operand): Expression {
  return elementwise(Operation.LogitBetaVariateToNormal, logit, a, b);
}

/** |T|² / df is the odds of a Beta(½, df / 2) variate. */
export function halfStudentFromNormal(z: Expression, df: Expression): Expression {
  return fromLog(logitBetaFromNormal(z, 0.5, df.mul(0.5)).add(df.log()).mul(0.5));
}

export function halfStudentToNormal(logX: Expression, df: Expression): Expression {
  return logitBetaToNormal(logX.mul(2).sub(df.log()), 0.5, df.mul(0.5));
}

export const reciprocal = (x: Expression): Expression => toExpression(1, "").div(x);
const tan = (x: Expression): Expression => elementwise(Operation.Tan, x);

/** Past this score, the tangent of an angle that is a multiple of Φ(−z) is the angle itself, to rounding. */
const SMALL_ANGLE_SCORE = 6.5;

export const tangentOfTail = (z: Expression, angle: number): Expression => tan(z.neg().normalCdf().mul(angle));

/** cot(angle · Φ(−z)) for z ≥ 0. The far tail goes through logs, as the derivative of 1/x would overflow there. */
export function cotangentOfTail(z: Expression, angle: number, tangent = tangentOfTail(z, angle)): Expression {
  const far = fromLog(logNormalCdf(z.neg()).add(Math.log(angle)).neg());
  return where(z.lessThan(SMALL_ANGLE_SCORE), reciprocal(tangent), far);
}

/** The probability that a standard half-Cauchy variate is below x ≥ 0. */
export function halfCauchyCdf(x: Expression): Expression {
  return elementwise(Operation.Atan, x).mul(2 / Math.PI);
}

/** Extends a function on x ≥ 0 to an odd one. */
export function odd(x: Expression, positiveHalf: (magnitude: Expression) => Expression): Expression {
  const sign = where(x.lessThan(0), -1, 1);
  return positiveHalf(x.mul(sign)).mul(sign);
}

/** The normal score from the probabilities below and above a point, using the smaller. */
export function scoreFromTails(below: Expression, above: Expression): Expression {
  return normalQuantile(below.min(above)).mul(where(below.lessThan(above), 1, -1));
}
