// The logs of the mass on either side of a point.
import { type Expression, type Operand, where } from "../expression.ts";
import { log1mExp } from "../functions.ts";
import { logNormalCdf } from "./scores.ts";

/** The mass up to and including a point, or the mass beyond it. */
export type Side = "below" | "above";

export type LogTail = (x: Expression, side: Side) => Expression;

export const opposite = (side: Side): Side => (side === "below" ? "above" : "below");

export function tailOfScore(score: Expression, side: Side): Expression {
  return logNormalCdf(side === "below" ? score : score.neg());
}

/** From the cumulative hazard, which is −log of the mass above. Its log outlasts it where it underflows. */
export function tailOfHazard(hazard: Expression, side: Side, logHazard = hazard.log()): Expression {
  if (side === "above") return hazard.neg();
  return where(hazard.lessThan(Number.EPSILON), logHazard, log1mExp(hazard.neg()));
}

/** For a distribution that is symmetric about 0, from the log of the mass above a distance of 0 or more. */
export function symmetricTail(x: Expression, side: Side, logBeyond: (distance: Expression) => Expression): Expression {
  const outwards = side === "above" ? x : x.neg();
  const isMost = outwards.lessThan(0);
  const smaller = logBeyond(outwards.mul(where(isMost, -1, 1)));
  return where(isMost, log1mExp(smaller), smaller);
}

/** A sum of masses that is near 1 has lost what it lacks to rounding, so it is taken from the other side. */
export function fromSmallerTail(logSum: (side: Side) => Expression, side: Side): Expression {
  const other = logSum(opposite(side));
  return where(other.lessThan(-Math.LN2), log1mExp(other), logSum(side));
}

/** A tail at any x, from a formula that holds strictly between two ends. An x that is NaN goes to the formula. */
export function tailBetween(x: Expression, lower: Operand, upper: Operand, side: Side, inside: Expression): Expression {
  const isBefore = x.lessThan(Infinity).greaterThan(x.greaterThan(lower));
  const isAfter = x.greaterThan(-Infinity).greaterThan(x.lessThan(upper));
  const [before, after] = side === "below" ? [-Infinity, 0] : [0, -Infinity];
  return where(isBefore, before, where(isAfter, after, inside));
}
