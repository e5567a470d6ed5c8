// Checks a variable against its declaration. A number that fails is an error, and a term that may fail is a condition.
import { countOf } from "../../model/axes.ts";
import { range } from "../../numerics.ts";
import { dataFault } from "../faults.ts";
import { choleskyFactor, diagonalOf } from "../library/decompositions.ts";
import { abs, atMost, equal, less, not, subtract } from "../terms/arithmetic.ts";
import { dot, sum } from "../terms/reductions.ts";
import { isNumber, type Scalar } from "../terms/term.ts";
import {
  checkSameSizes,
  elementName,
  entryOf,
  listOf,
  rowsOf,
  sizesOf,
  Tensor,
  transposed,
  type Value,
} from "../values.ts";

/** Stan's own. */
const TOLERANCE = 1e-8;

const near = (a: Scalar, b: Scalar): Scalar => atMost(abs(subtract(a, b)), TOLERANCE);
const increasing = (list: Scalar[]): Scalar[] => list.slice(1).map((entry, index) => less(list[index], entry));
const shares = (list: Scalar[]): Scalar[] => [near(sum(list), 1), ...list.map((entry) => atMost(0, entry))];

function triangular(matrix: Tensor): Scalar[] {
  return rowsOf(matrix).flatMap((row, index) =>
    row.slice(index).map((entry, offset) => (offset === 0 ? less(0, entry) : equal(entry, 0))),
  );
}

function covariance(matrix: Tensor): Scalar[] {
  const mirrored = transposed(matrix).data;
  const { data } = matrix;
  const isDefinite =
    data.length === 1
      ? [less(TOLERANCE, data[0])]
      : diagonalOf(choleskyFactor(matrix, true)).map((entry) => less(0, entry));
  return [
    ...matrix.data.map((entry, index) => (entry === mirrored[index] ? 1 : near(entry, mirrored[index]))),
    ...isDefinite,
  ];
}

/** The axes that each kind covers, what it means, and the conditions that must all hold. */
const KINDS: Record<string, [number, string, (part: Tensor) => Scalar[]]> = {
  ordered: [1, "increasing", ({ data }) => increasing(data)],
  positive_ordered: [1, "positive and increasing", ({ data }) => [atMost(0, data[0] ?? 0), ...increasing(data)]],
  simplex: [1, "a simplex: 0 or more, with a sum of 1", ({ data }) => shares(data)],
  unit_vector: [1, "of length 1", ({ data }) => [near(dot(data, data), 1)]],
  sum_to_zero: [1, "of sum 0", ({ data }) => [near(sum(data), 0)]],
  sum_to_zero_matrix: [
    2,
    "of sum 0 in each row and column",
    (part) => [part, transposed(part)].flatMap(rowsOf).map((line) => near(sum(line), 0)),
  ],
  row_stochastic_matrix: [2, "a simplex in each row", (part) => rowsOf(part).flatMap(shares)],
  column_stochastic_matrix: [2, "a simplex in each column", (part) => rowsOf(transposed(part)).flatMap(shares)],
  cholesky_factor_cov: [2, "lower triangular, with a positive diagonal", triangular],
  cholesky_factor_corr: [
    2,
    "lower triangular, with a positive diagonal and rows of length 1",
    (part) => [...triangular(part), ...rowsOf(part).map((row) => near(dot(row, row), 1))],
  ],
  cov_matrix: [2, "symmetric and positive definite", covariance],
  corr_matrix: [
    2,
    "symmetric and positive definite, with 1 on its diagonal",
    (part) => [...covariance(part), ...range(part.sizes[0]).map((row) => near(entryOf(part, row, row), 1))],
  ],
};

/** The vectors or matrices of a variable, which has `axes` axes beyond its arrays. */
export function unitsOf(value: Value, axes: number): Tensor[] {
  const sizes = sizesOf(value);
  const inner = sizes.slice(sizes.length - axes);
  const width = countOf(inner);
  return range(countOf(sizes.slice(0, sizes.length - axes))).map(
    (index) => new Tensor(inner, listOf(value).slice(index * width, (index + 1) * width)),
  );
}

/** A bound for each element. */
export function boundsFor(value: Value, bound: Value): (index: number) => Scalar {
  if (!(bound instanceof Tensor)) return () => bound;
  checkSameSizes(sizesOf(value).slice(-bound.sizes.length), bound.sizes);
  return (index) => bound.data[index % bound.data.length];
}

function conditionsOn(name: string, value: Value, kind: string, lower?: Value, upper?: Value): Scalar[] {
  const sizes = sizesOf(value);
  if (kind !== "bounds") {
    const [axes, meaning, conditions] = KINDS[kind];
    return unitsOf(value, axes).flatMap((part, index) => {
      const all = conditions(part);
      if (all.includes(0)) throw dataFault(`${elementName(name, sizes.slice(0, -axes), index)} must be ${meaning}.`);
      return all;
    });
  }
  const boundAt = boundsFor(value, lower ?? (upper as Value));
  return listOf(value).map((entry, index) => {
    const bound = boundAt(index);
    const holds = lower === undefined ? atMost(entry, bound) : atMost(bound, entry);
    if (holds !== 0) return holds;
    const side = lower === undefined ? "most" : "least";
    throw dataFault(`${elementName(name, sizes, index)} is ${entry}, but must be at ${side} ${bound}.`);
  });
}

/** 1 where the constraint fails. stanc3 checks one bound at a time. */
export function violation(name: string, value: Value, kind: string, lower?: Value, upper?: Value): Scalar {
  const open = conditionsOn(name, value, kind, lower, upper).filter((holds) => !isNumber(holds));
  return less(0, sum(open.map(not)));
}
