// Makes a model from a seed. Nothing in this folder but trial.ts imports the library.
import { Chance } from "./chance.ts";
import { Choices } from "./choices.ts";
import { type Description, dimensionOf, type Part, type Style } from "./description.ts";
import { ordinary, STRUCTURES } from "./structures.ts";

/** Sizes at which the sampler or the kernels do something else: tiles, and the most directions for a map or a metric. */
const SWITCHES = [1, 2, 12, 16, 24, 32, 48, 64, 96, 100, 128, 200];
/** Finite differences make a larger callback slow, which the manual says. */
const MOST_WITHOUT_GRADIENT = 10;
const MOST_IN_CALLBACK = 120;

function sizeFrom(chance: Chance): number {
  if (chance.happens(0.45)) return Math.max(1, chance.oneOf(SWITCHES) - 4 + chance.below(7));
  return Math.round(chance.between(1, chance.happens(0.75) ? 100 : 1000));
}

function partFrom(chance: Chance, suffix: string, structure: keyof typeof STRUCTURES | "ordinary", size: number): Part {
  const choices = new Choices(chance, suffix);
  const made = (structure === "ordinary" ? ordinary : STRUCTURES[structure])(choices, size);
  return { ...made, structure, actives: choices.actives };
}

function styleFrom(chance: Chance, dimension: number): Style {
  const called = dimension <= MOST_WITHOUT_GRADIENT && chance.happens(0.5) ? "callback without gradient" : "callback";
  const language = chance.oneOf<Style["language"]>([
    "stan",
    "stan",
    "stan",
    "expressions",
    dimension <= MOST_IN_CALLBACK ? called : "expressions",
  ]);
  // A callback is given the parameters alone, so its effects must be parameters.
  const isCentred = chance.happens(0.6) || language.startsWith("callback");
  return { language, isCentred, addsToTarget: chance.happens(0.3), loops: chance.happens(0.3) };
}

export function describeModel(seed: number): Description {
  const chance = new Chance(seed);
  const kinds = Object.keys(STRUCTURES) as (keyof typeof STRUCTURES)[];
  const parts = [partFrom(chance, "", chance.oneOf(kinds), sizeFrom(chance))];
  const company = chance.uniform();
  if (company < 0.2) parts.push(partFrom(chance, "_2", "ordinary", chance.oneOf([20, 20, 200])));
  else if (company < 0.3) parts.push(partFrom(chance, "_2", chance.oneOf(kinds), Math.round(chance.between(1, 40))));
  const dimension = parts.reduce((sum, part) => sum + dimensionOf(part), 0);
  return { parts, style: styleFrom(chance, dimension) };
}

/** One line that says what a model is. */
export function titleOf({ parts, style }: Description): string {
  const names = parts.map((part) => {
    const priors = part.actives.map(({ name, family }) => `${name}: ${family}`).join(", ");
    return `${part.structure} in ${dimensionOf(part)}${priors && ` (${priors})`}`;
  });
  return `${names.join(" × ")}; ${style.language}, ${style.isCentred ? "centred" : "non-centred"}`;
}
