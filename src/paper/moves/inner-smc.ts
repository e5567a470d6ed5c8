// The SMC sampler on the inactive variables (the paper's algorithm 4), for every particle at once. The stored
// inner populations and those of a proposal pass through `rejuvenate` alike, so they have the same law.

import type { Dense } from "../../linear-algebra.ts";
import type { Likelihood } from "../../model/likelihood.ts";
import { assignCloud, heat, innerWeights, logEstimates, type NestedParticles } from "../../smc/cloud.ts";
import { slopesAt, type Target, temperedAt } from "../../smc/target.ts";
import type { Batch } from "../../wasm/batch.ts";
import type { Random } from "../../wasm/random.ts";
import { chooseInner, gatherInner } from "../../wasm/resampling.ts";
import { type InnerSampler, importanceSample } from "./importance.ts";
import { drawInactive, type InactiveProposal, logRatiosAt } from "./inactive-proposal.ts";

/** The frozen settings of one inner step: it starts at `target`, and reweights to the next one's temperature. */
export interface InnerStep {
  readonly target: Target;
  readonly proposal?: InactiveProposal;
}

/**
 * Resamples each particle's inner points, then moves each by an independence Metropolis–Hastings step.
 * Every weight becomes the running estimate of the marginal likelihood, so no history is kept.
 * The new points are written to `out` if it is given.
 */
export async function rejuvenate(
  likelihood: Likelihood,
  random: Random,
  basis: Dense,
  { target, proposal }: InnerStep,
  active: Batch,
  weighted: NestedParticles,
  out?: Batch,
): Promise<NestedParticles> {
  const size = weighted.logWeights.rows;
  const choices = chooseInner(random, innerWeights(weighted), size);
  const resampled = (rows: Batch): Batch => gatherInner(choices, rows, rows.copy());

  const { points, logRatios } = drawInactive(random, basis, proposal, active, size, out);
  const moved = { points, ...(await temperedAt(likelihood, target, points)) };
  let logAcceptance = moved.tempered.sub(resampled(weighted.tempered));
  if (logRatios) {
    logAcceptance = logAcceptance
      .add(logRatios)
      .sub(resampled(logRatiosAt(proposal, active, weighted.points) as Batch));
  }
  // The proposals stay where they were accepted, so only the other resampled points are ever copied.
  for (const [index, row] of choices.split(1).entries())
    row.assignWhere(random.accept(logAcceptance.row(index)).mask, -1);
  for (const part of ["points", "tempered", "slopes"] as const) gatherInner(choices, weighted[part], moved[part]);
  return { ...moved, logWeights: weighted.logWeights.copy().assign(logEstimates(weighted)) };
}

/** Runs the inner SMC from the prior, through every step, to the sampler's target. */
export async function runInnerSmc(
  likelihood: Likelihood,
  random: Random,
  sampler: InnerSampler,
  steps: readonly InnerStep[],
  active: Batch,
): Promise<NestedParticles> {
  const { basis, innerParticles } = sampler;
  if (!basis) return importanceSample(likelihood, random, sampler, active);
  let stored = await importanceSample(likelihood, random, { target: steps[0].target, basis, innerParticles }, active);
  let spare = likelihood.engine.batch(stored.points.rows, active.count);
  for (const [index, step] of steps.entries()) {
    const { target } = step;
    await likelihood.engine.asyncScope(async () => {
      const isNewBatch = index > 0 && target.start !== steps[index - 1].target.start;
      if (isNewBatch) stored.slopes.assign(await slopesAt(likelihood, target, stored.points));
      const moved = index > 0 ? await rejuvenate(likelihood, random, basis, step, active, stored, spare) : stored;
      if (index > 0) [spare, stored] = [stored.points, { ...stored, points: spare }];
      assignCloud(stored, heat(moved, (steps[index + 1] ?? sampler).target.temperature - target.temperature));
    });
  }
  return stored;
}
