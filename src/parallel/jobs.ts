// Every job that a worker can run.

import { HARVEST_BLOCK, MIX_BLOCK } from "../auto/block-moves.ts";
import { MIX_ON_PATH } from "../auto/short/cross.ts";
import { FIT_APPROXIMATION } from "../auto/transforms/approximation.ts";
import { MOVE_ACTIVE_BLOCK } from "../paper/moves/active-move.ts";
import type { Job } from "../smc/jobs.ts";

const JOBS: readonly Job<unknown, unknown>[] = [
  MOVE_ACTIVE_BLOCK,
  FIT_APPROXIMATION,
  MIX_BLOCK,
  HARVEST_BLOCK,
  MIX_ON_PATH,
];

export function jobNamed(name: string): Job<unknown, unknown> {
  const job = JOBS.find((candidate) => candidate.name === name);
  if (!job) throw new Error(`there is no job named ${name}; the worker's script may be from another release`);
  return job;
}
