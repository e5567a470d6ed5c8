// The default sampler: one point a particle, moved in the coordinates of maps fitted to the active variables.

import { sumOf } from "../numerics.ts";
import { checkMemory } from "../smc/memory.ts";
import type { Method, Population, Run } from "../smc/method.ts";
import { type MoveReport, mergeReports } from "../smc/mixing.ts";
import type { Target } from "../smc/target.ts";
import { temperedAt } from "../smc/target.ts";
import { wholeSpace } from "../subspace/subspace.ts";
import type { Batch } from "../wasm/batch.ts";
import { MIX_BLOCK, type Particles, takeBack } from "./block-moves.ts";
import { type Adaptation, allOrderings, crossFit, distinctInHalf } from "./cross-fit.ts";
import { concludeAuto } from "./finish.ts";
import { mergeTunings, UNTUNED } from "./moves/portfolio.ts";
import { mostMapped, OWN_AXES, type Tracked, track } from "./tracking.ts";
import type { Ordering } from "./transforms/fit-map.ts";

const DEFAULT_PARTICLES = 2000;
/** Moves that cost no more than this, in evaluations for each particle, leave a better map nothing to gain. */
const CHEAP_MOVES = 2;
/** Orderings of more coordinates than this compete only at every third stage. */
const QUICK_TO_FIT = 12;
/** Finite differences may take this share of what the moves have cost since they were last taken. */
const DIFFERENCES_SHARE = 0.3;
/**
 * Moves keep their target, so a rise of more than this many standard errors shows particles that had fallen
 * behind it. A map fitted to them is behind as well, so it is fitted again and they move again.
 */
const RISE_LIMIT = 1.5;
/** While every direction is mapped, the subspace is found only at every so many moves, and at the posterior. */
const SURVEY_PERIOD = 4;
const MOST_SWEEPS = 30;

async function follow(
  run: Run,
  population: Pick<Population<Adaptation>, "target" | "split" | "own">,
  points: Batch,
): Promise<Tracked & { credit: number }> {
  const { likelihood, random, settings } = run;
  const { target, split, own } = population;
  const distinct = distinctInHalf(points.count, points.count / 2);
  const previous = { split, frame: own.frame };
  const credit = own.credit + DIFFERENCES_SHARE * own.cost * points.count;
  const isSmall = likelihood.dimension <= mostMapped(distinct);
  const isWhole = own.frame.basis === undefined && own.cost > 0;
  // Once every direction is mapped, the subspace is only of interest, which does not pay for finite differences;
  // but the fit reports the last one, so that is taken if it costs about one move.
  const isReported = target.temperature === 1 && 4 * split.dimension * likelihood.gradientCost <= points.count;
  if (!likelihood.hasGradient && !isReported && (credit < 0 || (isWhole && isSmall))) return { ...previous, credit };
  if (isWhole && isSmall && target.temperature < 1 && own.stage % SURVEY_PERIOD !== 0) return { ...previous, credit };
  const before = likelihood.tally.likelihood;
  const tracked = await track({ likelihood, random, target, points, distinct, choice: settings.subspace }, previous);
  return { ...tracked, credit: Math.min(0, credit) - (likelihood.tally.likelihood - before) };
}

function orderingsFor({ likelihood }: Run, own: Adaptation, isBehind: boolean): readonly Ordering[] {
  const size = own.frame.basis?.rows ?? likelihood.dimension;
  const isDue = isBehind || (own.cost > CHEAP_MOVES && (size <= QUICK_TO_FIT || own.stage % 3 === 0));
  return isDue ? allOrderings(own.frame) : own.orderings;
}

/** Moves the particles in place. `rise` is how far that raised their log-likelihood or their excess, in sds. */
async function fitAndMix(
  run: Run,
  target: Target,
  particles: Particles,
  ess: number,
  own: Adaptation,
): Promise<{ own: Adaptation; report: MoveReport; rise: number }> {
  const { inputs, orderings } = await crossFit(run, target, particles, ess, own);
  const outcomes = await run.jobs.map(MIX_BLOCK, inputs, ({ particles: moved, ...outcome }, index) => {
    takeBack(inputs[index].particles, moved);
    return outcome;
  });
  const mean = (pick: (outcome: (typeof outcomes)[number]) => number): number =>
    sumOf(outcomes.map(pick)) / outcomes.length;
  const tuning = mergeTunings(outcomes.map((outcome) => outcome.tuning));
  return {
    own: { ...own, tuning, orderings, cost: mean(({ cost }) => cost), stage: own.stage + 1 },
    report: mergeReports(outcomes.map(({ report }) => report)),
    rise: Math.max(
      mean(({ rises }) => rises[0]),
      mean(({ rises }) => rises[1]),
    ),
  };
}

export const auto: Method<Adaptation> = {
  movesAtEnd: true,

  async start(run, target) {
    const { dimension } = run.likelihood;
    const count = run.settings.particles ?? DEFAULT_PARTICLES;
    checkMemory(run.likelihood.source, run.settings, count, 1);
    const points = run.random.normal(dimension, count);
    const values = await temperedAt(run.likelihood, target, points);
    const cloud = { points, ...values, logWeights: values.tempered.copy() };
    const own = { frame: OWN_AXES, tuning: UNTUNED, orderings: [], cost: 0, credit: 0, stage: 0 };
    return { split: wholeSpace(dimension), cloud, own };
  },

  async move(run, population, { ess, select }) {
    const { engine } = run.likelihood;
    const { target, cloud } = population;
    const particles = { points: select(cloud.points), tempered: select(cloud.tempered), slopes: select(cloud.slopes) };
    const reports: MoveReport[] = [];
    let [{ split, own }, isBehind] = [population, false];
    do {
      const effective = isBehind ? particles.points.count / 2 : ess;
      const tracked = await engine.asyncScope(() => follow(run, { target, split, own }, particles.points));
      const adapted = { ...own, frame: tracked.frame, credit: tracked.credit };
      const sweep = await fitAndMix(run, target, particles, effective, {
        ...adapted,
        orderings: orderingsFor(run, adapted, isBehind),
      });
      [split, own, isBehind] = [tracked.split, sweep.own, sweep.rise > RISE_LIMIT * Math.sqrt(2 / effective)];
      reports.push(sweep.report);
    } while (isBehind && run.settings.moves === undefined && reports.length < MOST_SWEEPS);
    const moves = sumOf(reports.map((report) => report.moves));
    const report = { ...mergeReports(reports), moves, correlation: reports[reports.length - 1].correlation };
    return { split, own, report, cloud: { ...particles, logWeights: particles.tempered } };
  },

  describe: ({ split }) => ({ split }),

  conclude: concludeAuto,
};
