// Says which group each element of a fit belongs to.
import { indicesOf, labelsOf, shapeOf } from "../model/parameters.ts";
import type { Quantity } from "../model/recording.ts";

/** For each element, its label on each axis. An axis with no labels gives undefined. */
export const groupsOf = (quantities: readonly Quantity[]): (string | undefined)[][] =>
  quantities.flatMap((quantity) =>
    indicesOf(shapeOf(quantity)).map((indices) => indices.map((index, axis) => quantity.labels?.[axis][index])),
  );

/** On one short line, and with nothing that a terminal would obey. */
const shown = (label: string): string =>
  label.replace(/^(.{39}).{2,}/su, "$1…").replace(/[\p{Cc}\p{Bidi_Control}\p{Zl}\p{Zp}]/gu, "\uFFFD");

/** Each element's name for a reader: `sigma`, `a[3] west`, … */
export function captionsOf(quantities: readonly Quantity[]): string[] {
  const groups = groupsOf(quantities);
  return labelsOf(quantities).map((name, element) => {
    const labels = groups[element].filter((label) => label !== undefined);
    return labels.length > 0 ? `${name} ${labels.map(shown).join(", ")}` : name;
  });
}
