// What every export starts from: the options read, the names settled, and the draws picked.
import { checkKeys, checkWhole, invalidOption, optional, suggest } from "../checks.ts";
import { ActiveSmcError, describe } from "../errors.ts";
import { chainsOfDraws } from "../fit/draw-order.ts";
import { Fit } from "../fit/fit.ts";
import type { FitData } from "../fit/fit-data.ts";
import { offsetsOf } from "../model/matching.ts";
import { widthOf } from "../model/parameters.ts";
import type { Quantity } from "../model/recording.ts";
import { range } from "../numerics.ts";

export interface ExportOptions {
  /** The number of draws in each chain. Default: as many as the fit holds. */
  draws?: number;
  /** The quantities that are written. Default: all. */
  names?: readonly string[];
  /** Gives the name under which a parameter or tracked quantity is written. */
  rename?: (name: string) => string;
}

/** @internal */
export interface Table {
  readonly data: FitData;
  /** Under their new names. */
  readonly quantities: readonly Quantity[];
  /** The element of the fit for each of their elements. */
  readonly elements: readonly number[];
  /** For each chain, its draws' indices. */
  readonly chains: readonly Uint32Array[];
}

/** At 26 characters a number, the text of this many fits in V8's longest string. */
const MOST_NUMBERS = 20_000_000;

/** @internal */
export function refuseName(name: string, reason: string): ActiveSmcError {
  return invalidOption(`The name ${describe(name)} ${reason}. Give it another with the option rename.`);
}

/** @internal */
export function checkDistinct(names: readonly string[]): void {
  const seen = new Set<string>();
  for (const name of names) {
    if (seen.has(name)) throw refuseName(name, "would stand for two things");
    seen.add(name);
  }
}

/** @internal */
export function renamed(quantities: readonly Quantity[], rename: unknown = String): Quantity[] {
  if (typeof rename !== "function") throw invalidOption(`rename must be a function, not ${describe(rename)}.`);
  return quantities.map((quantity) => {
    const name: unknown = rename(quantity.name);
    if (typeof name === "string" && name !== "") return { ...quantity, name };
    throw invalidOption(`rename must return a name, but gave ${describe(name)} for ${describe(quantity.name)}.`);
  });
}

/** In each chain, for draws of this many numbers. @internal */
export const mostDraws = (width: number, chains: number): number => Math.floor(MOST_NUMBERS / (chains * (1 + width)));

/** @internal */
export function chosenAmong(quantities: readonly Quantity[], names: unknown): readonly Quantity[] {
  if (names === undefined) return quantities;
  if (!Array.isArray(names) || names.length === 0)
    throw invalidOption(`names must be an array of one name or more, not ${describe(names)}.`);
  const known = quantities.map(({ name }) => name);
  for (const name of names) {
    if (!known.includes(name))
      throw new ActiveSmcError("unknown-name", `There is nothing named ${describe(name)}. ${suggest(name, known)}`);
  }
  return quantities.filter(({ name }) => names.includes(name));
}

/** `extra` counts any further numbers that are written for each draw. A table that is streamed has no limit. @internal */
export function tableOf(fit: Fit, options: ExportOptions, extra: number | "streamed" = 0): Table {
  const data = Fit.dataOf(fit);
  const given = checkKeys(options, ["draws", "names", "rename"], "the options");
  const [chosen, offsets] = [chosenAmong(data.quantities, given.names), offsetsOf(data.quantities)];
  const quantities = renamed(chosen, given.rename);
  const elements = chosen.flatMap(({ name, size = 1 }) => range(size).map((at) => (offsets.get(name) as number) + at));
  const { weights, chains = 1 } = data.estimates;
  const length = optional(given.draws, (draws) => checkWhole(draws, "draws", 1)) ?? weights.length / chains;
  const most = extra === "streamed" ? Infinity : mostDraws(extra + widthOf(quantities), chains);
  if (length > most) {
    throw new ActiveSmcError(
      "limit-exceeded",
      `An export holds at most ${MOST_NUMBERS} numbers. Set the option draws to ${most} or fewer, not ${length}.`,
    );
  }
  return { data, quantities, elements, chains: chainsOfDraws(data.estimates, length) };
}

/** The value of each of a table's elements at one draw. @internal */
export function rowAt({ data: { estimates }, elements }: Table, draw: number): number[] {
  return elements.map((element) => estimates.values[element * estimates.weights.length + draw]);
}
