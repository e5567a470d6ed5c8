import { countOf } from "../../model/axes.ts";
import { range } from "../../numerics.ts";
import { fault } from "../faults.ts";
import { atMost, both, equal, not, select } from "../terms/arithmetic.ts";
import { isNumber, isTerm, type Scalar } from "../terms/term.ts";
import { describeSizes, knownList, listOf, NeedsNumber, shaped, sizesOf, type Tensor, type Value } from "../values.ts";
import { blended, type Frame } from "./machine.ts";

/** One position, a list of them, or a range whose end may be open. All count from 1. */
export type Selector = Value | { readonly from: number; readonly to: number | undefined };

/** An index that is a term tries every position of its axis, so that axis must be short. */
const MOST_TRIED = 32;

function checked(position: number, size: number, name: string): number {
  if (position >= 1 && position <= size) return position - 1;
  const found = Number.isNaN(position) ? "has not been set" : `is ${position}`;
  throw fault(`An index into ${name} ${found}, but must be from 1 to ${size}.`);
}

function positionsOf(selector: Selector, size: number): number[] {
  if (isNumber(selector)) return [selector];
  if (!("from" in selector)) return knownList(selector, "an index");
  const { from, to = size } = selector;
  // One position beyond the end is enough to show a fault.
  return range(Math.min(to - from + 1, size + 1)).map((offset) => from + offset);
}

/** Where each chosen block of the remaining axes starts, and the sizes of the result. */
function locate(
  { sizes }: Tensor,
  selectors: readonly Selector[],
  name: string,
): { starts: number[]; width: number; sizes: number[] } {
  let starts = [0];
  const kept: number[] = [];
  selectors.forEach((selector, axis) => {
    const positions = positionsOf(selector, sizes[axis]).map((position) => checked(position, sizes[axis], name));
    if (!isNumber(selector)) kept.push(positions.length);
    const next: number[] = [];
    for (const start of starts) for (const position of positions) next.push(start * sizes[axis] + position);
    starts = next;
  });
  const rest = sizes.slice(selectors.length);
  return { starts, width: countOf(rest), sizes: [...kept, ...rest] };
}

/** The place of one element, which is what most indices ask for; or −1. */
function placeOf({ sizes }: Tensor, selectors: readonly Selector[], name: string): number {
  if (selectors.length !== sizes.length) return -1;
  let place = 0;
  for (let axis = 0; axis < sizes.length; axis++) {
    const selector = selectors[axis];
    if (typeof selector !== "number") return -1;
    place = place * sizes[axis] + checked(selector, sizes[axis], name);
  }
  return place;
}

/** If a selector is a term: each value that it may have, with the condition that it has it. */
function casesOf({ sizes }: Tensor, selectors: readonly Selector[]): [Scalar, Selector[]][] | undefined {
  const axis = selectors.findIndex(isTerm);
  if (axis < 0) return undefined;
  if (sizes[axis] > MOST_TRIED) throw new NeedsNumber("an index into a long array");
  return range(sizes[axis]).map((index) => [
    equal(selectors[axis] as Scalar, index + 1),
    selectors.with(axis, index + 1),
  ]);
}

/** An index that is a term may be out of range at some points only. */
export function checkTermIndices({ sizes }: Tensor, selectors: readonly Selector[], name: string, frame: Frame): void {
  selectors.forEach((selector, axis) => {
    if (!isTerm(selector)) return;
    const isOutside = not(both(atMost(1, selector), atMost(selector, sizes[axis])));
    frame.fail(isOutside, `An index into ${name} must be from 1 to ${sizes[axis]}.`);
  });
}

export function read(tensor: Tensor, selectors: readonly Selector[], name: string): Value {
  const place = placeOf(tensor, selectors, name);
  if (place >= 0) return tensor.data[place];
  const cases = casesOf(tensor, selectors);
  if (cases)
    return cases.reduce<Value>((rest, [holds, chosen]) => blended(holds, read(tensor, chosen, name), rest), Number.NaN);
  const { starts, width, sizes } = locate(tensor, selectors, name);
  const data: Scalar[] = [];
  for (const start of starts) for (let at = start * width; at < (start + 1) * width; at++) data.push(tensor.data[at]);
  return shaped(sizes, data);
}

export function checkAssignable(name: string, sizes: readonly number[], value: Value): void {
  const given = sizesOf(value);
  const isEmpty = sizes.includes(0) && given.includes(0);
  if (isEmpty || (given.length === sizes.length && given.every((size, axis) => size === sizes[axis]))) return;
  throw fault(
    `A value of size ${describeSizes(given)} is assigned to ${name}, where ${describeSizes(sizes)} is needed.`,
  );
}

/** In place, where the mask is 1. */
export function write(tensor: Tensor, selectors: readonly Selector[], value: Value, mask: Scalar, name: string): void {
  const { data } = tensor;
  const place = placeOf(tensor, selectors, name);
  if (place >= 0) {
    data[place] = select(mask, value as Scalar, data[place]);
    return;
  }
  const cases = casesOf(tensor, selectors);
  for (const [holds, chosen] of cases ?? []) write(tensor, chosen, value, both(mask, holds), name);
  if (cases) return;
  const { starts, width, sizes } = locate(tensor, selectors, name);
  checkAssignable(name, sizes, value);
  const given = value === tensor ? data.slice() : listOf(value);
  given.forEach((entry, index) => {
    const at = starts[Math.floor(index / width)] * width + (index % width);
    data[at] = select(mask, entry, data[at]);
  });
}
