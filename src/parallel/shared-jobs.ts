// Spreads whole jobs over a pool, so that the proposals and the maps are shared as well as the likelihood.
// Jobs are uneven, and so are threads, so a lane that is done with its own share goes on to the end of another's.
// That takes shared memory. Without it, each lane does its own share and no more.
import type { Likelihood, Tally } from "../model/likelihood.ts";
import { compiledModel } from "../model/traced-model.ts";
import { range } from "../numerics.ts";
import { once } from "../once.ts";
import { type JobRunner, localJobs } from "../smc/jobs.ts";
import { claim, createClaims } from "./claims.ts";
import { pack, unpack } from "./packing.ts";
import type { Pool } from "./pool.ts";
import type { Buffers } from "./protocol.ts";
import type { Thread } from "./thread.ts";

/** Up to this many of the calling thread's jobs are also sent to a worker, in case it gets to them first. */
const MOST_OFFERED = 3;

const hasModel = new WeakSet<Thread>();

const between = (from: number, to: number): number[] => range(to).slice(from);

/** For a model on tapes, under annealing. With over twice as many lanes as jobs, the evaluations are shared instead. */
export function sharedJobs(likelihood: Likelihood, pool: Pool, lanes: number): JobRunner {
  const { engine } = likelihood;
  const local = localJobs(likelihood);
  const model = once(() => compiledModel(likelihood.source));
  return {
    async map(job, inputs, take) {
      const { name } = job;
      if (2 * inputs.length < lanes && !job.evaluatesLittle) return local.map(job, inputs, take);
      const { tally } = likelihood;
      const results: ReturnType<typeof take>[] = [];
      const claims = createClaims(inputs.length);
      // The run reports the first NaN in the order of the jobs, whoever does them and whenever.
      const earlier = tally.undefinedAt;
      const undefinedAts: string[] = [];
      let sent: number[] = [];
      await pool.share({
        kind: name,
        units: inputs.length,
        numbers: 0,
        async here(from, to) {
          for (const index of [...between(from, to), ...sent.reverse()]) {
            if (!claim(claims, index)) continue;
            tally.undefinedAt = "";
            [results[index]] = await local.map(job, [inputs[index]], (output) => take(output, index));
            undefinedAts[index] = tally.undefinedAt;
          }
        },
        async there(thread, from, to) {
          const count = claims && sent.length === 0 ? Math.min(MOST_OFFERED, to - from - 1) : 0;
          const indices = [...between(from, to), ...between(from - count, from).reverse()];
          if (claims) sent = [...sent, ...between(from + 1, to)];
          const asked = indices.map((index) => {
            const buffers: Buffers = [];
            const input = pack(inputs[index], buffers);
            const first = hasModel.has(thread) ? {} : { model: model(), scales: likelihood.host.tapes.scales };
            const request = { name, input, claims, index, ...first };
            hasModel.add(thread);
            return thread.ask({ kind: "job", ...request }, buffers);
          });
          const replies = (await Promise.all(asked)) as ({ output: unknown; tally: Tally } | undefined)[];
          return () =>
            replies.forEach((reply, at) => {
              if (!reply) return;
              const index = indices[at];
              for (const part of ["likelihood", "gradient", "undefinedCount"] as const)
                tally[part] += reply.tally[part];
              undefinedAts[index] = reply.tally.undefinedAt;
              results[index] = engine.scope(() =>
                take(unpack(engine, reply.output) as Parameters<typeof take>[0], index),
              );
            });
        },
      });
      tally.undefinedAt = earlier || (undefinedAts.find(Boolean) ?? "");
      return results;
    },
  };
}
