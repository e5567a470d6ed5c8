// Takes chains to the nearest mode, and fits a guide to it. The work comes in windows of a few moves.

import { clamp } from "../../numerics.ts";
import { correlationWith, probesOf } from "../../smc/mixing.ts";
import type { Batch } from "../../wasm/batch.ts";
import { joinParticles } from "../../wasm/columns.ts";
import { Operation } from "../../wasm/operations.ts";
import { among } from "../../wasm/resampling.ts";
import { isAbove, medianOf, total } from "../../wasm/statistics.ts";
import { MOVING } from "../moves/settings.ts";
import { SETTINGS } from "../settings.ts";
import { standardOf } from "../transforms/diagonal.ts";
import { fitGuide } from "../transforms/guide.ts";
import type { Scores } from "../transforms/sharpen.ts";
import { type Chains, logDensitiesOf } from "./chains.ts";
import { densified } from "./dense.ts";

const { looks, unusual, far } = SETTINGS.chains;

/**
 * Fits the scales anew at every move, and says whether the chains have stopped going up or down. Chains that are
 * `together` give up those that fall far behind.
 */
export async function warmUp(chains: Chains, together: boolean): Promise<boolean> {
  const { likelihood, points, logLikelihoods } = chains;
  const level = (): number => medianOf(points.squaredNorm().map(Operation.MultiplyAdd, -0.5, logLikelihoods));
  const [first, isFirst] = [level(), chains.cost === 0];
  for (let move = 0; move < looks / 2; move++) {
    await likelihood.engine.asyncScope(async () => {
      const logDensities = logDensitiesOf(chains.placed());
      const scores = await chains.scores(logDensities);
      if (together && chains.cost > 0) chains.keepOnly(chains.isWithin(logDensities, 2 * unusual));
      chains.guide = fitGuide(likelihood, scores, false);
      await chains.move(chains.placed(), 1);
    });
  }
  return !isFirst && Math.abs(level() - first) < Math.sqrt(points.rows / 2);
}

export interface Window {
  /** Draws from the mode, with the posterior's gradients. */
  readonly scores: Scores;
  /** The variance of log(posterior / guide) under the guide that the window began with. */
  readonly misfit: number;
  /** Whether the chains kept together, forgot where they had been, and did not rise. */
  readonly hasAgreed: boolean;
  /** Whether a further window would change little. */
  readonly isLast: boolean;
}

/**
 * Moves under one guide, and fits the next to the draws. A new guide is worth more than a longer trajectory under an
 * old one, so windows and trajectories grow slowly with `index`.
 */
export async function runWindow(chains: Chains, index: number, lastMisfit: number): Promise<Window> {
  const { lengthening, forgotten, goodFit, change } = SETTINGS.chains;
  const moves = index < 2 ? looks / 2 : looks * Math.ceil((index - 1) / 3);
  const longest = clamp(lengthening ** (index - 2), 1, MOVING.hamiltonian.longest);
  const placed = chains.placed();
  const probes = (): Batch => probesOf([placed.mapped], logDensitiesOf(placed));
  const [sinceStart, firstLevel] = [correlationWith(probes()), medianOf(logDensitiesOf(placed))];
  const [meanLevels, meanPosition] = [placed.logWeights, placed.mapped].map((like) => like.copy().assign(0));
  const parts: Scores[] = [];
  for (let left = moves - 1; left >= 0; left--) {
    const scores = await chains.points.engine.asyncScope(async () => {
      await chains.move(placed, longest);
      meanLevels.addProduct(logDensitiesOf(placed), 1 / moves);
      meanPosition.addProduct(placed.mapped, 1 / moves);
      return left % Math.ceil(moves / looks) === 0 ? [await chains.scores(logDensitiesOf(placed))] : [];
    });
    parts.push(...scores);
  }
  const logDensities = logDensitiesOf(placed);
  const spread = chains.spreadOf(logDensities);
  const isAway = isAbove(meanPosition.map(Operation.Abs), far)
    .sum()
    .add(isAbove(meanLevels, medianOf(meanLevels) + far * spread))
    .map(Operation.Minimum, 1);
  const isKept = chains.isWithin(logDensities, 2 * unusual);
  // Where many are away, the guide is too narrow, or there are several modes.
  const areFewAway = total(isAway) <= SETTINGS.chains.outliers;
  if (areFewAway) isKept.assignWhere(isAway, 0);
  const misfit = standardOf(among(isKept)(placed.logWeights)).sd[0] ** 2;
  const hasAgreed = areFewAway && sinceStart(probes()) < forgotten && !(medianOf(logDensities) > firstLevel + spread);
  const isChanging = misfit > goodFit && Math.abs(Math.log(misfit / lastMisfit)) > Math.log(change);
  chains.keepOnly(isKept);
  const scores = {
    points: joinParticles(parts.map(({ points }) => points)),
    gradients: joinParticles(parts.map(({ gradients }) => gradients)),
  };
  // A dense metric takes a gradient for each dimension, so one that lost is tried again only in every fourth window.
  const triesDense = index % 4 === 0 || (chains.guide.metric !== undefined && "inverse" in chains.guide.metric);
  chains.guide = fitGuide(chains.likelihood, scores, true);
  if (triesDense) chains.guide = await densified(chains.likelihood, chains.guide, scores);
  return { scores, misfit, hasAgreed, isLast: hasAgreed && moves >= looks && !isChanging };
}
