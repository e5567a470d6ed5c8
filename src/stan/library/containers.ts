// Functions that build, rearrange or sum up arrays, vectors and matrices.
import { countOf } from "../../model/axes.ts";
import { range } from "../../numerics.ts";
import { fault } from "../faults.ts";
import { read, type Selector } from "../interpreter/indexing.ts";
import type { Builtin, Call } from "../interpreter/machine.ts";
import type { Type } from "../program/syntax.ts";
import {
  add,
  divide,
  equal,
  exp,
  less,
  log,
  logAddExp,
  maximum,
  minimum,
  multiply,
  sqrt,
  square,
  subtract,
} from "../terms/arithmetic.ts";
import { elementsOf, greatest, least, logSumOfExps, product, sum } from "../terms/reductions.ts";
import { areNumbers, type Scalar } from "../terms/term.ts";
import {
  checkSameSizes,
  filled,
  known,
  knownList,
  listOf,
  mapped,
  matrixOf,
  partsOf,
  sizesOf,
  stacked,
  Tensor,
  transposed,
  tupleOf,
  type Value,
  vectorOf,
} from "../values.ts";
import { logMix } from "./functions.ts";

/** Up to this many elements are worked on one by one, which a loop over rows can do for all its rows at once. */
export const FEW = 8;

const size = (value: Value): number => known(value, "a size");

/** A vector as one column, and a row vector or a scalar as one row. */
export function asMatrix(value: Value, { base, depth }: Type): Tensor {
  const [sizes, data] = [sizesOf(value), listOf(value)];
  if (sizes.length === 2) return value as Tensor;
  return new Tensor(base === "vector" && depth === 0 ? [data.length, 1] : [1, data.length], data);
}

/** The reverse of `asMatrix`. */
export function fromMatrix(matrix: Tensor, { base }: Type): Value {
  return base === "matrix" ? matrix : base === "real" ? matrix.data[0] : vectorOf(matrix.data);
}

function joinedRows(top: Tensor, bottom: Tensor): Tensor {
  if (top.sizes[0] > 0 && bottom.sizes[0] > 0) checkSameSizes(top.sizes.slice(1), bottom.sizes.slice(1));
  const inner = (top.sizes[0] > 0 ? top : bottom).sizes.slice(1);
  return new Tensor([top.sizes[0] + bottom.sizes[0], ...inner], top.data.concat(bottom.data));
}

function appending(isByRow: boolean): Builtin {
  return (args, { types, result }) => {
    if (result.base !== "matrix") return vectorOf(args.flatMap(listOf));
    const [a, b] = args.map((arg, index) => asMatrix(arg, types[index]));
    return isByRow ? joinedRows(a, b) : transposed(joinedRows(transposed(a), transposed(b)));
  };
}

/** Stan takes a matrix column by column, and an array with its last index fastest. */
function flattenedOf([value]: Value[], { types: [{ base }] }: Call): Tensor {
  return vectorOf(base === "matrix" ? transposed(value as Tensor).data : listOf(value));
}

function toMatrix(args: Value[], call: Call): Value {
  if (args.length === 1) return asMatrix(args[0], call.types[0]);
  const [rows, columns, isByColumn = 1] = args.slice(1).map(size);
  const { data } = flattenedOf(args, call);
  checkSameSizes([data.length], [rows * columns]);
  return isByColumn ? transposed(new Tensor([columns, rows], data)) : new Tensor([rows, columns], data);
}

const span = (first: Value, count: Value): Selector => ({ from: size(first), to: size(first) + size(count) - 1 });
const part =
  (selectors: (args: Value[]) => Selector[]): Builtin =>
  (args, { names }) =>
    read(args[0] as Tensor, selectors(args), names[0] ?? "an expression");
const ALL: Selector = { from: 1, to: undefined };

const ofList =
  (reduce: (list: Scalar[]) => Scalar): Builtin =>
  ([value]) =>
    reduce(listOf(value));
const ofListOrPair =
  (reduce: (list: Scalar[]) => Scalar, pair: (...args: Scalar[]) => Scalar): Builtin =>
  (args) =>
    args.length === 1 ? reduce(listOf(args[0])) : mapped(pair, args);
const toList =
  (change: (list: Scalar[]) => Scalar[]): Builtin =>
  ([value]) =>
    vectorOf(change(listOf(value)));

function checkNotEmpty({ length }: Scalar[]): void {
  if (length === 0) throw fault("The argument is empty.");
}

function mean(list: Scalar[]): Scalar {
  checkNotEmpty(list);
  return divide(sum(list), list.length);
}

/** No integer is infinite, so an empty list of them has no least or greatest. */
const extreme =
  (reduce: (list: Scalar[]) => Scalar, pair: (...args: Scalar[]) => Scalar): Builtin =>
  (args, call, frame) => {
    if (call.result.base === "int") checkNotEmpty(listOf(args[0]));
    return ofListOrPair(reduce, pair)(args, call, frame);
  };

function variance(list: Scalar[]): Scalar {
  const centre = mean(list);
  return list.length === 1 ? 0 : divide(sum(list.map((entry) => square(subtract(entry, centre)))), list.length - 1);
}

export function cumulativeSum(list: Scalar[]): Scalar[] {
  if (list.length > FEW && !areNumbers(list))
    return elementsOf("sums", [list], list.length, (vector) => vector.cumulativeSum());
  const sums = list.slice();
  for (let index = 1; index < sums.length; index++) sums[index] = add(sums[index - 1], sums[index]);
  return sums;
}

/**
 * The greatest is taken out first, since beside a large entry the log of the total is lost to rounding. The bound of 0
 * keeps the compiler from spreading the large parts among the other terms of the target.
 */
export function logSoftmax(list: Scalar[]): Scalar[] {
  const top = greatest(list);
  const relative = list.map((entry) => subtract(entry, top));
  const logTotal = logSumOfExps(relative);
  return relative.map((entry) => minimum(subtract(entry, logTotal), 0));
}

const numbersIn = (list: Scalar[]): number[] => knownList(vectorOf(list), "a sorting");
const order = (list: Scalar[], sign: number): number[] => {
  const numbers = numbersIn(list);
  return range(list.length).sort((a, b) => sign * (numbers[a] - numbers[b]));
};

function sorted(list: Scalar[], sign: 1 | -1): Scalar[] {
  if (areNumbers(list) || list.length > FEW) return order(list, sign).map((index) => list[index]);
  const [first, second] = sign > 0 ? [minimum, maximum] : [maximum, minimum];
  const entries = list.slice();
  for (let end = 1; end < entries.length; end++) {
    for (let at = end; at > 0; at--)
      [entries[at - 1], entries[at]] = [first, second].map((pick) => pick(entries[at - 1], entries[at]));
  }
  return entries;
}

function quantile([values, probabilities]: Value[]): Value {
  const numbers = numbersIn(listOf(values)).sort((a, b) => a - b);
  return mapped(
    (probability) => {
      const place = known(probability, "a quantile") * (numbers.length - 1);
      return numbers[Math.floor(place)] + (place % 1) * (numbers[Math.ceil(place)] - numbers[Math.floor(place)]);
    },
    [probabilities],
  );
}

const repeated: Builtin = ([value, ...counts]) => {
  const data = listOf(value);
  return filled([...counts.map(size), ...sizesOf(value)], (index) => data[index % data.length]);
};

const repeatedMatrix: Builtin = (args, call, frame) => {
  const matrix = repeated(args, call, frame) as Tensor;
  return call.types[0].base === "vector" ? transposed(matrix) : matrix;
};

function checkEnds(low: Value, high: Value): void {
  if (less(high as Scalar, low as Scalar) === 1) throw fault(`The upper end is ${high}, but must be at least ${low}.`);
}

function linspaced([count, low, high]: Value[]): Tensor {
  checkEnds(low, high);
  const last = size(count) - 1;
  const step = divide(subtract(high as Scalar, low as Scalar), last);
  return filled([last + 1], (index) => (index === last ? (high as Scalar) : add(low as Scalar, multiply(index, step))));
}

/** As in Stan, the steps are equal and whole, so the last may fall short. If there are too few integers, each repeats. */
function linspacedIntegers(args: Value[]): Tensor {
  const [count, low, high] = args.map((arg) => known(arg, "a range of integers"));
  checkEnds(low, high);
  if (count === 1) return vectorOf([high]);
  const span = high - low;
  const [step, repeats] =
    span + 1 < count ? [1, Math.floor((count + span) / (span + 1))] : [Math.floor(span / (count - 1)), 1];
  return filled([count], (index) => low + step * Math.floor(index / repeats));
}

/** Each of these has a form for arrays, for vectors and for row vectors. */
const BUILDERS: Record<string, Builtin> = {
  rep: repeated,
  zeros: ([count]) => filled([size(count)], () => 0),
  ones: ([count]) => filled([size(count)], () => 1),
  one_hot([count, place]) {
    const result = filled([size(count)], (index) => equal(place as Scalar, index + 1));
    if (!result.data.some((entry) => entry !== 0))
      throw fault(`The index is ${place}, but must be from 1 to ${count}.`);
    return result;
  },
  linspaced,
};

export const CONTAINERS: Record<string, Builtin> = {
  ...Object.fromEntries(
    Object.entries(BUILDERS).flatMap(([name, build]) =>
      ["array", "vector", "row_vector"].map((form) => [`${name}_${form}`, build]),
    ),
  ),
  FnMakeArray: stacked,
  FnMakeTuple: tupleOf,
  FnMakeRowVec: stacked,
  FnLength: ([value], { types: [{ depth }] }) => (depth > 0 ? sizesOf(value)[0] : listOf(value).length),
  size: ([value], { types: [{ depth }] }) => (depth > 0 ? sizesOf(value)[0] : listOf(value).length),
  num_elements: ([value]) => countOf(sizesOf(value)),
  rows: ([value], { types }) => asMatrix(value, types[0]).sizes[0],
  cols: ([value], { types }) => asMatrix(value, types[0]).sizes[1],
  dims([value], { types: [{ base }] }) {
    const sizes = [...sizesOf(value)];
    return vectorOf(base === "vector" ? [...sizes, 1] : base === "row_vector" ? sizes.toSpliced(-1, 0, 1) : sizes);
  },
  zeros_int_array: BUILDERS.zeros,
  ones_int_array: BUILDERS.ones,
  one_hot_int_array: BUILDERS.one_hot,
  linspaced_int_array: linspacedIntegers,
  uniform_simplex: ([count]) => filled([size(count)], () => 1 / size(count)),
  identity_matrix: ([count]) => matrixOf(size(count), size(count), (row, column) => Number(row === column)),
  rep_matrix: repeatedMatrix,
  append_row: appending(true),
  append_col: appending(false),
  append_array: ([a, b]) => joinedRows(a as Tensor, b as Tensor),
  to_vector: flattenedOf,
  to_row_vector: flattenedOf,
  to_array_1d: flattenedOf,
  to_array_2d: ([matrix]) => matrix,
  to_matrix: toMatrix,
  head: part(([, count]) => [span(1, count)]),
  tail: part(([whole, count]) => [span(sizesOf(whole)[0] - size(count) + 1, count)]),
  segment: part(([, first, count]) => [span(first, count)]),
  row: part(([, row]) => [row]),
  col: part(([, column]) => [ALL, column]),
  sub_row: part(([, row, first, count]) => [row, span(first, count)]),
  sub_col: part(([, first, column, count]) => [span(first, count), column]),
  block: part(([, row, column, rows, columns]) => [span(row, rows), span(column, columns)]),
  reverse: ([value]) =>
    new Tensor(
      sizesOf(value),
      partsOf(value as Tensor)
        .reverse()
        .flatMap(listOf),
    ),
  sum: ofList(sum),
  prod: ofList(product),
  mean: ofList(mean),
  variance: ofList(variance),
  sd: ofList((list) => sqrt(variance(list))),
  min: extreme(least, minimum),
  max: extreme(greatest, maximum),
  log_sum_exp: ofListOrPair(logSumOfExps, logAddExp),
  log_mix(args) {
    if (args.length === 3) return mapped(logMix, args);
    const [shares, densities] = args as Tensor[];
    const rows = densities.sizes.length > 1 ? partsOf(densities) : [densities];
    return sum(
      rows.map((row) => logSumOfExps(listOf(mapped((share, entry) => add(log(share), entry), [shares, row])))),
    );
  },
  cumulative_sum: toList(cumulativeSum),
  softmax: toList((list) => logSoftmax(list).map((entry) => exp(entry))),
  log_softmax: toList(logSoftmax),
  sort_asc: toList((list) => sorted(list, 1)),
  sort_desc: toList((list) => sorted(list, -1)),
  sort_indices_asc: toList((list) => order(list, 1).map((index) => index + 1)),
  sort_indices_desc: toList((list) => order(list, -1).map((index) => index + 1)),
  rank(args) {
    const own = read(args[0] as Tensor, [args[1]], "rank's argument") as Scalar;
    return sum(listOf(args[0]).map((entry) => less(entry, own)));
  },
  quantile,
};
