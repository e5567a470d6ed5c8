// The options with which the command and the page write draws, so that any fit can be written.
import { Fit } from "../fit/fit.ts";
import { widthOf } from "../model/parameters.ts";
import { chosenAmong, type ExportOptions, mostDraws } from "./table.ts";

/** A wide model's draws are thinned to this many numbers, or to this many draws. */
const WRITTEN = { numbers: 2 ** 22, draws: 2000 };

/** A module's names may be any text, and those of Stan CSV may not. */
function renamer(names: readonly string[]): (name: string) => string {
  const given = new Map<string, string>();
  for (const name of names) {
    const plain = name
      .replace(/[^\p{L}\p{M}\p{N}_]+/gu, "_")
      .replace(/^(?!\p{L})|^(?=(chain|draw)$)/u, "x_")
      .replace(/_+$/, "_");
    let free = plain;
    const isTaken = (): boolean => free !== name && (names.includes(free) || [...given.values()].includes(free));
    for (let count = 2; isTaken(); count++) free = `${plain}_${count}`;
    given.set(name, free);
  }
  return (name) => given.get(name) as string;
}

/** `draws` counts those of all the chains. */
export function usualOptions(fit: Fit, { draws, names }: ExportOptions = {}): ExportOptions & { draws: number } {
  const { quantities, estimates } = Fit.dataOf(fit);
  const { weights, chains = 1 } = estimates;
  const width = widthOf(chosenAmong(quantities, names));
  const usual = Math.min(weights.length, Math.max(WRITTEN.draws, WRITTEN.numbers / width));
  const length = draws ? Math.ceil(draws / chains) : Math.min(Math.floor(usual / chains), mostDraws(width, chains));
  return { rename: renamer(fit.names), names, draws: length };
}
