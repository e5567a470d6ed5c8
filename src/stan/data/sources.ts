// Tells the user where each variable came from, and what was passed over.
import { describe } from "../../errors.ts";
import { loosely } from "./table.ts";

/** A column of a table, or a variable in a file of JSON or of R's. */
export interface Offer {
  readonly file: string;
  readonly name: string;
}

const MOST_LISTED = 6;

/** What fed each variable, in the program's order. `named` are the variables of the files that are not tables. */
export function takenBy(
  inputs: readonly { readonly name: string }[],
  named: readonly Offer[],
  columns: ReadonlyMap<string, readonly Offer[]>,
): Map<string, readonly Offer[]> {
  const all = inputs.map(({ name }) => [name, columns.get(name) ?? named.filter((one) => one.name === name)] as const);
  return new Map(all.filter(([, from]) => from.length > 0));
}

/** A variable, and what it is called in its file if that differs. */
function entryOf(variable: string, from: readonly Offer[]): string {
  if (from.every(({ name }) => name === variable || name === "")) return variable;
  const names = from.slice(0, MOST_LISTED).map(({ name }) => describe(name));
  return `${variable} (${names.join(", ")}${from.length > MOST_LISTED ? ", …" : ""})`;
}

/** A line for each file. */
export function sourcesOf(files: readonly string[], taken: ReadonlyMap<string, readonly Offer[]>): string[] {
  return files.map((file) => {
    const entries = [...taken].flatMap(([variable, offers]) => {
      const from = offers.filter((offer) => offer.file === file);
      return from.length > 0 ? entryOf(variable, from) : [];
    });
    return entries.length > 0 ? `From ${file}: ${entries.join(", ")}` : `${file} is not used`;
  });
}

/** A message for each unused offer that could as well have fed a variable. Within one file, the spelling settles it. */
export function passedOver(offers: readonly Offer[], taken: ReadonlyMap<string, readonly Offer[]>): string[] {
  const used = new Set([...taken.values()].flat());
  const byName = new Map([...taken].map((entry) => [loosely(entry[0]), entry]));
  return offers.flatMap((offer) => {
    const [variable, from] = byName.get(loosely(offer.name)) ?? [];
    if (!from || used.has(offer) || from[0].file === offer.file) return [];
    return `${variable} is read from ${from[0].file}, and ${describe(offer.name)} in ${offer.file} is not used. Rename or remove one.`;
  });
}
