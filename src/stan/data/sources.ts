// Tells the user where each variable came from, and what was passed over.
import { describe } from "../../errors.ts";
import { loosely } from "./table.ts";

/** A column of a table, or a variable in a file of JSON or of R's. */
export interface Offer {
  readonly file: string;
  readonly name: string;
}

const MOST_LISTED = 6;

function placeOf(offers: readonly Offer[]): string {
  const files = [...new Set(offers.map(({ file }) => file))].join(" and ");
  const names = offers.slice(0, MOST_LISTED).flatMap(({ name }) => (name ? describe(name) : []));
  return names.length > 0 ? `${names.join(", ")}${offers.length > MOST_LISTED ? ", …" : ""} in ${files}` : files;
}

/** `taken` has what fed each of the `declared` variables, but for those that were worked out. */
export function accountOf(
  declared: readonly string[],
  offers: readonly Offer[],
  taken: ReadonlyMap<string, readonly Offer[]>,
): { sources: string[]; doubts: string[] } {
  const fed = declared.flatMap((name) => (taken.has(name) ? [{ name, from: taken.get(name) ?? [] }] : []));
  const used = new Set(fed.flatMap(({ from }) => from));
  const usedFiles = new Set(Array.from(used, ({ file }) => file));
  const unusedFiles = [...new Set(offers.map(({ file }) => file))].filter((file) => !usedFiles.has(file));
  const byName = new Map(fed.map((variable) => [loosely(variable.name), variable]));
  const doubts = offers.flatMap((offer) => {
    const winner = used.has(offer) ? undefined : byName.get(loosely(offer.name));
    if (!winner) return [];
    return `${winner.name} is read from ${placeOf(winner.from)}, and ${placeOf([offer])} is not used. Rename or remove one.`;
  });
  const sources = [
    ...fed.map(({ name, from }) => `${name} is read from ${placeOf(from)}`),
    ...unusedFiles.map((file) => `Nothing is read from ${file}`),
  ];
  return { sources, doubts };
}
