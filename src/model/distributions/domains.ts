// The values that arguments and observations may take, checked at once for constants and on the tape otherwise.
import { ActiveSmcError } from "../../errors.ts";
import { Expression, type Operand, toExpression, where } from "../expression.ts";
import { constant, valuesOf } from "../graph/node.ts";

/** The values that an argument or an observation may take. */
export interface Domain {
  readonly description: string;
  contains(value: number, row: number): boolean;
  /** What an expression is held to while sampling. The ends count as inside, since a value may round to one. */
  readonly lowest?: number;
  readonly highest?: number;
}

export const REAL: Domain = { description: "a finite number", contains: Number.isFinite };
export const POSITIVE: Domain = {
  description: "positive",
  contains: (value) => value > 0 && value < Infinity,
  lowest: 0,
};
export const NON_NEGATIVE: Domain = {
  description: "0 or more",
  contains: (value) => value >= 0 && value < Infinity,
  lowest: 0,
};
export const PROBABILITY: Domain = {
  description: "from 0 to 1",
  contains: (value) => value >= 0 && value <= 1,
  lowest: 0,
  highest: 1,
};
export const COUNT: Domain = {
  description: "a whole number, 0 or more",
  contains: (value) => Number.isInteger(value) && value >= 0,
};
export const UNIT_SUM: Domain = {
  description: "1",
  contains: (sum) => Math.abs(sum - 1) < 1e-8,
  lowest: 1 - 1e-8,
  highest: 1 + 1e-8,
};

/** A constant expression's value in some row, or undefined if it depends on parameters. */
export function constantAt(expression: Expression, row: number): number | undefined {
  const values = valuesOf(expression.node);
  return values?.[row % values.length];
}

export function checkDomain(
  expression: Expression,
  domain: Domain,
  what: string,
  code: "invalid-model" | "invalid-data",
): Expression {
  const values = valuesOf(expression.node);
  const row = values?.findIndex((value, index) => !domain.contains(value, index)) ?? -1;
  if (!values || row < 0) return expression;
  const subject = expression.isVector ? `row ${row}` : "it";
  throw new ActiveSmcError(code, `${what} must be ${domain.description}, but ${subject} is ${values[row]}.`);
}

/** An expression that has to stay in a domain. @internal */
export class Argument extends Expression {
  constructor(
    { node, axes, isVector }: Expression,
    readonly domain: Domain,
  ) {
    super(node, axes ?? isVector);
  }
}

/** NaN where an argument has left its domain, for a formula that would otherwise go on giving numbers. */
export function undefinedWhere(isInvalid: Expression, value: Expression): Expression {
  return where(isInvalid, new Expression(constant(Number.NaN), false), value);
}

/** For each argument that parameters could take out of its domain, 1 in the rows that are inside it and 0 elsewhere. */
function insideDomains(expressions: readonly Expression[]): Expression[] {
  return expressions.flatMap((given) => {
    if (!(given instanceof Argument) || !given.node.owner) return [];
    const { lowest, highest } = given.domain;
    if (lowest === undefined) return [];
    // NaN is not above anything, so it fails this as well.
    const isAbove = given.greaterThan(lowest - Number.MIN_VALUE);
    return [highest === undefined ? isAbove : isAbove.sub(given.greaterThan(highest))];
  });
}

/** For each argument that parameters could take out of its domain, a scalar that is NaN there and 0 elsewhere. */
export function domainGuards(expressions: readonly Expression[]): Expression[] {
  return insideDomains(expressions).map((isInside) =>
    undefinedWhere(isInside.sum().lessThan(isInside.length), toExpression(0, "")),
  );
}

/** NaN in the rows where any of these arguments has left its domain, and 0 elsewhere. */
export function rowGuard(expressions: readonly Expression[]): Expression {
  const isInside = insideDomains(expressions).reduce((all, one) => all.mul(one), toExpression(1, ""));
  return undefinedWhere(isInside.lessThan(1), toExpression(0, ""));
}

/** Values that have to be known when the model is defined, rounded down to whole numbers. */
export function countsIn(expression: Expression, what: string): Float64Array {
  const values = valuesOf(expression.node);
  if (values) return values.map(Math.floor);
  throw new ActiveSmcError("invalid-model", `${what} must be numbers, and cannot depend on parameters.`);
}

/** Reads a distribution's argument, and checks it at once if it is a constant. */
export function argument(operand: Operand, domain: Domain, what: string): Expression {
  const expression = toExpression(operand, what, false);
  checkDomain(expression, domain, what, expression.isVector ? "invalid-data" : "invalid-model");
  return new Argument(expression, domain);
}
