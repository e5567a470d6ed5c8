import { defineModel, type Fit, sample } from "../../../src/index.ts";
import { sonarModel } from "../../problems/timed.ts";
import { type Contest, checkEqual, type Row } from "../row.ts";

const PARTICLES = 8192;
/** Enough for the workers to start and take part. */
const CHECKED_PARTICLES = 1024;

/** Here the baseline is the library on one thread. Starting the worker is part of each run. */
async function prepareWorkers(): Promise<Contest> {
  const model = defineModel(sonarModel);
  const run = (workers: number, particles: number): Promise<Fit> => sample(model, { workers, particles, seed: 1 });
  return {
    library: () => run(2, PARTICLES),
    baseline: () => run(1, PARTICLES),
    async check() {
      const [shared, alone] = [await run(2, CHECKED_PARTICLES), await run(1, CHECKED_PARTICLES)];
      return checkEqual(shared.mean("w") as Float64Array, alone.mean("w") as Float64Array);
    },
  };
}

export const workersRow: Row = {
  name: "two workers against one, Sonar-shaped",
  isAsync: true,
  isBaselineAsync: true,
  prepare: prepareWorkers,
};
