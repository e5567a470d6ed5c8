// Converts between rows of numbers and values by name.
import type { Quantity } from "./recording.ts";

/** Values by name: a number for a scalar, and otherwise a flat array with the last index fastest. */
export type Parameters = Record<string, number | Float64Array>;

export function widthOf(quantities: readonly Quantity[]): number {
  return quantities.reduce((width, { size = 1 }) => width + size, 0);
}

/** Where a parameter lies among the whitened coordinates. */
export interface Span {
  readonly name: string;
  /** Of its elements. A simplex has one coordinate fewer. */
  readonly size: number;
  readonly offset: number;
  readonly coordinates: number;
}

export function spansOf(quantities: readonly Quantity[]): Span[] {
  let end = 0;
  return quantities
    .filter(({ isParameter }) => isParameter)
    .map(({ name, size = 1, coordinates = size }) => {
      end += coordinates;
      return { name, size, offset: end - coordinates, coordinates };
    });
}

/** Returns a function that names the numbers at `start`, `start + step`, … in a fresh object. */
export function namer(
  quantities: readonly Quantity[],
): (values: Float64Array, start?: number, step?: number) => Parameters {
  // Spreading defines own properties, so a name such as __proto__ is a name like any other.
  const template: Parameters = Object.fromEntries(quantities.map(({ name }) => [name, 0]));
  return (values, start = 0, step = 1) => {
    const named = { ...template };
    let index = start;
    for (const { name, size } of quantities) {
      if (size === undefined) named[name] = values[index];
      else {
        const vector = new Float64Array(size);
        for (let element = 0; element < size; element++) vector[element] = values[index + element * step];
        named[name] = vector;
      }
      index += (size ?? 1) * step;
    }
    return named;
  };
}

/** `[]` for a scalar, `[size]` for a vector, `[rows, columns]` for a matrix, and so on. */
export function shapeOf({ size, shape }: Pick<Quantity, "size" | "shape">): number[] {
  return shape ? [...shape] : size === undefined ? [] : [size];
}

/** The indices of each element in turn, with the last fastest. A scalar has one element, with no indices. */
export function indicesOf(shape: readonly number[]): number[][] {
  return shape.reduce<number[][]>(
    (outer, length) => outer.flatMap((indices) => Array.from({ length }, (_, index) => [...indices, index])),
    [[]],
  );
}

/** One label for each number: `sigma`, `theta[0]`, `theta[1]`, `L[1,0]`, … */
export function labelsOf(quantities: readonly Quantity[]): string[] {
  return quantities.flatMap(({ name, firstIndex = 0, ...sizes }) =>
    indicesOf(shapeOf(sizes)).map((indices) =>
      indices.length === 0 ? name : `${name}[${indices.map((index) => index + firstIndex)}]`,
    ),
  );
}

/** Whether each whitened coordinate of a parameter is that of the element in its place. */
export const isElementwise = ({ coordinates, isShuffled }: Quantity): boolean => !coordinates && !isShuffled;

/** The label of the element that a whitened coordinate stands for, or else its parameter's name. */
export function coordinateLabel(quantities: readonly Quantity[], coordinate: number): string {
  const spans = spansOf(quantities);
  const index = spans.findLastIndex(({ offset }) => offset <= coordinate);
  const parameter = quantities.filter(({ isParameter }) => isParameter)[index];
  return isElementwise(parameter) ? labelsOf([parameter])[coordinate - spans[index].offset] : parameter.name;
}

const MOST_SHOWN = 8;

/** A point as text, for a message. */
export function formatParameters(parameters: Parameters): string {
  const list = (parts: string[], length: number): string => parts.join(", ") + (length > MOST_SHOWN ? ", …" : "");
  const number = (value: number): string => String(Number(value.toPrecision(6)));
  const entries = Object.entries(parameters);
  const shown = entries.slice(0, MOST_SHOWN).map(([name, value]) => {
    if (typeof value === "number") return `${name} = ${number(value)}`;
    return `${name} = [${list(Array.from(value.subarray(0, MOST_SHOWN), number), value.length)}]`;
  });
  return list(shown, entries.length);
}

/** The parameters whose priors may not integrate to 1. A model that has any has no evidence. */
export function improperNames(quantities: readonly Quantity[]): string[] {
  return quantities.filter(({ reweighted }) => reweighted === "improper").map(({ name }) => name);
}

/** Whether any parameter is drawn from a reference in place of its prior. */
export function hasReferences(quantities: readonly Quantity[]): boolean {
  return quantities.some(({ reweighted }) => reweighted);
}

/** For each whitened coordinate, NaN if it stands for a reference and not for the prior, or else 0. */
export function referenceMask(quantities: readonly Quantity[]): Float64Array {
  const parameters = quantities.filter(({ isParameter }) => isParameter);
  return Float64Array.from(
    parameters.flatMap(({ size = 1, coordinates = size, reweighted }) =>
      new Array(coordinates).fill(reweighted ? Number.NaN : 0),
    ),
  );
}
