// The work that is done on one block of particles at a time. A job takes and returns plain data and
// batches, and draws its randomness from a key in its input, so its result is the same wherever it runs.
import type { Likelihood } from "../model/likelihood.ts";

export interface Job<Input, Output> {
  /** By which a worker finds it in parallel/jobs.ts. */
  readonly name: string;
  /** Whether it is mostly other work than evaluations, so that sharing those out would gain nothing. */
  readonly evaluatesLittle?: boolean;
  run(likelihood: Likelihood, input: Input): Promise<Output>;
}

export interface JobRunner {
  /** Runs a job on each input. An output's batches last only until `take` has seen it. */
  map<Input, Output, Result>(
    job: Job<Input, Output>,
    inputs: readonly Input[],
    take: (output: Output, index: number) => Result,
  ): Promise<Result[]>;
}

export function localJobs(likelihood: Likelihood): JobRunner {
  return {
    async map(job, inputs, take) {
      const results = [];
      for (const [index, input] of inputs.entries()) {
        results.push(await likelihood.engine.asyncScope(async () => take(await job.run(likelihood, input), index)));
      }
      return results;
    },
  };
}
