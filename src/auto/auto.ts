// The default sampler: one point a particle, moved in the coordinates of maps fitted to the active variables.

import type { Method } from "../smc/method.ts";
import type { Adaptation } from "./adaptation.ts";
import { finish } from "./finish.ts";
import { finishShort } from "./short/finish.ts";
import { moveShort, startShort } from "./short/path.ts";
import { start } from "./start.ts";
import { sweep } from "./sweep.ts";

export const auto: Method<Adaptation> = {
  start: async (run, target) => (await run.likelihood.engine.asyncScope(() => startShort(run))) ?? start(run, target),
  movesAtEnd: true,

  async move(run, population, resampling) {
    if (population.own.short) return moveShort(run, population, resampling);
    const { ess, select } = resampling;
    const { target, cloud } = population;
    const particles = { points: select(cloud.points), tempered: select(cloud.tempered), slopes: select(cloud.slopes) };
    const swept = await sweep(run, target, particles, ess, population);
    return { ...swept, cloud: { ...particles, logWeights: particles.tempered } };
  },

  describe: ({ split, own }) => ({ split, beganAtPrior: !own.short }),

  conclude: (run, state) => (state.population.own.short ? finishShort : finish)(run, state),
};
