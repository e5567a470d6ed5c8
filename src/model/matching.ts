// Matches the parameters of a model with those of a fit that was made on other data.
import { describe } from "../errors.ts";
import { indicesOf, shapeOf } from "./parameters.ts";
import type { Quantity } from "./recording.ts";

export interface Match {
  readonly own: Quantity;
  readonly other: Quantity;
  /** For each of its own elements, the other's element in the same place or of the same groups, or −1. */
  readonly elements: number[];
}

const shapeText = (quantity: Quantity): string => `[${shapeOf(quantity).join(", ")}]`;

export const describeShapes = ({ own, other }: Pick<Match, "own" | "other">): string =>
  `${describe(own.name)} has the shape ${shapeText(own)} in the model and ${shapeText(other)} in the fit`;

function elementsOf(own: Quantity, other: Quantity): number[] {
  const lengths = shapeOf(other);
  const places = lengths.map((length, axis) => {
    const [labels, known] = [own, other].map((quantity) => quantity.labels?.[axis] ?? []);
    const placeOf = new Map(known.map((label, place) => [label, place]));
    return (index: number): number | undefined =>
      labels.length > 0 && known.length > 0 ? placeOf.get(labels[index]) : index < length ? index : undefined;
  });
  return indicesOf(shapeOf(own)).map((indices) => {
    const flat = indices.reduce((sum, index, axis) => sum * lengths[axis] + (places[axis](index) ?? Number.NaN), 0);
    return Number.isNaN(flat) ? -1 : flat;
  });
}

/** A match for each of the model's parameters. `refuse` makes the error for what differs. */
export function matchParameters(
  model: readonly Quantity[],
  fit: readonly Quantity[],
  refuse: (difference: string) => Error,
): Match[] {
  const others = new Map(fit.filter(({ isParameter }) => isParameter).map((other) => [other.name, other]));
  const matches = model
    .filter(({ isParameter }) => isParameter)
    .map((own) => {
      const other = others.get(own.name);
      if (!other) throw refuse(`the fit has no parameter ${describe(own.name)}`);
      if (shapeOf(own).length !== shapeOf(other).length) throw refuse(describeShapes({ own, other }));
      others.delete(own.name);
      return { own, other, elements: elementsOf(own, other) };
    });
  const [extra] = others.keys();
  if (extra !== undefined) throw refuse(`the model has no parameter ${describe(extra)}`);
  return matches;
}

/** Where each quantity's elements begin among all of them. */
export function offsetsOf(quantities: readonly Quantity[]): Map<string, number> {
  let end = 0;
  return new Map(
    quantities.map(({ name, size = 1 }) => {
      end += size;
      return [name, end - size];
    }),
  );
}
