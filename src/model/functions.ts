// Functions of expressions beyond their methods. Each is built from the tape's operations, so it has a gradient.
import { Operation } from "../wasm/operations.ts";
import { type Expression, elementwise, logSumExp, type Operand, toExpression, where } from "./expression.ts";
import { matrix, transpose } from "./matrices.ts";

const read = (operand: Operand, name: string): Expression => toExpression(operand, `The argument of ${name}`);

/** Σ coefficients[k]·xᵏ, by Horner's rule. */
export function polynomial(x: Expression, coefficients: readonly number[]): Expression {
  const highest = toExpression(coefficients[coefficients.length - 1], "");
  return coefficients.slice(0, -1).reduceRight((sum, coefficient) => sum.mul(x).add(coefficient), highest);
}

/** log(p / (1 − p)), the inverse of `sigmoid`. */
export function logit(probability: Operand): Expression {
  const p = read(probability, "logit");
  return p.log().sub(p.neg().log1p());
}

/** The inverse of `normalCdf`. */
export function probit(probability: Operand): Expression {
  return elementwise(Operation.NormalQuantile, read(probability, "probit"));
}

/** log(sigmoid(x)), without underflow. */
export function logSigmoid(x: Operand): Expression {
  return read(x, "logSigmoid").neg().softplus().neg();
}

/** log(1 − exp(x)) for x ≤ 0, accurate at both ends. */
export function log1mExp(x: Operand): Expression {
  const exponent = read(x, "log1mExp");
  const far = elementwise(Operation.Log1p, exponent.exp().neg());
  return where(exponent.lessThan(-Math.LN2), far, exponent.expm1().neg().log());
}

/** log(exp(a) − exp(b)) for a ≥ b. */
export function logDiffExp(a: Operand, b: Operand): Expression {
  const [larger, smaller] = [read(a, "logDiffExp"), read(b, "logDiffExp")];
  // Where both are −∞, their difference would be NaN.
  return where(smaller.lessThan(-Number.MAX_VALUE), larger, larger.add(log1mExp(smaller.sub(larger))));
}

/** What to take from logits first, so that the log of their total is not lost beside them. */
export function largestOf(logits: readonly Expression[]): Expression {
  return logits.reduce((largest, logit) => largest.max(logit));
}

/** The logs of `softmax`, without underflow. */
export function logSoftmax(vector: Operand): Expression {
  const logits = read(vector, "logSoftmax");
  if (logits.shape.length < 2) {
    const shifted = logits.sub(largestOf([...logits]));
    return shifted.sub(logSumExp(shifted));
  }
  const columns = [...transpose(logits)];
  const largest = largestOf(columns);
  const shifted = columns.map((column) => column.sub(largest));
  const logTotals = logSumExp(shifted);
  return transpose(matrix(shifted.map((column) => column.sub(logTotals))));
}

/** The probabilities in proportion to the exponentials of a vector's elements, or of each row of a matrix. */
export function softmax(vector: Operand): Expression {
  return logSoftmax(read(vector, "softmax")).exp();
}

export function tan(x: Operand): Expression {
  return elementwise(Operation.Tan, read(x, "tan"));
}

export function atan(x: Operand): Expression {
  return elementwise(Operation.Atan, read(x, "atan"));
}

export function asin(x: Operand): Expression {
  const sine = read(x, "asin");
  const cosine = sine.neg().add(1).mul(sine.add(1)).sqrt();
  return atan(sine.div(cosine.add(1))).mul(2);
}

export function acos(x: Operand): Expression {
  const cosine = read(x, "acos");
  return atan(cosine.neg().add(1).div(cosine.add(1)).sqrt()).mul(2);
}

export function sinh(x: Operand): Expression {
  const value = read(x, "sinh");
  return value.expm1().sub(value.neg().expm1()).mul(0.5);
}

export function cosh(x: Operand): Expression {
  const value = read(x, "cosh");
  return value.exp().add(value.neg().exp()).mul(0.5);
}

/** 1 − erf(x), accurate for large x. */
export function erfc(x: Operand): Expression {
  return read(x, "erfc").mul(-Math.SQRT2).normalCdf().mul(2);
}

/** Below this, 1 − erfc(x) loses more to rounding than these terms of the Taylor series leave out. */
const ERF_SERIES_UP_TO = 0.05;
const ERF_SERIES = [1, -1 / 3, 1 / 10, -1 / 42, 1 / 216].map((term) => (2 * term) / Math.sqrt(Math.PI));

export function erf(x: Operand): Expression {
  const value = read(x, "erf");
  const series = polynomial(value.square(), ERF_SERIES).mul(value);
  return where(value.abs().lessThan(ERF_SERIES_UP_TO), series, erfc(value).neg().add(1));
}
