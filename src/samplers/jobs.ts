// The work that is done on one block of particles at a time. A job takes and returns plain data and
// batches, and draws its randomness from a key in its input, so its result is the same wherever it runs.
import type { Likelihood } from "../model/likelihood.ts";
import { moveActiveBlock } from "../moves/active-move.ts";
import { fitApproximation } from "../transport/approximation.ts";
import { harvestBlock, mixBlock } from "../transport/block-moves.ts";

export const JOBS = { moveActiveBlock, fitApproximation, mixBlock, harvestBlock };

export type JobName = keyof typeof JOBS;
export type JobInput<Name extends JobName> = Parameters<(typeof JOBS)[Name]>[1];
export type JobOutput<Name extends JobName> = Awaited<ReturnType<(typeof JOBS)[Name]>>;

export interface JobRunner {
  /** Runs a job on each input. An output's batches last only until `take` has seen it. */
  map<Name extends JobName, Result>(
    name: Name,
    inputs: readonly JobInput<Name>[],
    take: (output: JobOutput<Name>, index: number) => Result,
  ): Promise<Result[]>;
}

export async function runJob<Name extends JobName>(
  likelihood: Likelihood,
  name: Name,
  input: JobInput<Name>,
): Promise<JobOutput<Name>> {
  const job = JOBS[name] as (likelihood: Likelihood, input: unknown) => unknown;
  return (await job(likelihood, input)) as JobOutput<Name>;
}

export function localJobs(likelihood: Likelihood): JobRunner {
  return {
    async map(name, inputs, take) {
      const results = [];
      for (const [index, input] of inputs.entries()) {
        results.push(
          await likelihood.engine.asyncScope(async () => take(await runJob(likelihood, name, input), index)),
        );
      }
      return results;
    },
  };
}
