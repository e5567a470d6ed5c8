// The default sampler: reduce the model to its active variables, locate the modes, approximate them, anneal from there
// or from the prior, finish, and judge.

import type { Likelihood } from "../model/likelihood.ts";
import { findReduction, mayHaveEffects } from "../reduce/find.ts";
import type { Prices } from "../reduce/marginal.ts";
import { reducing } from "../reduce/reducing.ts";
import { overLoop, progressFrom } from "../smc/loop.ts";
import type { Algorithm, Method, Progress, Run } from "../smc/method.ts";
import { UNMOVED } from "../smc/mixing.ts";
import type { Adaptation } from "./adaptation.ts";
import { sweep } from "./anneal/sweep.ts";
import { startFromModes } from "./approximate/mixture.ts";
import { startFromPrior } from "./approximate/prior.ts";
import { keepsToPrior, start } from "./approximate/start.ts";
import { finish } from "./finish/finish.ts";
import { moreRounds } from "./finish/last-rounds.ts";
import { type Search, searchOn } from "./locate/search.ts";
import { SETTINGS } from "./settings.ts";

function pricesFor({ hasGradient, gradientCost, work }: Likelihood): Prices {
  const { mostGradients, usualGradient, cheapWork } = SETTINGS.reduce;
  const most = mostGradients * (hasGradient ? gradientCost : usualGradient) * work;
  return { most: Math.max(cheapWork, most), cheap: cheapWork };
}

const annealing: Method<Adaptation> = {
  async start(run, target) {
    const fresh = await start(run, target);
    return run.earlier ? (await import("./approximate/earlier.ts")).startFromEarlier(run, run.earlier, fresh) : fresh;
  },
  movesAtEnd: true,

  async move(run, population, { ess, select }) {
    const { target, cloud } = population;
    const particles = { points: select(cloud.points), tempered: select(cloud.tempered), slopes: select(cloud.slopes) };
    const swept = await sweep(run, target, particles, ess, population);
    return { ...swept, cloud: { ...particles, logWeights: particles.tempered } };
  },

  describe: ({ split, own }) => ({ split, beganAtPrior: !own.origin && own.freshCost === undefined }),

  async conclude(run, state) {
    const conclusion = await finish(run, state);
    const { likelihood, settings } = run;
    if (likelihood.whole !== likelihood || !mayHaveEffects(likelihood.source) || keepsToPrior(settings))
      return conclusion;
    const { checkTails } = await import("../reduce/inexact.ts");
    await checkTails(run, (conclusion.population ?? state.population).cloud.points, pricesFor(likelihood));
    return conclusion;
  },
};

const loop = overLoop(annealing);

/** A step of the search is a stage at temperature 0. Once the search is over, the path takes its first step instead. */
async function locate(run: Run, state: Progress<Adaptation>, search: Search): Promise<Progress<Adaptation>> {
  const { population, stages } = state;
  const step = await searchOn(run, search);
  if (!step) {
    const { target, split, own } = population;
    const started =
      search.modes.length > 0
        ? { ...(await startFromModes(run, search, own)), split }
        : await startFromPrior(run, target);
    return loop.advance(run, { ...progressFrom(started, target), stages });
  }
  const { split = population.split } = step;
  const stage = {
    temperature: 0,
    beganAtPrior: false,
    ess: population.logWeights.count,
    resampled: false,
    ...UNMOVED,
    activeDimension: split.dimension,
    logEvidence: 0,
  };
  const own = { ...population.own, search: step.search };
  return { ...state, population: { ...population, split, own }, stages: [...stages, stage] };
}

const steps: Algorithm<Adaptation> = {
  ...loop,
  advance(run, state) {
    const { search, origin, freshCost } = state.population.own;
    if (search) return locate(run, state, search);
    if (origin || freshCost === undefined) return loop.advance(run, state);
    // Maps for an earlier fit are one step from the posterior.
    const schedule = { ...run.settings.schedule, temperatures: Float64Array.of(1) };
    return loop.advance({ ...run, settings: { ...run.settings, schedule } }, state);
  },
  refine: moreRounds,
};

export const auto = reducing(steps, async ({ likelihood, random, settings }) =>
  keepsToPrior(settings) ? undefined : findReduction(likelihood, random, pricesFor(likelihood)),
);
