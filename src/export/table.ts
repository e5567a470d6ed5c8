// What every export starts from: the options read, the names settled, and the draws picked.
import { checkKeys, checkWhole, invalidOption, optional } from "../checks.ts";
import { ActiveSmcError, describe } from "../errors.ts";
import { chainsOfDraws } from "../fit/draw-order.ts";
import { Fit } from "../fit/fit.ts";
import type { FitData } from "../fit/fit-data.ts";
import { widthOf } from "../model/parameters.ts";
import type { Quantity } from "../model/recording.ts";

export interface ExportOptions {
  /** The number of draws in each chain. Default: as many as the fit holds. */
  draws?: number;
  /** Gives the name under which a parameter or tracked quantity is written. */
  rename?: (name: string) => string;
}

/** @internal */
export interface Table {
  readonly data: FitData;
  /** Under their new names. */
  readonly quantities: readonly Quantity[];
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

/** In each chain. `extra` counts any further numbers that are written for each draw. @internal */
export function mostDraws({ quantities, estimates: { chains = 1 } }: FitData, extra = 0): number {
  return Math.floor(MOST_NUMBERS / (chains * (1 + extra + widthOf(quantities))));
}

/** @internal */
export function tableOf(fit: Fit, options: ExportOptions, extra = 0): Table {
  const data = Fit.dataOf(fit);
  const given = checkKeys(options, ["draws", "rename"], "the options");
  const quantities = renamed(data.quantities, given.rename);
  const { weights, chains = 1 } = data.estimates;
  const length = optional(given.draws, (draws) => checkWhole(draws, "draws", 1)) ?? weights.length / chains;
  const most = mostDraws(data, extra);
  if (length > most) {
    throw new ActiveSmcError(
      "limit-exceeded",
      `An export holds at most ${MOST_NUMBERS} numbers. Set the option draws to ${most} or fewer, not ${length}.`,
    );
  }
  return { data, quantities, chains: chainsOfDraws(data.estimates, length) };
}

/** Every element's value at one draw. @internal */
export function rowAt({ estimates: { values, weights, mean } }: FitData, draw: number): number[] {
  return Array.from(mean, (_, element) => values[element * weights.length + draw]);
}
