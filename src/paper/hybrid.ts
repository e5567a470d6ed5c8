// The hybrid that the paper proposes: adaptive AS-SMC until the subspace settles, then the exchange step of
// Chopin, Jacob and Papaspiliopoulos (2013), then AS-SMC².

import { innerPoints, logEstimates } from "../smc/cloud.ts";
import type { Method, Population, Run } from "../smc/method.ts";
import { slopesAt } from "../smc/target.ts";
import { activePart, distanceBetween } from "../subspace/subspace.ts";
import { Operation } from "../wasm/operations.ts";
import { total } from "../wasm/statistics.ts";
import { adaptSubspace } from "./adaptive-as-smc.ts";
import { type AsSmcState, asSmc } from "./as-smc.ts";
import { asSmc2, type NestedState, nestedEstimator } from "./as-smc2.ts";
import { estimate } from "./moves/active-move.ts";
import { innerSampler } from "./pseudo-marginal.ts";

interface HybridState extends AsSmcState, NestedState {
  /** For how many stages in a row the subspace has stayed put. */
  readonly steadyStages: number;
  readonly isNested: boolean;
}

/** A subspace stays put if the root mean square sine of its principal angles with the last is below this. */
const STEADY_SINE = 0.1;
const STEADY_STAGES = 2;

/** The exchange step is exact only where the old estimate cannot be 0, so zeros among the inner weights delay it. */
async function hasSettled(run: Run, { target, split, cloud, own }: Population<HybridState>): Promise<boolean> {
  const sampler = innerSampler(run, target, split, own.proposal);
  if (own.steadyStages < STEADY_STAGES || !sampler.basis) return false;
  // A particle's only inner point has survived resampling, so it takes a fresh one to show a zero.
  const { logWeights } =
    sampler.innerParticles > 1
      ? cloud
      : await estimate(run.likelihood, run.random, sampler, activePart(cloud.points, sampler.basis));
  return total(logWeights.map(Operation.Less, -Number.MAX_VALUE).sum()) === 0;
}

/** Runs a fresh inner SMC for each a, and multiplies its weight by the new estimate over the old. */
async function exchange(run: Run, population: Population<HybridState>): Promise<Population<HybridState>> {
  const { likelihood, random } = run;
  const { target, cloud, own } = population;
  const estimator = nestedEstimator(run, population);
  const fresh = await estimate(likelihood, random, estimator, activePart(innerPoints(cloud)[0], estimator.basis));
  if (own.steps.at(-1)?.target.start !== target.start)
    fresh.slopes.assign(await slopesAt(likelihood, target, fresh.points));
  const logWeights = population.logWeights.add(logEstimates(fresh)).sub(logEstimates(cloud));
  return { ...population, cloud: fresh, logWeights, own: { ...own, proposal: undefined, isNested: true } };
}

export const hybrid: Method<HybridState> = {
  async start(run, target) {
    const started = await asSmc2.start(run, target);
    return { ...started, own: { ...started.own, steadyStages: 0, isNested: false } };
  },

  async prepare(run, population, upcoming) {
    const { target, own } = population;
    if (own.isNested || (await run.tune(() => hasSettled(run, population)))) {
      const nested = own.isNested ? population : await exchange(run, population);
      const prepared = await asSmc2.prepare(run, nested);
      return { ...prepared, own: { ...nested.own, ...prepared.own } };
    }
    const adapted = await adaptSubspace(run, population, upcoming);
    const isSteady =
      distanceBetween(population.split, adapted.split) < STEADY_SINE * Math.sqrt(adapted.split.dimension);
    // The inner SMC that takes over will pass through this temperature, with the prior as its proposal.
    const steps = [...own.steps, { target }];
    return { ...adapted, own: { ...adapted.own, steps, steadyStages: isSteady ? own.steadyStages + 1 : 0 } };
  },

  async move(run, population, resampling) {
    const moved = await (population.own.isNested ? asSmc2 : asSmc).move(run, population, resampling);
    return { ...moved, own: { ...population.own, ...moved.own } };
  },

  describe: ({ split, own }) => ({ split, nested: own.isNested }),

  conclude: (run, state) => (state.population.own.isNested ? asSmc2 : asSmc).conclude(run, state),
};
