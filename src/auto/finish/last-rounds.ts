// Reaching the posterior is the expensive part and staying there is cheap, so the particles are mixed several more
// times and every round is kept.

import { summarise } from "../../fit/estimates.ts";
import { type Ancestors, inAntitheticBlocks } from "../../fit/lineage.ts";
import { widthOf } from "../../model/parameters.ts";
import { clamp, range, sumOf } from "../../numerics.ts";
import type { Progress, Run } from "../../smc/method.ts";
import { mergeReports } from "../../smc/mixing.ts";
import type { Particles, Target } from "../../smc/target.ts";
import { type Batch, stackRows } from "../../wasm/batch.ts";
import { ANTITHETIC_BLOCK } from "../../wasm/operations.ts";
import { mixKey, Random } from "../../wasm/random.ts";
import type { Adaptation } from "../adaptation.ts";
import { DRAW_ROUNDS, emptyRounds, takeBack } from "../anneal/block-moves.ts";
import { blocksOf } from "../anneal/cross-fit.ts";
import { allOrderings } from "../anneal/plan.ts";
import { shuffleComponents, sortComponents } from "../anneal/sweep.ts";
import { mergeTunings } from "../moves/portfolio.ts";
import { SETTINGS } from "../settings.ts";
import type { Approximation } from "../transforms/approximation.ts";
import { shuffled } from "../transforms/symmetry.ts";
import type { RoundsSoFar } from "./rounds-so-far.ts";

const PARTS = ["tempered", "logWeights", "drawnLogWeights"] as const;

export const areBalanced = (count: number): boolean => count >= SETTINGS.lastRounds.fewestBlocks * ANTITHETIC_BLOCK;

export const ancestorsOf = (families: Batch): Ancestors =>
  areBalanced(families.count) ? inAntitheticBlocks(families) : { families };

/** The least effective size of any mean or sd. */
function worstSize(blocks: readonly Batch[], families: Batch): number {
  const { engine, count } = families;
  return engine.scope(() => {
    const shares = engine.batch(blocks.length, count).assign(1 / blocks.length);
    const weights = engine.batch(1, count).assign(1 / count);
    const { ess, sd, sdError } = summarise({ blocks, shares, tempered: shares }, weights, ancestorsOf(families));
    return ess.reduce(
      (least, size, at) => Math.min(least, size || least, (sd[at] / sdError[at]) ** 2 / 2 || least),
      Infinity,
    );
  });
}

function pathCostOf({ likelihood }: Run, { pathCost, freshCost = 0 }: Adaptation): number {
  return pathCost ?? Math.max(likelihood.spent, freshCost / (1 + SETTINGS.lastRounds.overBefore));
}

/** The dearer a draw is, the fewer are made. */
function roundsWanted(run: Run, families: Batch, own: Adaptation, blocks: readonly Batch[]): number {
  const {
    work,
    whole: { source, dimension },
  } = run.likelihood;
  const [cost, before] = [own.cost, pathCostOf(run, own)];
  const { fewestDraws, mostDraws, mostRounds, mostNumbers, leastSize, sizeTimesWork, overBefore } = SETTINGS.lastRounds;
  const { count } = families;
  if (run.settings.moves === 0) return 1;
  const room = mostNumbers / (count * Math.max(dimension, widthOf(source.quantities)));
  const fewest = Math.max(2, fewestDraws / count);
  const cheap = sizeTimesWork / mostDraws / (count * cost * work);
  const affordable = Math.max((overBefore * before) / (count * cost), cheap);
  const usual = Math.min(own.origin ? mostRounds.all : mostRounds.maps, Math.max(4, mostDraws / count), affordable);
  const most = Math.min(room, mostRounds.all, Math.max(fewest, usual, Math.min(cheap, 2 * usual)));
  const atSize = (perRound: number): number => {
    const worth = Math.sqrt(sizeTimesWork / (perRound * count * cost * work));
    return Math.min(most, Math.max(fewest, leastSize / perRound, Math.min(usual, worth)));
  };
  // No round is worth more than its draws, so the estimates need no look before that many rounds.
  const isDue = blocks.length >= Math.floor(atSize(count)) && blocks.length < Math.floor(most);
  const enough = atSize(isDue ? worstSize(blocks, families) / blocks.length : count);
  return Math.max(1, Math.floor(blocks.length < Math.floor(most) ? enough : most));
}

/** A step of this many rounds costs about as much as a stage. Maps are fitted anew for each, so that thin tails fill. */
function roundsInStep({ likelihood }: Run, count: number, { cost, origin }: Adaptation): number {
  const { evaluations, work, underGuides } = SETTINGS.lastRounds.step;
  if (origin) return underGuides;
  return Math.max(2, Math.round(Math.min(evaluations, work / likelihood.work) / (count * Math.max(1, cost))));
}

const roundsLeft = (run: Run, families: Batch, own: Adaptation): number =>
  own.rounds
    ? own.rounds.wanted - own.rounds.blocks.length
    : roundsWanted(run, families, { ...own, cost: Math.max(1, own.cost) }, []);

export interface Stepped {
  /** The particles at the end, with their components sorted if the approximation has a key. */
  readonly particles: Particles;
  readonly own: Adaptation & { readonly rounds: RoundsSoFar };
  readonly approximation: Approximation;
}

async function stepOfRounds(
  run: Run,
  target: Target,
  cloud: Particles,
  families: Batch,
  from: Adaptation,
): Promise<Stepped> {
  const { likelihood } = run;
  const { engine, host, source, tally } = likelihood;
  const { count } = cloud.points;
  const { rounds: earlier } = from;
  const [before, start] = [pathCostOf(run, from), { ...tally }];
  const rounds = clamp(roundsLeft(run, families, from), 1, roundsInStep(run, count, from));
  const particles = { points: cloud.points.copy(), tempered: cloud.tempered.copy(), slopes: cloud.slopes.copy() };
  const own = await sortComponents(run, target, particles, from);
  const { inputs, ranges } = await blocksOf(run, target, particles, count, {
    ...own,
    orderings: allOrderings(own.frame),
  });
  const { approximation } = inputs[0];
  const exchangeable = approximation.key && own.exchangeable;
  const [tape, draws] = [source.quantityTape(), emptyRounds(likelihood, rounds, count)];
  const fresh = range(rounds).map(() => engine.batch(tape.outputs, count));
  const jobs = inputs.map((input) => ({ ...input, rounds, isBalanced: areBalanced(count) }));
  const outcomes = await run.jobs.map(DRAW_ROUNDS, jobs, (part, job) => {
    const home = (batch: Batch): Batch => batch.particles(...ranges[job]);
    for (const name of PARTS) home(draws[name]).assign(part[name]);
    // Jobs end in any order, so each has a stream of its own.
    const random = new Random(engine, mixKey(inputs[job].key, -1));
    for (const [round, points] of part.points.entries()) {
      host.tapes.run(
        tape,
        exchangeable ? shuffled(likelihood, random, exchangeable, points) : points,
        home(fresh[round]),
      );
    }
    takeBack(inputs[job].particles, part.particles);
    return { tuning: part.tuning, report: part.report, cost: part.cost };
  });
  const blocks = [...(earlier?.blocks ?? []), ...fresh];
  const [tempered, logWeights, drawnLogWeights] = PARTS.map((name) =>
    earlier ? stackRows([earlier[name], draws[name]]) : draws[name],
  );
  const cost = sumOf(outcomes.map((outcome) => outcome.cost)) / outcomes.length;
  const report = mergeReports(outcomes.map((outcome) => outcome.report));
  const soFar = {
    blocks,
    tempered,
    logWeights,
    drawnLogWeights,
    first: earlier?.first ?? cloud.tempered,
    report: mergeReports(range(blocks.length).map((round) => (earlier && round >= rounds ? earlier.report : report))),
    wanted: roundsWanted(run, families, { ...own, cost, pathCost: before }, blocks),
    evaluations: (earlier?.evaluations ?? 0) + tally.likelihood - start.likelihood,
    undefinedCount: (earlier?.undefinedCount ?? 0) + tally.undefinedCount - start.undefinedCount,
  };
  const tuning = mergeTunings(outcomes.map((outcome) => outcome.tuning));
  return { particles, own: { ...own, tuning, cost, pathCost: before, rounds: soFar }, approximation };
}

/** One step of rounds, unless it would be the last. */
export async function moreRounds(run: Run, state: Progress<Adaptation>): Promise<Progress<Adaptation> | undefined> {
  const { population, lineage } = state;
  const { target, cloud } = population;
  if (roundsLeft(run, lineage.elders, population.own) <= roundsInStep(run, cloud.points.count, population.own))
    return undefined;
  const { particles, own } = await stepOfRounds(run, target, cloud, lineage.elders, population.own);
  const next = {
    own: await shuffleComponents(run, target, particles, own),
    cloud: { ...particles, logWeights: particles.tempered },
  };
  return { ...state, population: { ...population, ...next } };
}

/** All the rounds that are left, and at least one. */
export async function lastRounds(
  run: Run,
  target: Target,
  cloud: Particles,
  families: Batch,
  from: Adaptation,
): Promise<Stepped> {
  for (let [particles, own] = [cloud, from]; ; ) {
    const stepped = await cloud.points.engine.asyncScope(() => stepOfRounds(run, target, particles, families, own));
    if (roundsLeft(run, families, stepped.own) <= 0) return stepped;
    [particles, own] = [stepped.particles, await shuffleComponents(run, target, stepped.particles, stepped.own)];
  }
}
