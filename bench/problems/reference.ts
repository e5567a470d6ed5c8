// Reads the reference problems from a folder that holds one sub-folder for each.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { defineModel, type Model } from "../../src/index.ts";
import * as models from "./models.ts";

/** One number of a quantity, with its known posterior mean and sd. */
export interface KnownElement {
  readonly name: string;
  readonly index: number;
  readonly mean: number;
  readonly sd: number;
}

export interface Problem {
  readonly model: Model;
  readonly logEvidence: number | undefined;
  readonly elements: readonly KnownElement[];
}

type Table = (...columns: string[]) => number[][];

/** A problem's data. */
export interface Files {
  json<Data>(): Data;
  table: Table;
}

export const column = (table: Table, name: string): number[] => table(name).flat();
export const PIMA = ["NP", "PGC", "BMI", "DP"];
export const SONAR = Array.from({ length: 60 }, (_, index) => `x${index + 1}`);

/** Of Lotka-Volterra's solver, in years. */
export const POPULATION_STEP = 0.25;

/** A name after a slash picks one of a folder's several models. */
const BUILDERS = {
  plane: ({ json }) => models.banana(json()),
  banana: ({ json }) => models.banana(json()),
  toy: ({ json }) => models.toy(json()),
  smoothing: ({ json }) => models.linear(json()),
  eight_schools: ({ json }) => models.eightSchools(json()),
  arK: ({ json }) => models.arK(json()),
  gauss_mix: ({ json }) => models.gaussMix(json()),
  lotka_volterra: ({ json }) => models.lotkaVolterra(json(), { scale: "log", step: POPULATION_STEP }),
  diamonds: ({ json }) => models.diamonds(json()),
  "radiata_pine/model1": ({ table }) => models.radiataPine(column(table, "y"), column(table, "x")),
  "radiata_pine/model2": ({ table }) => models.radiataPine(column(table, "y"), column(table, "z")),
  "pima/model1": ({ table }) => models.pima(column(table, "y"), table(...PIMA)),
  "pima/model2": ({ table }) => models.pima(column(table, "y"), table(...PIMA, "AGE")),
  sonar: ({ table }) => models.sonar(column(table, "y"), table(...SONAR)),
} satisfies Record<string, (files: Files) => models.Definition>;

export type ProblemName = keyof typeof BUILDERS;

/** Their means are those of 10,000 draws. */
export const POSTERIORDB: readonly ProblemName[] = ["eight_schools", "arK", "gauss_mix", "lotka_volterra", "diamonds"];

interface Reference {
  logEvidence?: number | Record<string, number>;
  parameters?: Record<string, { mean: number; sd: number }>;
}

const readIn = (root: string, name: ProblemName, file: string): string =>
  readFileSync(join(root, name.split("/")[0], file), "utf8");

export function filesOf(root: string, name: ProblemName): Files {
  const table: Table = (...columns) => {
    const [header, ...rows] = readIn(root, name, "data.csv")
      .trim()
      .split(/\r?\n/)
      .map((line) => line.split(","));
    return rows.map((row) => columns.map((wanted) => Number(row[header.indexOf(wanted)])));
  };
  return { json: () => JSON.parse(readIn(root, name, "data.json")), table };
}

/** The model, with the answers that come with its data. */
export function loadProblem(root: string, name: ProblemName): Problem {
  const [, variant] = name.split("/");
  const { logEvidence, parameters = {} } = JSON.parse(readIn(root, name, "reference.json")) as Reference;
  return {
    model: defineModel(BUILDERS[name](filesOf(root, name))),
    logEvidence: typeof logEvidence === "object" ? logEvidence[variant] : logEvidence,
    elements: Object.entries(parameters).map(([label, { mean, sd }]) => {
      const [quantity, position = "1"] = label.split(/[[\]]/);
      return { name: quantity, index: Number(position) - 1, mean, sd };
    }),
  };
}
