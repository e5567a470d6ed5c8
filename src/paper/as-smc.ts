// AS-SMC, the paper's algorithm 2. The loop does its reweighting: each inner weight w̃ takes the rise in
// the tempered likelihood, and each particle's weight the ratio of the new Σw̃ to the old.
import { mapCloud, type NestedParticles } from "../smc/cloud.ts";
import type { Method } from "../smc/method.ts";
import { priorSplit } from "../subspace/estimate.ts";
import { reproject } from "./moves/importance.ts";
import type { InactiveProposal } from "./moves/inactive-proposal.ts";
import {
  activeKernel,
  adaptInactive,
  concludeSmc,
  drawFromPrior,
  innerSampler,
  moveActive,
  type Steering,
  UNSTEERED,
} from "./pseudo-marginal.ts";

export interface AsSmcState extends Steering {
  /** The qᵢ from which the inner points were drawn. */
  readonly proposal?: InactiveProposal;
}

export const asSmc: Method<AsSmcState> = {
  async start(run, target) {
    const split = await run.tune(() => priorSplit(run.likelihood, run.random, run.warn, run.settings.subspace));
    return { split, cloud: await drawFromPrior(run, target, split), own: UNSTEERED };
  },

  async move(run, population, { weights, ess, select }) {
    const { target, split, own } = population;
    const proposal = await adaptInactive(run, population, weights);
    const sampler = innerSampler(run, target, split, proposal);
    const kernel = await activeKernel(run, sampler, population.cloud, weights, ess);
    const cloud: NestedParticles = await run.likelihood.engine.asyncScope(async () => {
      const resampled = mapCloud(population.cloud, select);
      // The listing changes qᵢ by a product of Nᵢ density ratios, which degenerates. This step has a weight of 1.
      return proposal ? reproject(run.likelihood, run.random, sampler, resampled) : resampled;
    });
    const { report, stretch } = await moveActive(run, kernel, cloud, own);
    return { split, cloud, report, own: { stretch, proposal } };
  },

  conclude(run, state) {
    const { target, split, own } = state.population;
    return concludeSmc(run, state, innerSampler(run, target, split, own.proposal));
  },
};
