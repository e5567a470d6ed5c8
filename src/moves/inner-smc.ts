// The SMC sampler on the inactive variables (the paper's algorithm 4), for every particle at once. The stored
// inner populations and those of a proposal pass through `rejuvenate` alike, so they have the same law.
import type { Likelihood } from "../model/likelihood.ts";
import type { Batch, Dense } from "../wasm/batch.ts";
import { Operation } from "../wasm/operations.ts";
import type { Random } from "../wasm/random.ts";
import { assignCloud, type Cloud, drawInner, heat, innerPoints, logEstimates, mapCloud } from "./cloud.ts";
import { type InnerSampler, importanceSample } from "./importance.ts";
import { drawInactive, type InactiveProposal, logRatiosAt } from "./inactive-proposal.ts";
import { slopesAt, type Target, temperedAt } from "./target.ts";

/** The frozen settings of one inner step: it starts at `target`, and reweights to the next one's temperature. */
export interface InnerStep {
  readonly target: Target;
  readonly proposal?: InactiveProposal;
}

/**
 * Resamples each particle's inner points, then moves each by an independence Metropolis–Hastings step.
 * Every weight becomes the running estimate of the marginal likelihood, so no history is kept.
 * The new points are written to `out` if it is given, which may be the old ones' place.
 */
export async function rejuvenate(
  likelihood: Likelihood,
  random: Random,
  basis: Dense,
  { target, proposal }: InnerStep,
  active: Batch,
  weighted: Cloud,
  out?: Batch,
): Promise<Cloud> {
  const size = weighted.logWeights.rows;
  const cloud = size > 1 ? drawInner(random, weighted, size) : mapCloud(weighted, (part) => part.copy());
  cloud.logWeights.assign(logEstimates(weighted));

  const { points, logRatios } = drawInactive(random, basis, proposal, active, size);
  const { tempered, slopes } = await temperedAt(likelihood, target, points);
  let logAcceptance = tempered.sub(cloud.tempered);
  if (logRatios) logAcceptance = logAcceptance.add(logRatios).sub(logRatiosAt(proposal, active, cloud.points) as Batch);
  const moved = out ?? cloud.points;
  const [proposed, targets] = [points, moved].map((all) => all.split(basis.columns));
  innerPoints(cloud).forEach((current, index) => {
    const { mask } = random.accept(logAcceptance.row(index));
    targets[index].compute(Operation.Select, current.rows, mask, proposed[index], current);
    cloud.tempered.row(index).assignWhere(mask, tempered.row(index));
    cloud.slopes.row(index).assignWhere(mask, slopes.row(index));
  });
  return { ...cloud, points: moved };
}

/** Runs the inner SMC from the prior, through every step, to the sampler's target. */
export async function runInnerSmc(
  likelihood: Likelihood,
  random: Random,
  sampler: InnerSampler,
  steps: readonly InnerStep[],
  active: Batch,
): Promise<Cloud> {
  const { basis, innerParticles } = sampler;
  if (!basis) return importanceSample(likelihood, random, sampler, active);
  const stored = await importanceSample(likelihood, random, { target: steps[0].target, basis, innerParticles }, active);
  for (const [index, step] of steps.entries()) {
    const { target } = step;
    await likelihood.engine.asyncScope(async () => {
      const isNewBatch = index > 0 && target.start !== steps[index - 1].target.start;
      if (isNewBatch) stored.slopes.assign(await slopesAt(likelihood, target, stored.points));
      const moved =
        index > 0 ? await rejuvenate(likelihood, random, basis, step, active, stored, stored.points) : stored;
      assignCloud(stored, heat(moved, (steps[index + 1] ?? sampler).target.temperature - target.temperature));
    });
  }
  return stored;
}
