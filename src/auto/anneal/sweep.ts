// One stage's moves: survey, fit and mix, again and again while the particles are behind their target.

import { sumOf } from "../../numerics.ts";
import type { Run } from "../../smc/method.ts";
import { type MoveReport, mergeReports } from "../../smc/mixing.ts";
import type { Particles, Target } from "../../smc/target.ts";
import { temperedAt } from "../../smc/target.ts";
import type { SubspaceRecord } from "../../subspace/subspace.ts";
import { resample } from "../../wasm/resampling.ts";
import type { Adaptation } from "../adaptation.ts";
import { mergeTunings } from "../moves/portfolio.ts";
import { MOVING } from "../moves/settings.ts";
import { SETTINGS } from "../settings.ts";
import { findSymmetry, keyFor, relabelled, shuffled, sorted } from "../transforms/symmetry.ts";
import { MIX_BLOCK, takeBack } from "./block-moves.ts";
import { blocksOf } from "./cross-fit.ts";
import { orderingsFor } from "./plan.ts";
import { reportedSubspace, survey } from "./survey.ts";

/** Moves the particles in place. `rise` is how far that raised their log-likelihood or their log weight, in sds. */
async function fitAndMix(
  run: Run,
  target: Target,
  particles: Particles,
  ess: number,
  own: Adaptation,
): Promise<{ own: Adaptation; report: MoveReport; rise: number }> {
  const { inputs, orderings } = await blocksOf(run, target, particles, ess, own);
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

async function sweepUntilSettled(
  run: Run,
  target: Target,
  particles: Particles,
  ess: number,
  from: { split: SubspaceRecord; own: Adaptation },
): Promise<{ split: SubspaceRecord; own: Adaptation; report: MoveReport }> {
  const { riseLimit, mostSweeps } = MOVING.moves;
  const reports: MoveReport[] = [];
  let [{ split, own }, isBehind] = [from, false];
  do {
    const effective = isBehind ? particles.points.count / 2 : ess;
    if (!own.origin) ({ split, own } = await survey(run, target, particles.points, split, own));
    const orderings = orderingsFor(run.likelihood.dimension, own, isBehind);
    const mixed = await fitAndMix(run, target, particles, effective, { ...own, orderings });
    [own, isBehind] = [mixed.own, mixed.rise > riseLimit * Math.sqrt(2 / effective)];
    reports.push(mixed.report);
  } while (isBehind && !own.origin && run.settings.moves === undefined && reports.length < mostSweeps);
  const moves = sumOf(reports.map((report) => report.moves));
  return {
    split,
    own,
    report: { ...mergeReports(reports), moves, correlation: reports[reports.length - 1].correlation },
  };
}

/** In place: sorts the particles' components, if they can be relabelled and that gives the maps less to fit. */
export async function sortComponents(
  run: Run,
  target: Target,
  particles: Particles,
  own: Adaptation,
): Promise<Adaptation> {
  const { likelihood, random, settings } = run;
  // On a path from an origin, the particles keep the order that they were drawn in.
  if (own.origin) return own;
  const isSought = !own.exchangeable && !settings.subspace && own.cost > SETTINGS.symmetry.worthSeeking;
  if (!isSought && !own.exchangeable?.length) return own;
  return likelihood.engine.asyncScope(async () => {
    const { points, tempered, slopes } = particles;
    const select = resample(random, tempered.copy().assign(1 / points.count), SETTINGS.symmetry.trials);
    const few = { points: select(points), tempered: select(tempered), slopes: select(slopes) };
    const exchangeable = own.exchangeable ?? (await findSymmetry(likelihood, random, target, few));
    const key = keyFor(likelihood, exchangeable, points);
    if (!key) return { ...own, exchangeable };
    const inOrder = await relabelled(likelihood, target, particles, sorted(likelihood, exchangeable, key, points));
    if (!inOrder) return { ...own, exchangeable: [] };
    takeBack(particles, inOrder);
    return { ...own, exchangeable, frame: { ...own.frame, key } };
  });
}

/** In place: undoes `sortComponents`. */
export async function shuffleComponents(
  run: Run,
  target: Target,
  particles: Particles,
  own: Adaptation,
): Promise<Adaptation> {
  const { likelihood, random } = run;
  const { key, ...frame } = own.frame;
  if (!key || !own.exchangeable) return own;
  const points = shuffled(likelihood, random, own.exchangeable, particles.points);
  takeBack(particles, { points, ...(await temperedAt(likelihood, target, points)) });
  return { ...own, frame };
}

/** Moves equally weighted particles in place. `ess` is about how many different ones there are. */
export async function sweep(
  run: Run,
  target: Target,
  particles: Particles,
  ess: number,
  from: { split: SubspaceRecord; own: Adaptation },
): Promise<{ split: SubspaceRecord; own: Adaptation; report: MoveReport }> {
  const { likelihood } = run;
  const start = { split: from.split, own: await sortComponents(run, target, particles, from.own) };
  const { split, report, own: moved } = await sweepUntilSettled(run, target, particles, ess, start);
  const own = await shuffleComponents(run, target, particles, moved);
  const isDue =
    target.temperature === 1 || (likelihood.hasGradient && from.own.stage % SETTINGS.plan.surveyPeriod === 0);
  if (!isDue || !(moved.frame.sites || moved.frame.key)) return { split, own, report };
  return {
    own,
    report,
    split: await likelihood.engine.asyncScope(() => reportedSubspace(run, target, particles.points, split)),
  };
}
