// What Stan requires of a function's arguments. A number that fails is an error, and where a term fails the point has
// no density. Whatever holds by construction adds no term.
import { range } from "../../numerics.ts";
import { dataFault } from "../faults.ts";
import { unitsOf, violation } from "../interpreter/constraints.ts";
import type { Builtin } from "../interpreter/machine.ts";
import {
  abs,
  both,
  highestOf,
  isMadeBy,
  less,
  lowestOf,
  maximum,
  multiply,
  not,
  subtract,
} from "../terms/arithmetic.ts";
import { sum } from "../terms/reductions.ts";
import { areNumbers, isNumber, isTerm, type Scalar } from "../terms/term.ts";
import { entryOf, listOf, rowsOf, type Tensor, type Value } from "../values.ts";
import { choleskyFactor, diagonalOf, sideOf } from "./decompositions.ts";

export interface Requirement {
  readonly meaning: string;
  /** Each is 1 where it holds. */
  conditions(value: Value, args: readonly Value[]): Scalar[];
}

/** Stan's own. */
const TOLERANCE = 1e-8;

/** The vectors and matrices of constrained parameters, by their first term. */
const declared = new WeakMap<object, { kind: string; entries: readonly Scalar[] }>();

export function declareConstrained(kind: string, entries: readonly Scalar[]): void {
  const first = entries.find(isTerm);
  if (first) declared.set(first, { kind: kind.replace("positive_", ""), entries });
}

function isDeclared(kind: string, { data }: Tensor): boolean {
  const own = declared.get(data.find(isTerm) ?? data);
  return (
    own?.kind === kind && own.entries.length === data.length && data.every((entry, at) => entry === own.entries[at])
  );
}

/** A term whose range ends at a bound reaches it only by rounding. NaN is neither above nor below anything. */
const above = (bound: number, x: Scalar): Scalar => (isTerm(x) && lowestOf(x) >= bound ? 1 : less(bound, x));
const below = (bound: number, x: Scalar): Scalar => (isTerm(x) && highestOf(x) <= bound ? 1 : less(x, bound));

const ofEach = (meaning: string, holds: (x: Scalar) => Scalar): Requirement => ({
  meaning,
  conditions: (value) => listOf(value).map(holds),
});

export const ANY: Requirement = { meaning: "", conditions: () => [] };
export const FINITE = ofEach("finite", (x) => less(abs(x), Infinity));
export const POSITIVE = ofEach("positive and finite", (x) => both(above(0, x), below(Infinity, x)));
export const NON_NEGATIVE = ofEach("0 or more", (x) => above(-Number.MIN_VALUE, x));
export const PROBABILITY = ofEach("from 0 to 1", (x) =>
  both(above(-Number.MIN_VALUE, x), below(1 + Number.EPSILON, x)),
);
export const PROPORTION = ofEach("between 0 and 1", (x) => both(above(0, x), below(1, x)));
export const INTEGER_RANGE = ofEach("within the range of an integer", (x) => less(abs(x), 2 ** 31));

/** Above the first argument, or else above it less `margin`. */
export const pastFirst = (meaning: string, margin = 0): Requirement => ({
  meaning,
  conditions(value, [first]) {
    const [lows, highs] = [listOf(first), listOf(value)];
    const count = lows.length === 1 ? highs.length : lows.length;
    return range(count).map((at) => {
      const high = highs[at % highs.length];
      return both(less(subtract(lows[at % lows.length], margin), high), less(high, Infinity));
    });
  },
});

/** The degrees of freedom of a Wishart, whose scale is the last argument. */
export const DEGREES: Requirement = {
  meaning: "above the number of rows less 1",
  conditions: (value, args) => [above(sideOf(args.at(-1) as Tensor) - 1, value as Scalar)],
};

const ofKind = (meaning: string, kind: string, axes: number): Requirement => ({
  meaning,
  conditions: (value) =>
    unitsOf(value, axes).map((part) => (isDeclared(kind, part) ? 1 : not(violation("its argument", part, kind)))),
});

export const SIMPLEX = ofKind("a simplex", "simplex", 1);
export const ORDERED = ofKind("increasing", "ordered", 1);

function aboveDiagonal(matrix: Tensor, holds: (entry: Scalar, mirrored: Scalar) => Scalar): Scalar[] {
  return range(sideOf(matrix)).flatMap((column) =>
    range(column).map((row) => holds(entryOf(matrix, row, column), entryOf(matrix, column, row))),
  );
}

/** The tolerance grows with the entries, so that rounding alone cuts off no tail of a prior. */
export const SYMMETRIC: Requirement = {
  meaning: "symmetric",
  conditions: (matrix) =>
    aboveDiagonal(matrix as Tensor, (a, b) =>
      a === b ? 1 : less(abs(subtract(a, b)), multiply(maximum(abs(a), 1), TOLERANCE)),
    ),
};

/** A matrix of numbers is refused by the function's own factoring. */
export const DEFINITE: Requirement = {
  meaning: "symmetric and positive definite",
  conditions: (matrix, args) => [
    ...SYMMETRIC.conditions(matrix, args),
    areNumbers(listOf(matrix)) ? 1 : less(0, choleskyFactor(matrix as Tensor).data.at(-1) as Scalar),
  ],
};

export const CORRELATION: Requirement = {
  meaning: "symmetric, with 1 on its diagonal",
  conditions: (matrix, args) => [
    ...SYMMETRIC.conditions(matrix, args),
    ...diagonalOf(matrix as Tensor).map((entry) => less(abs(subtract(entry, 1)), TOLERANCE)),
  ],
};

const isZero = (x: Scalar): boolean => x === 0 || (isTerm(x) && isMadeBy(x, multiply) && x.args.some(isZero));

export const LOWER_TRIANGULAR: Requirement = {
  meaning: "lower triangular",
  conditions: (matrix) =>
    rowsOf(matrix as Tensor).flatMap((row, index) =>
      row.slice(index + 1).map((entry) => (isZero(entry) ? 1 : less(abs(entry), Number.MIN_VALUE))),
    ),
};

export const FACTOR: Requirement = {
  meaning: "lower triangular, with a positive diagonal",
  conditions: (matrix, args) =>
    isDeclared("cholesky_factor_corr", matrix as Tensor)
      ? []
      : [...LOWER_TRIANGULAR.conditions(matrix, args), ...diagonalOf(matrix as Tensor).map((entry) => above(0, entry))],
};

export function requiring(builtin: Builtin, requirements: readonly Requirement[]): Builtin {
  return (args, call, frame) => {
    for (const [at, value] of args.entries()) {
      const conditions = requirements[at]?.conditions(value, args) ?? [];
      if (conditions.every((holds) => holds === 1)) continue;
      if (conditions.includes(0))
        throw dataFault(
          `Argument ${at + 1}${isNumber(value) ? ` is ${value}, but` : ""} must be ${requirements[at].meaning}.`,
        );
      const open = [...new Set(conditions.filter(isTerm))];
      frame.run.effects.reject?.(both(frame.mask, less(sum(open), open.length)));
    }
    return builtin(args, call, frame);
  };
}
