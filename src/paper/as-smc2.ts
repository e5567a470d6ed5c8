// AS-SMC², the paper's algorithm 5. Each particle carries an inner SMC population. The loop's reweighting
// is also the inner one's, and the move is AS-PMMH, which replays every inner step for the proposed a.

import { innerPoints } from "../smc/cloud.ts";
import type { Method, Population, Run } from "../smc/method.ts";
import { activeBasis, activePart } from "../subspace/subspace.ts";
import { normalise } from "../wasm/statistics.ts";
import { asSmc } from "./as-smc.ts";
import type { Estimator } from "./moves/active-move.ts";
import { type InnerStep, rejuvenate } from "./moves/inner-smc.ts";
import {
  adaptInactive,
  concludeSmc,
  innerSampler,
  resampleAndMove,
  type Steering,
  UNSTEERED,
} from "./pseudo-marginal.ts";

export interface NestedState extends Steering {
  /** The frozen temperature and qᵢ of each inner step so far. */
  readonly steps: readonly InnerStep[];
}

/** A move costs as many likelihood estimates as there have been stages, so fewer are tried. */
const PLAN = { patience: 8, mostCost: 24 };

export function nestedEstimator(run: Run, { target, split, own }: Population<NestedState>): Estimator {
  return { ...innerSampler(run, target, split), steps: own.steps };
}

export const asSmc2 = {
  async start(run, target) {
    return { ...(await asSmc.start(run, target)), own: { ...UNSTEERED, steps: [] } };
  },

  async prepare(run, population) {
    const { target, split, cloud, own } = population;
    const basis = activeBasis(split);
    if (!basis || own.steps.length === 0) return { ...population, own: { ...own, steps: [...own.steps, { target }] } };
    const step = { target, proposal: await adaptInactive(run, population, normalise(population.logWeights).weights) };
    const active = activePart(innerPoints(cloud)[0], basis);
    const moved = await rejuvenate(run.likelihood, run.random, basis, step, active, cloud);
    return { ...population, cloud: moved, own: { ...own, steps: [...own.steps, step] } };
  },

  async move(run, population, resampling) {
    const limits = activeBasis(population.split) && PLAN;
    const { cloud, report, stretch } = await resampleAndMove(
      run,
      population,
      resampling,
      nestedEstimator(run, population),
      limits,
    );
    return { split: population.split, cloud, report, own: { ...population.own, stretch } };
  },

  conclude: (run, state) => concludeSmc(run, state, nestedEstimator(run, state.population)),
} satisfies Method<NestedState>;
