// The references that take too long to make on every run. Each is stored with a checksum of its data.
import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import type { Counts } from "../../problems/models.ts";
import { column, type Files, PIMA, POPULATION_STEP, SONAR } from "../../problems/reference.ts";
import { type Density, logisticDensity, lotkaVolterraDensity, standardised } from "./densities.ts";
import { type Effort, importanceSample, type Sampled } from "./importance.ts";

interface Recipe {
  readonly effort: Effort;
  /** The numbers that the density is made from, and the density. */
  read(files: Files): { data: unknown; density(): Density };
}

const pima = (columns: string[]): Recipe => ({
  effort: { draws: 1_000_000, freedom: 60 },
  read({ table }) {
    const [y, predictors] = [column(table, "y"), table(...columns)];
    return { data: [y, predictors], density: () => logisticDensity(y, predictors, 10) };
  },
});

export const RECIPES = {
  "pima/model1": pima(PIMA),
  "pima/model2": pima([...PIMA, "AGE"]),
  lotka_volterra: {
    effort: { draws: 2_000_000, freedom: 10 },
    read({ json }) {
      const counts = json<Counts>();
      const data = [counts.ts, counts.y_init, counts.y, POPULATION_STEP];
      return { data, density: () => lotkaVolterraDensity(counts, POPULATION_STEP) };
    },
  },
  sonar: {
    effort: { draws: 3_000_000, freedom: 100 },
    read({ table }) {
      const [y, predictors] = [column(table, "y"), table(...SONAR)];
      return { data: [y, predictors], density: () => logisticDensity(y, standardised(predictors), 1) };
    },
  },
} satisfies Record<string, Recipe>;

export type StoredName = keyof typeof RECIPES;

export interface Stored extends Sampled {
  /** SHA-256 of the data as JSON. */
  readonly checksum: string;
}

export const REMAKE = "npx tsx bench/accuracy/references/remake.ts <reference folder>";

export const isStored = (name: string): name is StoredName => Object.hasOwn(RECIPES, name);
export const fileOf = (name: StoredName): URL => new URL(`stored/${name.replace("/", "-")}.json`, import.meta.url);
export const readStored = (name: StoredName): Stored => JSON.parse(readFileSync(fileOf(name), "utf8"));

const checksumOf = (data: unknown): string => createHash("sha256").update(JSON.stringify(data)).digest("hex");

export function makeStored(name: StoredName, files: Files): Stored {
  const { data, density } = RECIPES[name].read(files);
  return { checksum: checksumOf(data), ...importanceSample(density(), RECIPES[name].effort, name) };
}

/** Throws unless the figures belong to these data. */
export function storedFor(name: StoredName, files: Files): Stored {
  const stored = readStored(name);
  if (stored.checksum === checksumOf(RECIPES[name].read(files).data)) return stored;
  throw new Error(`The stored reference of ${name} belongs to other data. Make it again: ${REMAKE} ${name}`);
}
