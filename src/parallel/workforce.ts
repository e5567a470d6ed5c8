// Sets a run up with its workers, if it has any.
import { checkWhole, invalidOption } from "../checks.ts";
import { Likelihood } from "../model/likelihood.ts";
import type { Host, ModelSource } from "../model/model.ts";
import { type JobRunner, localJobs } from "../smc/jobs.ts";
import type { Settings } from "../smc/settings.ts";
import type { Engine } from "../wasm/engine.ts";
import { delegateTo } from "./delegate.ts";
import { Pool } from "./pool.ts";
import { sharedJobs } from "./shared-jobs.ts";

const MOST_WORKERS = 256;

export const canUseWorkers = ({ likelihoodTapes, remote }: ModelSource): boolean => Boolean(likelihoodTapes ?? remote);

export function readWorkers(workers: unknown, source: ModelSource): number {
  const lanes = checkWhole(workers === undefined ? 1 : workers, "workers", 1, MOST_WORKERS);
  if (lanes === 1 || canUseWorkers(source)) return lanes;
  if (source.simulator) throw invalidOption("A simulator's calls are shared out by concurrency. Leave out workers.");
  throw invalidOption(
    "A function cannot be sent to a worker. Make the callback model the default export of a module, and give " +
      "callbackModel that module's URL, as in module: import.meta.url. Or leave out workers.",
  );
}

/** @internal */
export interface Workforce {
  readonly likelihood: Likelihood;
  readonly pool?: Pool;
  jobsFor(settings: Settings): JobRunner;
}

/** @internal */
export function workforceOf(source: ModelSource, lanes: number, engine: Engine, host: Host): Workforce {
  const pool = lanes > 1 ? new Pool(lanes, source.remote, host.pause) : undefined;
  const likelihood = new Likelihood(source, engine, { ...host, delegate: pool && delegateTo(pool, host.tapes) });
  const shared = pool && source.likelihoodTapes && sharedJobs(likelihood, pool, lanes);
  const jobsFor = ({ schedule }: Settings): JobRunner =>
    (schedule.batchSize === undefined && shared) || localJobs(likelihood);
  return { likelihood, pool, jobsFor };
}
