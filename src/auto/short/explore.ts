// Takes an ensemble to the nearest part of the posterior, and fits a guide to that part.

import { clamp } from "../../numerics.ts";
import { correlationWith, probesOf } from "../../smc/mixing.ts";
import type { Batch } from "../../wasm/batch.ts";
import { joinParticles } from "../../wasm/columns.ts";
import { Operation } from "../../wasm/operations.ts";
import { total } from "../../wasm/statistics.ts";
import { SETTINGS } from "../settings.ts";
import { standardOf } from "../transforms/diagonal.ts";
import type { Scores } from "../transforms/sharpen.ts";
import { drawFromGuide, excessOf, lengthAfter } from "./chains.ts";
import { among, type Ensemble, heightsOf, isAbove, medianOf } from "./ensemble.ts";
import { fitGuide, type Guide } from "./guide.ts";

export interface Explored {
  readonly guide: Guide;
  /** Draws from the posterior, with its gradients. */
  readonly scores: Scores;
  /** The medians of log(posterior / guide) at the guide's draws and at the chains. The log mass lies between them. */
  readonly excess: readonly [low: number, high: number];
  /** A step size, and the length of a trajectory in quarter turns. */
  readonly size: number;
  readonly length: number;
  readonly bound: number;
  /** Whether the chains came together, and forgot where they had been. */
  readonly hasAgreed: boolean;
}

type IsKnown = (ensemble: Ensemble) => boolean;

/**
 * Fits the scales anew at every move, for as long as the chains are on their way up or down. Without `isKnown` they
 * are rovers, which may be in different places, and none is given up.
 */
export async function settle(ensemble: Ensemble, mostMoves: number, isKnown?: IsKnown): Promise<void> {
  const { likelihood, points } = ensemble;
  const { steps, hopeless, settling } = SETTINGS.pilot;
  const levels: number[] = [];
  for (let round = 0; round < mostMoves && !isKnown?.(ensemble); round++) {
    await likelihood.engine.asyncScope(async () => {
      const heights = heightsOf(ensemble.chains());
      const scores = await ensemble.scores(heights);
      if (isKnown && round > 0) ensemble.keepOnly(ensemble.isWithin(heights, hopeless));
      ensemble.guide = fitGuide(likelihood, scores, false);
      await ensemble.move(ensemble.chains(), 1, steps);
      levels.push(medianOf(ensemble.levels()));
    });
    if (Math.abs(levels[round] - levels[round - settling.least]) < Math.sqrt(points.rows / 2)) return;
  }
}

interface Window extends Explored {
  readonly hasRisen: boolean;
  /** The variance of the excess under the guide that the window began with. */
  readonly misfit: number;
}

/** Moves under one guide, and fits the next to the draws. `longest` limits the length of a trajectory. */
async function runWindow(ensemble: Ensemble, moves: number, firstLength: number, longest: number): Promise<Window> {
  const { looks, steps, far, forgotten, hopeless, strays } = SETTINGS.pilot;
  const { engine } = ensemble.likelihood;
  const chains = ensemble.chains();
  const probes = (): Batch => probesOf([chains.position], heightsOf(chains));
  const [sinceStart, firstLevel] = [correlationWith(probes()), medianOf(heightsOf(chains))];
  const [meanHeights, meanPosition] = [chains.logRatios, chains.position].map((like) => like.copy().assign(0));
  const parts: Scores[] = [];
  let length = firstLength;
  for (let left = moves - 1; left >= 0; left--) {
    const scores = await engine.asyncScope(async () => {
      const sinceLast = correlationWith(probes());
      await ensemble.move(chains, length, Math.round(steps * longest));
      length = Math.min(longest, lengthAfter(length, sinceLast(probes())));
      meanHeights.addProduct(heightsOf(chains), 1 / moves);
      meanPosition.addProduct(chains.position, 1 / moves);
      return left % Math.ceil(moves / looks) === 0 ? [await ensemble.scores(heightsOf(chains))] : [];
    });
    parts.push(...scores);
  }
  const heights = heightsOf(chains);
  const spread = ensemble.spreadOf(heights);
  const isAway = isAbove(meanPosition.map(Operation.Abs), far)
    .sum()
    .add(isAbove(meanHeights, medianOf(meanHeights) + far * spread))
    .map(Operation.Minimum, 1);
  const isKept = ensemble.isWithin(heights, hopeless);
  // Where many are away, the guide is too narrow, or there are several modes.
  if (total(isAway) <= strays.dropped) isKept.assignWhere(isAway, 0);
  const misfit = standardOf(among(isKept)(excessOf(chains))).sd[0] ** 2;
  const hasAgreed = total(isAway) <= strays.forgiven && sinceStart(probes()) < forgotten;
  ensemble.keepOnly(isKept);
  const scores = {
    points: joinParticles(parts.map(({ points }) => points)),
    gradients: joinParticles(parts.map(({ gradients }) => gradients)),
  };
  ensemble.guide = fitGuide(ensemble.likelihood, scores, true);
  const { guide, size, bound } = ensemble;
  const hasRisen = medianOf(heights) > firstLevel + spread;
  const drawn = await drawFromGuide(ensemble, ensemble, heights.count);
  return {
    guide,
    scores,
    excess: [medianOf(excessOf(drawn)), medianOf(excessOf(ensemble.chains()))],
    size,
    length,
    bound,
    hasAgreed,
    hasRisen,
    misfit,
  };
}

/**
 * Undefined if `isKnown` says, at any time, that the chains have reached a place that was explored before. A new guide
 * is worth more than a longer trajectory under an old one, so windows and trajectories grow slowly.
 */
export async function explore(ensemble: Ensemble, isKnown: IsKnown, mostCost: number): Promise<Explored | undefined> {
  await settle(ensemble, SETTINGS.pilot.settling.most, isKnown);
  const { engine } = ensemble.likelihood;
  const { looks, lengthening, goodFit, change } = SETTINGS.pilot;
  for (let [index, length, misfit] = [0, 1, Infinity]; !isKnown(ensemble); index++) {
    const moves = index < 2 ? looks / 2 : looks * Math.ceil((index - 1) / 3);
    const longest = clamp(lengthening ** (index - 2), 1, SETTINGS.short.longest);
    const found = await engine.asyncScope(async () => {
      const explored = await runWindow(ensemble, moves, length, longest);
      const isChanging = explored.misfit > goodFit && Math.abs(Math.log(explored.misfit / misfit)) > Math.log(change);
      const hasSettled = explored.hasAgreed && moves >= looks && !explored.hasRisen && !isChanging;
      ({ length, misfit } = explored);
      return hasSettled || ensemble.cost > mostCost ? explored : undefined;
    });
    if (found && !isKnown(ensemble)) return found;
  }
  return undefined;
}
