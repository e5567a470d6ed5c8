// Finds the posterior with a few chains, and fits a guide to it. The chains start where climbs from the prior end, so they
// come together only if the climbs found one place to be.

import { fromRows } from "../../linear-algebra.ts";
import type { Likelihood } from "../../model/likelihood.ts";
import { clamp, range } from "../../numerics.ts";
import { correlationWith, probesOf } from "../../smc/mixing.ts";
import type { Batch } from "../../wasm/batch.ts";
import { joinParticles } from "../../wasm/columns.ts";
import { Operation } from "../../wasm/operations.ts";
import type { Random } from "../../wasm/random.ts";
import { total } from "../../wasm/statistics.ts";
import { climbFrom, heightOf } from "../scouts/climb.ts";
import { probeValues } from "../scouts/probing.ts";
import { SETTINGS } from "../settings.ts";
import { inward } from "../transforms/approximation.ts";
import { standardOf } from "../transforms/diagonal.ts";
import type { Scores } from "../transforms/sharpen.ts";
import { excessOf, lengthAfter } from "./chains.ts";
import { among, Ensemble, heightsOf, isAbove, medianOf } from "./ensemble.ts";
import { changesFor, fitGuide, type Guide } from "./guide.ts";

export interface Piloted {
  readonly guide: Guide;
  /** Draws from the posterior, with its gradients. */
  readonly scores: Scores;
  /** The median of log(posterior / guide) at the chains. */
  readonly excess: number;
  /** A step size, and the length of a trajectory in quarter turns. */
  readonly size: number;
  readonly length: number;
  readonly bound: number;
  /** Whether the chains came together, and forgot where they had been. */
  readonly hasAgreed: boolean;
}

/** The better half of some draws from the prior. Undefined if too few have any likelihood. */
async function fromPrior(likelihood: Likelihood, random: Random): Promise<Ensemble | undefined> {
  const { climbers } = SETTINGS.pilot;
  const drawn = random.normal(likelihood.dimension, 2 * SETTINGS.pilot.chains);
  const values = await probeValues(likelihood, drawn);
  const isBetter = isAbove(values, medianOf(values));
  if (total(isBetter) < climbers) return undefined;
  const select = among(isBetter, climbers);
  return new Ensemble(likelihood, random, select(drawn), select(values));
}

/** Close copies of the higher ends of climbs from some chains. */
async function fromClimbs({ likelihood, points, logLikelihoods }: Ensemble, random: Random): Promise<Ensemble> {
  const { engine, dimension, gradientCost } = likelihood;
  const { chains, climbers, lowPeak, nudge } = SETTINGS.pilot;
  const starts = Array.from(logLikelihoods.read(), (logLikelihood, at) => ({
    point: points.column(at),
    logLikelihood,
  }));
  const peaks = await climbFrom(likelihood, starts, climbers * SETTINGS.climbs.usualSteps * (gradientCost + 1));
  const least = Math.max(...peaks.map((peak) => heightOf(peak))) - lowPeak * dimension;
  const high = peaks.filter((peak) => heightOf(peak) >= least);
  const copies = fromRows(range(chains).map((chain) => high[chain % high.length].point));
  const nudged = engine.batchFrom(copies.values, dimension).addProduct(random.normal(dimension, chains), nudge);
  return new Ensemble(likelihood, random, nudged, await probeValues(likelihood, nudged));
}

/** Fits the scales anew at every move, for as long as the chains are on their way up or down. */
async function settle(ensemble: Ensemble, mostMoves: number): Promise<void> {
  const { likelihood, points } = ensemble;
  const { steps, hopeless, settling } = SETTINGS.pilot;
  const levels: number[] = [];
  for (let round = 0; round < mostMoves; round++) {
    await likelihood.engine.asyncScope(async () => {
      const heights = heightsOf(ensemble.chains());
      const scores = await ensemble.scores(heights);
      if (round > 0) ensemble.keepOnly(ensemble.isWithin(heights, hopeless));
      ensemble.guide = fitGuide(likelihood, scores, false);
      await ensemble.move(ensemble.chains(), 1, steps);
      levels.push(medianOf(ensemble.levels()));
    });
    if (Math.abs(levels[round] - levels[round - settling.least]) < Math.sqrt(points.rows / 2)) return;
  }
}

interface Window extends Piloted {
  readonly hasRisen: boolean;
  /** The variance of the excess under the guide that the window began with. */
  readonly misfit: number;
}

/** Moves under one guide, and fits the next to the draws. `longest` limits the length of a trajectory. */
async function runWindow(ensemble: Ensemble, moves: number, firstLength: number, longest: number): Promise<Window> {
  const { looks, steps, far, forgotten, hopeless, unusual } = SETTINGS.pilot;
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
    .add(isAbove(meanHeights, medianOf(meanHeights) + far * spread));
  const isKept = ensemble.isWithin(heights, hopeless);
  if (total(isAway) > 0) isKept.assignWhere(isAway.mul(isKept), ensemble.isWithin(await ensemble.masses(), unusual));
  const isApart = total(isAway, isKept) > 0;
  const misfit = standardOf(among(isKept)(excessOf(chains))).sd[0] ** 2;
  const hasAgreed = !isApart && sinceStart(probes()) < forgotten;
  ensemble.keepOnly(isKept);
  const scores = {
    points: joinParticles(parts.map(({ points }) => points)),
    gradients: joinParticles(parts.map(({ gradients }) => gradients)),
  };
  ensemble.guide = fitGuide(ensemble.likelihood, scores, true);
  const { guide, size, bound } = ensemble;
  const hasRisen = medianOf(heights) > firstLevel + spread;
  return {
    guide,
    scores,
    excess: medianOf(excessOf(ensemble.chains())),
    size,
    length,
    bound,
    hasAgreed,
    hasRisen,
    misfit,
  };
}

/** Every climb may end on a spike. Chains that come down from the prior stop in whatever wide place lies around it. */
async function isOutweighed(ensemble: Ensemble, rovers: Ensemble): Promise<boolean> {
  const { likelihood, guide } = ensemble;
  const { settling, far, leastMass } = SETTINGS.pilot;
  await settle(rovers, settling.ofRovers);
  const squares = inward(changesFor(likelihood, guide), rovers.points).squaredNorm();
  const isElsewhere = isAbove(squares, 2 * (likelihood.dimension + far ** 2));
  if (total(isElsewhere) < 2) return false;
  const least = medianOf(await ensemble.masses()) + Math.log(leastMass);
  return total(isElsewhere, isAbove(await rovers.masses(), least)) >= 2;
}

/** A new guide is worth more than a longer trajectory under an old one, so windows and trajectories grow slowly. */
async function runWindows(ensemble: Ensemble): Promise<Piloted> {
  const { engine } = ensemble.likelihood;
  const { looks, lengthening, goodFit, improvement, mostCost } = SETTINGS.pilot;
  for (let [index, length, misfit] = [0, 1, Infinity]; ; index++) {
    const moves = index < 2 ? looks / 2 : looks * Math.ceil((index - 1) / 3);
    const longest = clamp(lengthening ** (index - 2), 1, SETTINGS.short.longest);
    const found = await engine.asyncScope(async () => {
      const piloted = await runWindow(ensemble, moves, length, longest);
      const isImproving = piloted.misfit > goodFit && piloted.misfit < improvement * misfit;
      const hasSettled = piloted.hasAgreed && moves >= looks && !piloted.hasRisen && !isImproving;
      ({ length, misfit } = piloted);
      return hasSettled || ensemble.cost > mostCost ? piloted : undefined;
    });
    if (found) return found;
  }
}

/** Undefined if the prior's draws give the chains nowhere to start. */
export async function runPilot(likelihood: Likelihood, random: Random): Promise<Piloted | undefined> {
  const rovers = await fromPrior(likelihood, random);
  if (!rovers) return undefined;
  const ensemble = await fromClimbs(rovers, random);
  await settle(ensemble, SETTINGS.pilot.settling.most);
  const piloted = await runWindows(ensemble);
  return { ...piloted, hasAgreed: piloted.hasAgreed && !(await isOutweighed(ensemble, rovers)) };
}
