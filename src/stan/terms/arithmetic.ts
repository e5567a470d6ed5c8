// Functions of scalars. On numbers they compute, and on anything else they make a term. A number is never simplified
// away, since the rows of a loop must keep one shape whatever their data.
import { type Expression, logSumExp, where } from "../../model/expression.ts";
import { onNumbers } from "./folding.ts";
import {
  areNumbers,
  byPosition,
  isNumber,
  isSurelyFinite,
  isTerm,
  newOperatorId,
  type Operator,
  type Scalar,
  type Term,
  termOf,
} from "./term.ts";

export interface Elementwise extends Operator {
  readonly apply: (...args: Expression[]) => Expression;
}

export type ScalarFunction = ((...args: Scalar[]) => Scalar) & { readonly operator: Elementwise };

export const lowestOf = (value: Scalar): number => (isNumber(value) ? value : value.lowest);
export const highestOf = (value: Scalar): number => (isNumber(value) ? value : value.highest);

/** `fold` does the same on numbers. Left out, the kernels do. */
export function lifted(apply: Elementwise["apply"], fold?: (...args: number[]) => number): ScalarFunction {
  const operator: Elementwise = { id: newOperatorId(), apply, operands: byPosition, build: (args) => apply(...args) };
  let compute = fold;
  const call = (...args: Scalar[]): Scalar => {
    if (!areNumbers(args)) return termOf(operator, args);
    compute ??= onNumbers(apply, args.length);
    return compute(...args);
  };
  return Object.assign(call, { operator });
}

/** The same function, whose terms are known to be 0 or more where `holds`. */
function nonNegative(plain: ScalarFunction, holds: (args: readonly Scalar[]) => boolean = () => true): ScalarFunction {
  const call = (...args: Scalar[]): Scalar => {
    const value = plain(...args);
    if (isTerm(value) && holds(value.args)) value.lowest = 0;
    return value;
  };
  return Object.assign(call, { operator: plain.operator });
}

const allNonNegative = (args: readonly Scalar[]): boolean => args.every((arg) => lowestOf(arg) >= 0);

/** The four operations are most of what a program does, so they take the shortest way on numbers. */
function binary(apply: Elementwise["apply"], fold: (a: number, b: number) => number, keepsSign = true): ScalarFunction {
  const general = keepsSign ? nonNegative(lifted(apply, fold), allNonNegative) : lifted(apply, fold);
  const call = (a: Scalar, b: Scalar): Scalar =>
    typeof a === "number" && typeof b === "number" ? fold(a, b) : general(a, b);
  return Object.assign(call, { operator: general.operator });
}

export const add = binary(
  (a, b) => a.add(b),
  (a, b) => a + b,
);
export const subtract = binary(
  (a, b) => a.sub(b),
  (a, b) => a - b,
  false,
);
export const multiply = binary(
  (a, b) => a.mul(b),
  (a, b) => a * b,
);
export const divide = binary(
  (a, b) => a.div(b),
  (a, b) => a / b,
);
export const power = binary(
  (a, b) => a.pow(b),
  (a, b) => (a === 1 ? 1 : a ** b),
);
export const negate = lifted(
  (a) => a.neg(),
  (a) => -a,
);
export const exp = nonNegative(lifted((a) => a.exp(), Math.exp));
export const log = lifted((a) => a.log(), Math.log);
export const sqrt = nonNegative(lifted((a) => a.sqrt(), Math.sqrt));
export const square = nonNegative(
  lifted(
    (a) => a.square(),
    (a) => a * a,
  ),
);
export const abs = nonNegative(lifted((a) => a.abs(), Math.abs));
export const minimum = lifted((a, b) => a.min(b), Math.min);
export const maximum = lifted((a, b) => a.max(b), Math.max);
export const logAddExp = lifted(
  (a, b) => logSumExp([a, b]),
  (a, b) => (a === b ? a + Math.LN2 : Math.max(a, b) + Math.log1p(Math.exp(-Math.abs(a - b)))),
);

const isLess = lifted(
  (a, b) => a.lessThan(b),
  (a, b) => Number(a < b),
);
const isEqual = lifted(
  (a, b) => where(a.lessThan(b).add(b.lessThan(a)), 0, 1),
  (a, b) => Number(a === b),
);
const chosen = lifted(where, (condition, a, b) => (condition ? a : b));

for (const { operator } of [add, subtract, multiply, negate, exp, square, abs, minimum, maximum, chosen])
  operator.keepsFinite = () => true;
for (const { operator } of [sqrt, power]) operator.keepsFinite = ([base]) => lowestOf(base) >= 0;
divide.operator.keepsFinite = ([, divisor]) => divisor !== 0 && (isNumber(divisor) || divisor.lowest >= 0);

/** Conditions are 0 or 1. */
export const less = (a: Scalar, b: Scalar): Scalar => (lowestOf(a) >= highestOf(b) ? 0 : isLess(a, b));
export const equal = (a: Scalar, b: Scalar): Scalar => unlessNaN(a, b, isEqual(a, b));
export const not = (condition: Scalar): Scalar => select(condition, 0, 1);
export const atMost = (a: Scalar, b: Scalar): Scalar => unlessNaN(a, b, not(less(b, a)));
export const isDefined = (a: Scalar): Scalar => (isSurelyFinite(a) ? 1 : isLess(-1, abs(a)));
const unlessNaN = (a: Scalar, b: Scalar, holds: Scalar): Scalar => both(both(isDefined(a), isDefined(b)), holds);

export function select(condition: Scalar, ifTrue: Scalar, ifFalse: Scalar): Scalar {
  if (isNumber(condition)) return condition === 0 ? ifFalse : ifTrue;
  return ifTrue === ifFalse ? ifTrue : chosen(condition, ifTrue, ifFalse);
}

export const both = (a: Scalar, b: Scalar): Scalar => (b === 1 ? a : select(a, b, 0));
export const either = (a: Scalar, b: Scalar): Scalar => (b === 0 ? a : select(a, 1, b));

export const isMadeBy = (term: Term, { operator }: ScalarFunction): boolean => term.operator === operator;
