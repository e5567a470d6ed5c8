// Plain SMC with the adaptive random walk: the paper's baseline.

import type { Method } from "../smc/method.ts";
import { wholeSpace } from "../subspace/subspace.ts";
import {
  concludeSmc,
  drawFromPrior,
  innerSampler,
  resampleAndMove,
  type Steering,
  UNSTEERED,
} from "./pseudo-marginal.ts";

export const smc: Method<Steering> = {
  async start(run, target) {
    const split = wholeSpace(run.likelihood.dimension);
    return { split, cloud: await drawFromPrior(run, target, split), own: UNSTEERED };
  },

  async move(run, population, resampling) {
    const { target, split } = population;
    const { cloud, report, stretch } = await resampleAndMove(
      run,
      population,
      resampling,
      innerSampler(run, target, split),
    );
    return { split, cloud, report, own: { stretch } };
  },

  conclude: (run, state) => concludeSmc(run, state, innerSampler(run, state.population.target, state.population.split)),
};
