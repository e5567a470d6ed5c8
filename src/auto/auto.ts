// The default sampler: one point a particle, moved in the coordinates of maps fitted to the active variables.

import type { Method } from "../smc/method.ts";
import type { Adaptation } from "./adaptation.ts";
import { finish } from "./finish.ts";
import { start } from "./start.ts";
import { sweep } from "./sweep.ts";

export const auto: Method<Adaptation> = {
  start,
  movesAtEnd: true,

  async move(run, population, { ess, select }) {
    const { target, cloud } = population;
    const particles = { points: select(cloud.points), tempered: select(cloud.tempered), slopes: select(cloud.slopes) };
    const swept = await sweep(run, target, particles, ess, population);
    return { ...swept, cloud: { ...particles, logWeights: particles.tempered } };
  },

  describe: ({ split }) => ({ split }),

  conclude: finish,
};
