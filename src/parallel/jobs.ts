// Every job that a worker can run.

import { DRAW_ROUNDS, MIX_BLOCK } from "../auto/anneal/block-moves.ts";
import { FIT_APPROXIMATION } from "../auto/transforms/approximation.ts";
import { MOVE_ACTIVE_BLOCK } from "../paper/moves/active-move.ts";
import { DRAW_QUANTITIES } from "../reduce/draws.ts";
import { onMarginal } from "../reduce/marginal.ts";
import type { Job } from "../smc/jobs.ts";

const JOBS: readonly Job<unknown, unknown>[] = [MOVE_ACTIVE_BLOCK, FIT_APPROXIMATION, MIX_BLOCK, DRAW_ROUNDS];
const REDUCED: readonly Job<unknown, unknown>[] = [...JOBS, DRAW_QUANTITIES].map(onMarginal<unknown, unknown>);

export function jobNamed(name: string): Job<unknown, unknown> {
  const job = [...JOBS, ...REDUCED].find((candidate) => candidate.name === name);
  if (!job) throw new Error(`there is no job named ${name}; the worker's script may be from another release`);
  return job;
}
