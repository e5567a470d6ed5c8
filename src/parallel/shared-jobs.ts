// Spreads whole jobs over a pool, so that the proposals and the maps are shared as well as the likelihood.
import type { Likelihood, Tally } from "../model/likelihood.ts";
import { once } from "../model/model.ts";
import { compiledModel } from "../model/traced-model.ts";
import { type JobOutput, type JobRunner, localJobs } from "../samplers/jobs.ts";
import { pack, unpack } from "./packing.ts";
import type { Pool } from "./pool.ts";
import type { Buffers } from "./protocol.ts";
import type { Thread } from "./thread.ts";

const hasModel = new WeakSet<Thread>();

function addTally(tally: Tally, more: Tally): void {
  tally.likelihood += more.likelihood;
  tally.gradient += more.gradient;
  tally.undefinedAt ||= more.undefinedAt;
  tally.undefinedCount += more.undefinedCount;
}

/** For a model on tapes, under annealing. With over twice as many lanes as jobs, the evaluations are shared instead. */
export function sharedJobs(likelihood: Likelihood, pool: Pool, lanes: number): JobRunner {
  const { engine } = likelihood;
  const local = localJobs(likelihood);
  const model = once(() => compiledModel(likelihood.source));
  return {
    async map(name, inputs, take) {
      if (2 * inputs.length < lanes && name !== "fitApproximation") return local.map(name, inputs, take);
      const results: ReturnType<typeof take>[] = [];
      await pool.share({
        kind: name,
        units: inputs.length,
        numbers: 0,
        async here(from, to) {
          results.push(...(await local.map(name, inputs.slice(from, to), (output, at) => take(output, from + at))));
        },
        async there(thread, from, to) {
          const asked = inputs.slice(from, to).map((input) => {
            const buffers: Buffers = [];
            const request = { name, input: pack(input, buffers), model: hasModel.has(thread) ? undefined : model() };
            hasModel.add(thread);
            return thread.ask({ kind: "job", ...request }, buffers) as Promise<{ output: unknown; tally: Tally }>;
          });
          const replies = await Promise.all(asked);
          return () =>
            replies.forEach(({ output, tally }, at) => {
              addTally(likelihood.tally, tally);
              results.push(engine.scope(() => take(unpack(engine, output) as JobOutput<typeof name>, from + at)));
            });
        },
      });
      return results;
    },
  };
}
