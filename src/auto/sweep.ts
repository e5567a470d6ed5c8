// One stage's moves: survey, fit and mix, again and again while the particles are behind their target.

import { sumOf } from "../numerics.ts";
import type { Run } from "../smc/method.ts";
import { type MoveReport, mergeReports } from "../smc/mixing.ts";
import type { Particles, Target } from "../smc/target.ts";
import type { SubspaceRecord } from "../subspace/subspace.ts";
import type { Adaptation } from "./adaptation.ts";
import { MIX_BLOCK, takeBack } from "./block-moves.ts";
import { crossFit } from "./cross-fit.ts";
import { mergeTunings } from "./moves/portfolio.ts";
import { orderingsFor } from "./plan.ts";
import { SETTINGS } from "./settings.ts";
import { survey } from "./survey.ts";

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

/** Moves equally weighted particles in place. `ess` is about how many different ones there are. */
export async function sweep(
  run: Run,
  target: Target,
  particles: Particles,
  ess: number,
  from: { split: SubspaceRecord; own: Adaptation },
): Promise<{ split: SubspaceRecord; own: Adaptation; report: MoveReport }> {
  const { riseLimit, mostSweeps } = SETTINGS.moves;
  const reports: MoveReport[] = [];
  let [{ split, own }, isBehind] = [from, false];
  do {
    const effective = isBehind ? particles.points.count / 2 : ess;
    ({ split, own } = await survey(run, { target, points: particles.points }, split, own));
    const orderings = orderingsFor(run.likelihood.dimension, own, isBehind);
    const mixed = await fitAndMix(run, target, particles, effective, { ...own, orderings });
    [own, isBehind] = [mixed.own, mixed.rise > riseLimit * Math.sqrt(2 / effective)];
    reports.push(mixed.report);
  } while (isBehind && run.settings.moves === undefined && reports.length < mostSweeps);
  const moves = sumOf(reports.map((report) => report.moves));
  return {
    split,
    own,
    report: { ...mergeReports(reports), moves, correlation: reports[reports.length - 1].correlation },
  };
}
