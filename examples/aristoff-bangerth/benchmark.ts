// The benchmark's prior, and the files of its data folder.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { CELLS, MEASUREMENTS, PARAMETERS } from "./poisson.ts";

/** The benchmark's prior density is exp(−(ln θ)²/8) with respect to θ, with no factor of 1/θ. So ln θ has mean 4. */
export const LOG_PRIOR = { mean: 4, sd: 2 };

/** The environment variable that names the data folder. A worker thread inherits it. */
export const FOLDER_VARIABLE = "ARISTOFF_BANGERTH_DATA";

/** A published mean is well determined if twice its standard error is below this share of it. */
const WELL_DETERMINED = 1e-3;

export interface TestVector {
  readonly theta: number[];
  readonly z: number[];
  readonly log_likelihood: number;
  readonly log_prior: number;
}

export interface PublishedMean {
  readonly index: number;
  readonly cell: string;
  readonly mean: number;
}

function read(folder: string, file: string): Record<string, unknown> {
  const path = join(folder, file);
  try {
    return JSON.parse(readFileSync(path, "utf8")) ?? {};
  } catch (cause) {
    throw new Error(`Cannot read ${path}: ${(cause as Error).message}`, { cause });
  }
}

function numbers(list: unknown, length: number, what: string): number[] {
  if (Array.isArray(list) && list.length === length && list.every(Number.isFinite)) return list;
  throw new Error(`${what} must be a list of ${length} numbers.`);
}

export function readMeasurements(folder: string): number[] {
  return numbers(read(folder, "data.json").z_hat, MEASUREMENTS, "z_hat in data.json");
}

export function readTestVectors(folder: string): TestVector[] {
  const vectors = read(folder, "test_vectors.json");
  if (!Array.isArray(vectors) || vectors.length === 0) throw new Error("test_vectors.json must be a list of vectors.");
  for (const vector of vectors) {
    numbers(vector?.theta, PARAMETERS, "theta in test_vectors.json");
    numbers(vector.z, MEASUREMENTS, "z in test_vectors.json");
  }
  return vectors;
}

export function readWellDeterminedMeans(folder: string): PublishedMean[] {
  const reference = read(folder, "reference.json");
  const errors = numbers(reference.two_sigma_of_mean, PARAMETERS, "two_sigma_of_mean in reference.json");
  return numbers(reference.mean, PARAMETERS, "mean in reference.json")
    .map((mean, index) => ({ index, cell: `${index % CELLS}, ${Math.floor(index / CELLS)}`, mean }))
    .filter(({ index, mean }) => errors[index] < WELL_DETERMINED * mean);
}
