// Shapes, and the places of elements within them. Elements lie flat, with the last index fastest.
import { ActiveSmcError, describe } from "../errors.ts";
import { checkLimit, MOST_AXES } from "../limits.ts";
import { isList, readNumbers } from "./data.ts";

/** The length of each axis: `[]` for a scalar, `[size]` for a vector, `[rows, columns]` for a matrix. */
export type Axes = readonly number[];

export const countOf = (axes: Axes): number => axes.reduce((count, length) => count * length, 1);
export const formatShape = (axes: Axes): string => `[${axes.join(", ")}]`;
export const isSameShape = (a: Axes, b: Axes): boolean =>
  a.length === b.length && a.every((length, axis) => length === b[axis]);

export function misfit(what: string, a: Axes, b: Axes, reason: string): ActiveSmcError {
  const shapes = `${formatShape(a)} and ${formatShape(b)}`;
  return new ActiveSmcError("invalid-data", `${what}: shapes ${shapes} do not fit. ${reason}`);
}

/** Reads a size, or a list of them. */
export function readShape(given: unknown, what: string): Axes {
  const axes = isList(given) ? Array.from(given) : [given];
  const wrong = axes.findIndex((length) => !Number.isInteger(length) || (length as number) <= 0);
  if (wrong >= 0)
    throw new ActiveSmcError("invalid-model", `${what} must have a positive whole size, not ${describe(axes[wrong])}.`);
  if (axes.length > MOST_AXES)
    throw new ActiveSmcError("invalid-model", `${what} has ${axes.length} axes, and the limit is ${MOST_AXES}.`);
  return axes as number[];
}

interface Shaped {
  readonly isVector: boolean;
  readonly length: number;
  readonly shape: Axes;
  readonly axes: Axes | undefined;
}

/** The shape that some expressions share, scalars apart. It is `true` if they agree only on a length. */
export function commonForm(expressions: readonly Shaped[], what: string): Axes | boolean {
  let first: Shaped | undefined;
  for (const next of expressions) {
    if (!next.isVector) continue;
    first ??= next;
    if (first.axes && next.axes ? !isSameShape(first.axes, next.axes) : first.length !== next.length) {
      const [a, b] = [first.shape, next.shape];
      if (a.length > 1 || b.length > 1) throw misfit(what, a, b, "They must be equal; only scalars broadcast.");
      throw new ActiveSmcError(
        "invalid-data",
        `${what}: lengths ${a[0]} and ${b[0]} differ, so row ${Math.min(a[0], b[0])} has no partner. ` +
          "Vectors must have one length; only scalars broadcast.",
      );
    }
    if (!first.axes) first = next;
  }
  return first ? (first.axes ?? true) : false;
}

/** The shape of an array of equal parts. */
export function shapeOfRows(parts: readonly Shaped[], what: string): Axes {
  const inner = parts[0].shape;
  const row = parts.findIndex(({ shape }) => !isSameShape(shape, inner));
  if (row < 0) return readShape([parts.length, ...inner], what);
  const reason = `Its row ${row} has ${parts[row].length} entries, and row 0 has ${parts[0].length}.`;
  throw misfit(what, inner, parts[row].shape, reason);
}

export function checkIndex(index: number, highest: number, what: string, lowest = 0): void {
  if (Number.isInteger(index) && index >= lowest && index <= highest) return;
  throw new ActiveSmcError(
    "invalid-data",
    `${what} is ${describe(index)}, but must be a whole number from ${lowest} to ${highest}. Indices count from 0.`,
  );
}

/** The first element of the part that some leading indices select. */
export function startOf(axes: Axes, indices: readonly number[]): number {
  if (indices.length === 0 || indices.length > axes.length) {
    const message = `at was given ${indices.length} indices, for the shape ${formatShape(axes)}.`;
    throw new ActiveSmcError("invalid-data", message);
  }
  for (const [axis, index] of indices.entries())
    checkIndex(index, axes[axis] - 1, axes.length > 1 ? `at: index ${axis} of ${formatShape(axes)}` : "at: the index");
  return axes.reduce((flat, length, axis) => flat * length + (indices[axis] ?? 0), 0);
}

export function places(count: number, place: (index: number) => number): Float64Array {
  checkLimit("numbers in a model's data", count, "Use smaller matrices.");
  return new Float64Array(count).map((_, index) => place(index));
}

/** The elements of some rows, which may repeat. */
export function placesOfRows([rows, ...inner]: Axes, indices: unknown): Float64Array {
  if (!isList(indices))
    throw new ActiveSmcError("invalid-data", `gather takes an array of indices, not ${describe(indices)}.`);
  const values = readNumbers(indices, "gather's indices");
  const row = values.findIndex((index) => !Number.isInteger(index) || index < 0 || index >= rows);
  if (row >= 0) checkIndex(values[row], rows - 1, `gather's indices: row ${row}`);
  const width = countOf(inner);
  if (width === 1) return values;
  return places(values.length * width, (at) => values[Math.floor(at / width)] * width + (at % width));
}

export function rowsAndColumns(axes: Axes, what: string): Axes {
  if (axes.length === 2) return axes;
  throw new ActiveSmcError("invalid-data", `${what} must be a matrix, but has the shape ${formatShape(axes)}.`);
}
