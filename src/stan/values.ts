// What a Stan variable holds. Arrays, vectors and matrices are all one flat list with the last index fastest; the
// program's types tell them apart.
import { checkLimit } from "../limits.ts";
import { countOf } from "../model/axes.ts";
import { indicesOf } from "../model/parameters.ts";
import { fault } from "./faults.ts";
import { isNumber, type Scalar } from "./terms/term.ts";

export class Tensor {
  constructor(
    readonly sizes: readonly number[],
    readonly data: Scalar[],
  ) {}
}

export type Value = Scalar | Tensor;

/** Thrown where a size, a loop's end or an index into a long array depends on parameters or on random draws. */
export class NeedsNumber extends Error {}

export function known(value: Value, what: string): number {
  if (isNumber(value)) return value;
  throw new NeedsNumber(what);
}

export const knownList = (value: Value, what: string): number[] => listOf(value).map((entry) => known(entry, what));

export const listOf = (value: Value): Scalar[] => (value instanceof Tensor ? value.data : [value]);
export const sizesOf = (value: Value): readonly number[] => (value instanceof Tensor ? value.sizes : []);
export const shaped = (sizes: readonly number[], data: Scalar[]): Value =>
  sizes.length > 0 ? new Tensor(sizes, data) : data[0];
export const vectorOf = (data: Scalar[]): Tensor => new Tensor([data.length], data);

export function checkSizes(sizes: readonly number[], what: string): void {
  if (sizes.some((size) => size < 0)) throw fault(`${what} has the size ${sizes.join(" × ")}, which is negative.`);
  checkLimit("numbers in a model's data", countOf(sizes), `${what} is too large.`);
}

export function filled(sizes: readonly number[], entryAt: (index: number) => Scalar): Tensor {
  checkSizes(sizes, "A result");
  const data: Scalar[] = [];
  for (let index = 0, count = countOf(sizes); index < count; index++) data.push(entryAt(index));
  return new Tensor(sizes, data);
}

export const matrixOf = (rows: number, columns: number, entryAt: (row: number, column: number) => Scalar): Tensor =>
  filled([rows, columns], (index) => entryAt(Math.floor(index / columns), index % columns));

export const entryOf = ({ sizes, data }: Tensor, row: number, column: number): Scalar => data[row * sizes[1] + column];

/** The entries along the first axis. */
export function partsOf({ sizes: [count, ...inner], data }: Tensor): Value[] {
  const width = countOf(inner);
  return Array.from({ length: count }, (_, index) => shaped(inner, data.slice(index * width, (index + 1) * width)));
}

/** As arrays within arrays. */
export const nested = (value: Value): unknown => (value instanceof Tensor ? partsOf(value).map(nested) : value);

export const rowsOf = (matrix: Tensor): Scalar[][] => partsOf(matrix).map(listOf);

export const transposed = (matrix: Tensor): Tensor =>
  matrixOf(matrix.sizes[1], matrix.sizes[0], (row, column) => entryOf(matrix, column, row));

export const describeSizes = (sizes: readonly number[]): string => (sizes.length > 0 ? sizes.join(" × ") : "a scalar");

export function checkSameSizes(a: readonly number[], b: readonly number[]): void {
  if (a.length === b.length && a.every((size, axis) => size === b[axis])) return;
  throw fault(`The sizes ${describeSizes(a)} and ${describeSizes(b)} do not match.`);
}

/** Values of one size as the entries along a new first axis. */
export function stacked(parts: readonly Value[]): Tensor {
  const inner = parts.length > 0 ? sizesOf(parts[0]) : [];
  for (const part of parts) checkSameSizes(inner, sizesOf(part));
  return new Tensor([parts.length, ...inner], parts.flatMap(listOf));
}

/** Applies a function of scalars to containers of one size, among which scalars are repeated. */
export function mapped(apply: (...args: Scalar[]) => Scalar, args: readonly Value[]): Value {
  const first = args.find((arg) => arg instanceof Tensor);
  if (!first) return apply(...(args as Scalar[]));
  for (const arg of args) if (arg instanceof Tensor) checkSameSizes(first.sizes, arg.sizes);
  const data = first.data.map((_, index) =>
    apply(...args.map((arg) => (arg instanceof Tensor ? arg.data[index] : arg))),
  );
  return new Tensor(first.sizes, data);
}

/** One element's name, as a Stan user writes it. */
export function elementName(name: string, sizes: readonly number[], index: number): string {
  return sizes.length === 0 ? name : `${name}[${indicesOf(sizes)[index].map((at) => at + 1)}]`;
}

/** What a function returns for a tuple: one list that has each part's number of axes, sizes and entries in turn. */
export const tupleOf = (parts: readonly Value[]): Tensor =>
  vectorOf(parts.flatMap((part) => [sizesOf(part).length, ...sizesOf(part), ...listOf(part)]));

export function partOfTuple(tuple: Value, wanted: number): Value {
  const data = listOf(tuple);
  for (let [part, at] = [0, 0]; ; part++) {
    const start = at + 1 + known(data[at], "the size of a tuple");
    const sizes = knownList(vectorOf(data.slice(at + 1, start)), "the size of a tuple");
    at = start + countOf(sizes);
    if (part === wanted) return shaped(sizes, data.slice(start, at));
  }
}
