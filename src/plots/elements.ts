// The elements that the marginal and pairs plots show, and their draws.
import { invalidOption, suggest } from "../checks.ts";
import { ActiveSmcError, describe } from "../errors.ts";
import { chainsOfDraws, valuesAt } from "../fit/draw-order.ts";
import type { FitData } from "../fit/fit-data.ts";
import { captionsOf } from "../fit/groups.ts";
import { labelsOf } from "../model/parameters.ts";
import { range } from "../numerics.ts";
import { sortedFinite } from "./axes.ts";

export interface Element {
  readonly label: string;
  /** Equally weighted, and at the same draws for every element. */
  readonly posterior: Float64Array;
  readonly prior: Float64Array;
  /** How far the data moved it, from 0 to 1. */
  readonly change: number;
}

const MOST_CHOSEN = 12;
/** Two samples of n and m draws from one distribution are seldom further apart than this times √(1/n + 1/m). */
const CHANCE = 2.5;
const DRAWS = { drawn: 16_000, ranked: 1000 };

/** Kuiper's distance between two samples, which sees a narrowing as well as it sees a shift. 0 if it is chance. */
function distance(first: Float64Array, second: Float64Array, firstEss: number): number {
  let [i, j, above, below] = [0, 0, 0, 0];
  while (i < first.length && j < second.length) {
    const value = Math.min(first[i], second[j]);
    while (first[i] === value) i++;
    while (second[j] === value) j++;
    const gap = i / first.length - j / second.length;
    [above, below] = [Math.max(above, gap), Math.max(below, -gap)];
  }
  const chance = CHANCE * Math.sqrt(1 / Math.min(first.length, firstEss || 1) + 1 / second.length);
  return above + below > chance ? above + below : 0;
}

function namedElements({ quantities }: FitData, labels: readonly string[], names: unknown): number[] {
  if (!Array.isArray(names) || names.length === 0) {
    throw invalidOption(
      `names must be a list of one or more names, such as ["sigma", "theta[0]"], not ${describe(names)}.`,
    );
  }
  const owners = quantities.flatMap(({ name, size = 1 }) => range(size).map(() => name));
  const elements = names.flatMap((name) => {
    const found = range(labels.length).filter((element) => owners[element] === name || labels[element] === name);
    if (found.length > 0) return found;
    const hint = suggest(name, [...new Set(owners)]);
    throw new ActiveSmcError("unknown-name", `The fit has nothing named ${describe(name)}. ${hint}`);
  });
  return [...new Set(elements)];
}

/** The named elements, or else those that the data changed most, in the model's order. */
export function chooseElements(data: FitData, names: unknown): Element[] {
  const { estimates, priorDraws } = data;
  const labels = labelsOf(data.quantities);
  const priorCount = priorDraws.length / labels.length;
  const [drawn, ranked] = [DRAWS.drawn, DRAWS.ranked].map(
    (most) => chainsOfDraws({ ...estimates, chains: 1 }, Math.min(most, estimates.weights.length))[0],
  );
  const priorOf = (element: number): Float64Array =>
    priorDraws.subarray(element * priorCount, (element + 1) * priorCount);
  const candidates = (names === undefined ? range(labels.length) : namedElements(data, labels, names)).map(
    (element) => ({
      element,
      change: distance(
        sortedFinite(valuesAt(estimates, element, ranked)),
        sortedFinite(priorOf(element)),
        estimates.ess[element],
      ),
    }),
  );
  const chosen = names === undefined ? mostChanged(candidates, MOST_CHOSEN) : candidates;
  const captions = captionsOf(data.quantities);
  return chosen.map(({ element, change }) => ({
    label: captions[element],
    posterior: valuesAt(estimates, element, drawn),
    prior: priorOf(element),
    change,
  }));
}

/** It keeps their order. */
export function mostChanged<Item extends { readonly change: number }>(items: readonly Item[], count: number): Item[] {
  const kept = new Set([...items].sort((a, b) => b.change - a.change).slice(0, count));
  return items.filter((item) => kept.has(item));
}
