// Stan's maps from unconstrained numbers to constrained ones, as its reference manual defines them.
import { range } from "../../numerics.ts";
import { fault } from "../faults.ts";
import { unitsOf } from "../interpreter/constraints.ts";
import type { Builtin } from "../interpreter/machine.ts";
import { JACOBIAN } from "../program/syntax.ts";
import {
  add,
  divide,
  exp,
  lifted,
  log,
  multiply,
  negate,
  select,
  sqrt,
  square,
  subtract,
} from "../terms/arithmetic.ts";
import { dot, sum } from "../terms/reductions.ts";
import type { Scalar } from "../terms/term.ts";
import {
  checkSameSizes,
  entryOf,
  known,
  listOf,
  mapped,
  matrixOf,
  rowsOf,
  shaped,
  sizesOf,
  stacked,
  Tensor,
  transposed,
  type Value,
  vectorOf,
} from "../values.ts";
import { cumulativeSum, logSoftmax } from "./containers.ts";
import { choleskyFactor, matrixProduct } from "./decompositions.ts";
import { invLogit, log1p, logInvLogit } from "./functions.ts";

/** `terms` collects the parts of the log Jacobian. `sizes` are the call's further arguments. */
interface Transform {
  constrain(free: Tensor, terms: Scalar[], sizes: number[]): Tensor;
  unconstrain(value: Tensor): Tensor;
}

const tanh = lifted((x) => x.tanh(), Math.tanh);
const atanh = (x: Scalar): Scalar => multiply(subtract(log1p(x), log1p(negate(x))), 0.5);
const log1mSquare = (x: Scalar): Scalar => log1p(negate(square(x)));

/** By Helmert's orthonormal basis. */
function toZeroSum(free: Scalar[]): Scalar[] {
  const weights = free.map((entry, at) => divide(entry, Math.sqrt((at + 1) * (at + 2))));
  const tails = [...cumulativeSum(weights.toReversed()).reverse(), 0];
  return tails.map((tail, at) => (at === 0 ? tail : subtract(tail, multiply(weights[at - 1], at))));
}

function fromZeroSum(values: Scalar[]): Scalar[] {
  const totals = cumulativeSum(values);
  return values
    .slice(1)
    .map((entry, at) => divide(subtract(totals[at], multiply(entry, at + 1)), Math.sqrt((at + 1) * (at + 2))));
}

function toSimplex(free: Scalar[], terms: Scalar[]): Scalar[] {
  const logs = logSoftmax(toZeroSum(free));
  terms.push(add(sum(logs), Math.log(logs.length) / 2));
  return logs.map((entry) => exp(entry));
}

const fromSimplex = (shares: Scalar[]): Scalar[] => fromZeroSum(shares.map((share) => log(share)));

type OfList = (list: Scalar[], terms: Scalar[]) => Scalar[];
const byRows = (matrix: Tensor, map: OfList, terms: Scalar[] = []): Tensor =>
  stacked(rowsOf(matrix).map((row) => vectorOf(map(row, terms))));
const byColumns = (matrix: Tensor, map: OfList, terms?: Scalar[]): Tensor =>
  transposed(byRows(transposed(matrix), map, terms));
/** In a matrix, Stan has the first entry of each row and column last. */
const summingToZero: Transform = {
  constrain(free) {
    const along: OfList = (list) => {
      const [first, ...rest] = toZeroSum(list);
      return [...rest, first];
    };
    return free.sizes.length === 1 ? vectorOf(toZeroSum(free.data)) : byColumns(byRows(free, along), along);
  },
  unconstrain(value) {
    const along: OfList = (list) => fromZeroSum([...list.slice(-1), ...list.slice(0, -1)]);
    return value.sizes.length === 1 ? vectorOf(fromZeroSum(value.data)) : byColumns(byRows(value, along), along);
  },
};

const ofVectors = (to: OfList, from: (list: Scalar[]) => Scalar[]): Transform => ({
  constrain: ({ data }, terms) => vectorOf(to(data, terms)),
  unconstrain: ({ data }) => vectorOf(from(data)),
});

/** The entries before `first` are left as they are. */
const increasing = (first: number): Transform =>
  ofVectors(
    (free, terms) => {
      terms.push(sum(free.slice(first)));
      return cumulativeSum(free.map((entry, at) => (at < first ? entry : exp(entry))));
    },
    (values) => values.map((entry, at) => (at < first ? entry : log(subtract(entry, values[at - 1] ?? 0)))),
  );

/** The places of a lower triangle, with its diagonal or without, row by row. */
const triangle = (rows: number, columns: number, diagonal: 0 | 1): [number, number][] =>
  range(rows).flatMap((row) =>
    range(Math.min(row + diagonal, columns)).map((column): [number, number] => [row, column]),
  );
const byColumn = (places: [number, number][]): [number, number][] =>
  places.toSorted((a, b) => a[1] - b[1] || a[0] - b[0]);

function placed({ data }: Tensor, rows: number, columns: number, places: [number, number][]): Tensor {
  checkSameSizes([data.length], [places.length]);
  const matrix = matrixOf(rows, columns, () => 0);
  for (const [at, [row, column]] of places.entries()) matrix.data[row * columns + column] = data[at];
  return matrix;
}

function toFactor(
  free: Tensor,
  rows: number,
  columns: number,
  onDiagonal: (entry: Scalar, row: number) => void,
): Tensor {
  if (rows < columns) throw fault("A Cholesky factor needs at least as many rows as columns.");
  const matrix = placed(free, rows, columns, triangle(rows, columns, 1));
  for (const row of range(columns)) onDiagonal(entryOf(matrix, row, row), row);
  return matrixOf(rows, columns, (row, column) =>
    row === column ? exp(entryOf(matrix, row, row)) : entryOf(matrix, row, column),
  );
}

const fromFactor = (factor: Tensor): Tensor =>
  vectorOf(
    triangle(factor.sizes[0], factor.sizes[1], 1).map(([row, column]) =>
      row === column ? log(entryOf(factor, row, row)) : entryOf(factor, row, column),
    ),
  );

/** From partial correlations. `powerOf` gives the power of 1 − z² that each place adds to the Jacobian. */
function toCorrelationFactor(
  free: Tensor,
  side: number,
  places: [number, number][],
  terms: Scalar[],
  powerOf: (row: number, column: number) => number,
): Tensor {
  const partials = placed(mapped(tanh, [free]) as Tensor, side, side, places);
  for (const place of places) terms.push(multiply(log1mSquare(entryOf(partials, ...place)), powerOf(...place)));
  const rows = rowsOf(partials).map((row, index) => {
    let rest: Scalar = 1;
    return row.map((partial, column) => {
      if (column > index) return 0;
      const length = sqrt(rest);
      rest = multiply(rest, subtract(1, square(partial)));
      return column === index ? length : multiply(partial, length);
    });
  });
  return new Tensor([side, side], rows.flat());
}

function fromCorrelationFactor(factor: Tensor, places: [number, number][]): Tensor {
  const rows = rowsOf(factor);
  const partialAt = ([row, column]: [number, number]): Scalar => {
    const before = rows[row].slice(0, column);
    return divide(rows[row][column], sqrt(subtract(1, dot(before, before))));
  };
  return vectorOf(places.map((place) => atanh(partialAt(place))));
}

const squared = (factor: Tensor): Tensor => matrixProduct(factor, transposed(factor));
const below = (side: number): [number, number][] => triangle(side, side, 0);

const OF_WHOLES: Record<string, Transform> = {
  ordered: increasing(1),
  positive_ordered: increasing(0),
  simplex: ofVectors(toSimplex, fromSimplex),
  unit_vector: ofVectors(
    (free, terms) => {
      terms.push(multiply(dot(free, free), -0.5));
      const length = sqrt(dot(free, free));
      return free.map((entry) => divide(entry, length));
    },
    (values) => values,
  ),
  sum_to_zero: summingToZero,
  stochastic_row: {
    constrain: (free, terms) => byRows(free, toSimplex, terms),
    unconstrain: (value) => byRows(value, fromSimplex),
  },
  stochastic_column: {
    constrain: (free, terms) => byColumns(free, toSimplex, terms),
    unconstrain: (value) => byColumns(value, fromSimplex),
  },
  cholesky_factor_cov: {
    constrain: (free, terms, [rows, columns]) => toFactor(free, rows, columns, (entry) => terms.push(entry)),
    unconstrain: fromFactor,
  },
  cov_matrix: {
    constrain: (free, terms, [side]) =>
      squared(toFactor(free, side, side, (entry, row) => terms.push(add(multiply(entry, side - row + 1), Math.LN2)))),
    unconstrain: (value) => fromFactor(choleskyFactor(value)),
  },
  cholesky_factor_corr: {
    constrain: (free, terms, [side]) =>
      toCorrelationFactor(free, side, below(side), terms, (row, column) => (row - column + 1) / 2),
    unconstrain: (value) => fromCorrelationFactor(value, below(value.sizes[0])),
  },
  corr_matrix: {
    constrain: (free, terms, [side]) =>
      squared(toCorrelationFactor(free, side, byColumn(below(side)), terms, (_, column) => (side - column) / 2)),
    unconstrain: (value) => fromCorrelationFactor(choleskyFactor(value), byColumn(below(value.sizes[0]))),
  },
};

/** Each gives a value and its log Jacobian, and then the inverse. An infinite bound is none. */
type OfElement = readonly [(...args: Scalar[]) => [Scalar, Scalar], (...args: Scalar[]) => Scalar];

const BETWEEN: OfElement = [
  (x, lower, upper) => {
    if (upper === Infinity) return lower === -Infinity ? [x, 0] : [add(exp(x), lower), x];
    if (lower === -Infinity) return [subtract(upper, exp(x)), x];
    const width = subtract(upper, lower);
    return [add(multiply(invLogit(x), width), lower), add(log(width), add(logInvLogit(x), logInvLogit(negate(x))))];
  },
  (y, lower, upper) => {
    if (upper === Infinity) return lower === -Infinity ? y : log(subtract(y, lower));
    return lower === -Infinity ? log(subtract(upper, y)) : subtract(log(subtract(y, lower)), log(subtract(upper, y)));
  },
];

const OF_ELEMENTS: Record<string, OfElement> = {
  lower_upper_bound: BETWEEN,
  lower_bound: [(x, lower) => BETWEEN[0](x, lower, Infinity), (y, lower) => BETWEEN[1](y, lower, Infinity)],
  upper_bound: [(x, upper) => BETWEEN[0](x, -Infinity, upper), (y, upper) => BETWEEN[1](y, -Infinity, upper)],
  offset_multiplier: [
    (x, offset, scale) => [add(multiply(x, scale), offset), log(scale)],
    (y, offset, scale) => divide(subtract(y, offset), scale),
  ],
};

/** A bound of the size of an array's entries applies to each. */
function eachElement(args: Value[], map: (...args: Scalar[]) => Scalar): Value {
  const [sizes, lists] = [sizesOf(args[0]), args.map(listOf)];
  for (const arg of args) checkSameSizes(sizes.slice(sizes.length - sizesOf(arg).length), sizesOf(arg));
  return shaped(
    sizes,
    lists[0].map((_, at) => map(...lists.map((list) => list[at % list.length]))),
  );
}

function eachUnit(value: Value, axes: number, map: (unit: Tensor) => Tensor): Value {
  const units = unitsOf(value, axes).map(map);
  return new Tensor(
    [...sizesOf(value).slice(0, -axes), ...(units[0]?.sizes ?? [0])],
    units.flatMap(({ data }) => data),
  );
}

/** `axes` are those of the first argument, beyond its arrays. */
export function constrained(name: string, args: Value[], axes: number, terms: Scalar[]): Value {
  if (name in OF_ELEMENTS) {
    return eachElement(args, (...each) => {
      const [value, logJacobian] = OF_ELEMENTS[name][0](...each);
      terms.push(logJacobian);
      return value;
    });
  }
  const sizes = args.slice(1).map((size) => known(size, "a size"));
  return eachUnit(args[0], axes, (unit) => OF_WHOLES[name].constrain(unit, terms, sizes));
}

export const unconstrained = (name: string, args: Value[], axes: number): Value =>
  name in OF_ELEMENTS ? eachElement(args, OF_ELEMENTS[name][1]) : eachUnit(args[0], axes, OF_WHOLES[name].unconstrain);

export const TRANSFORMS: Record<string, Builtin> = Object.fromEntries(
  Object.keys({ ...OF_ELEMENTS, ...OF_WHOLES }).flatMap((name): [string, Builtin][] => {
    const axesOf = ({ types }: Parameters<Builtin>[1]): number => (types[0].base === "matrix" ? 2 : 1);
    const withJacobian: Builtin = (args, call, frame) => {
      const terms: Scalar[] = [];
      const value = constrained(name, args, axesOf(call), terms);
      frame.run.effects.addToTarget?.(select(frame.mask, sum(terms), 0), false, JACOBIAN, 0);
      return value;
    };
    return [
      [`${name}_constrain`, (args, call) => constrained(name, args, axesOf(call), [])],
      [`${name}_jacobian`, withJacobian],
      [`${name}_unconstrain`, (args, call) => unconstrained(name, args, axesOf(call))],
    ];
  }),
);
