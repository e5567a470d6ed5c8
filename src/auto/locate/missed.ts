// Searches for mass that the particles have missed. Tempering passes by a mode that has little mass until late in
// the path, while a climb finds it cheaply. What is found is judged by its mass, and never by its density.

import { clamp, range } from "../../numerics.ts";
import { CLIMBS, climbFrom, logDensityOf, type Peak, type Start } from "../../search/climb.ts";
import { probeValues } from "../../search/probing.ts";
import type { Run } from "../../smc/method.ts";
import { type Batch, TILE } from "../../wasm/batch.ts";
import { Operation } from "../../wasm/operations.ts";
import { medianOf, normalise } from "../../wasm/statistics.ts";
import { drawFrom } from "../moves/independent.ts";
import { SETTINGS } from "../settings.ts";
import type { Approximation, Maps } from "../transforms/approximation.ts";
import { type Exchangeable, sorted } from "../transforms/symmetry.ts";
import { Cover } from "./cover.ts";
import { byCurvature, byRandomWalk, heavyTailed, type LocalGuide } from "./laplace.ts";

/** What the particles have found. */
export interface Known {
  readonly approximation: Approximation;
  readonly exchangeable?: Exchangeable;
  readonly logEvidence: number;
  /** The particles' mean log weight under the approximation, and how much more than that marks a place as uncovered. */
  readonly level: number;
  readonly margin: number;
  /** A particle from a place that the approximation leaves uncovered, if much of the mass is in such places. */
  readonly outlier?: Start;
  /** Whether there are signs of several modes. */
  readonly isRugged: boolean;
}

/** The part of the posterior around a peak that the known densities leave uncovered, by importance sampling. */
export interface Find {
  readonly peak: Peak;
  readonly guide: LocalGuide;
  /** The guide with heavy tails, draws from that, and their log weights. */
  readonly approximation: Maps;
  readonly points: Batch;
  readonly logWeights: Batch;
  /** The log of the uncovered mass, and the effective number of draws that it rests on. */
  readonly logMass: number;
  readonly ess: number;
  /** How far the median draw lies below the peak, in nats. */
  readonly drop: number;
}

async function weigh(
  { likelihood, random }: Run,
  cover: Cover,
  peak: Peak,
  guide: LocalGuide,
  key: Maps["key"],
): Promise<Find> {
  const { draws } = SETTINGS.missed;
  const approximation = heavyTailed(guide, key);
  const { points, logRatio } = drawFrom(likelihood, random, approximation, draws);
  const values = await probeValues(likelihood, points);
  const logWeights = cover.misses(points, values).map(Operation.Select, values.add(logRatio), -Infinity);
  const { logSum, ess } = normalise(logWeights);
  const drop = logDensityOf(peak) - medianOf(values.addProduct(points.squaredNorm(), -0.5));
  const logMass = ess > 0 ? logSum - Math.log(draws) : -Infinity;
  return { peak, guide, approximation, points, logWeights, logMass, ess: ess || 0, drop };
}

export class MissedMass {
  private readonly peaks: Peak[] = [];
  /** What the run had spent before, which sets the search's share, and what they have spent. */
  private readonly before: number;
  private spent = 0;
  /** Whether the last wave of climbs still found new mass. */
  isUnfinished: boolean;

  /** Whether the budget ended before every peak had been looked at. */
  private hasSkipped = false;

  /** `earlier` is what came of the climbs before the path, which are not repeated. */
  constructor(
    private readonly run: Run,
    private readonly earlier?: { readonly isThorough: boolean; readonly isUnfinished: boolean },
    freshCost = 0,
  ) {
    this.isUnfinished = earlier?.isUnfinished ?? false;
    this.before = Math.max(freshCost, run.likelihood.spent);
  }

  /** Whether the search could have found another mode, and has stopped finding them. */
  get isThorough(): boolean {
    if (this.earlier) return this.earlier.isThorough;
    const reached = this.peaks.filter(({ isReached }) => isReached).length;
    return !this.isUnfinished && !this.hasSkipped && 2 * reached > this.peaks.length;
  }

  /** The uncovered parts of the posterior that hold enough mass to matter. */
  async search(known: Known): Promise<Find[]> {
    const { likelihood, random } = this.run;
    const { firstShare, mostWaves } = SETTINGS.missed;
    const start = likelihood.spent - this.spent;
    const left = (): number => this.before - (likelihood.spent - start);
    const cover = new Cover(likelihood, random).add(known.approximation, known.level + known.margin);
    const finds = await this.inspect(known, cover, this.peaks, left);
    for (
      let wave = 0;
      !this.earlier && wave < mostWaves && left() > 0 && finds.length < SETTINGS.missed.mostFinds;
      wave++
    ) {
      const isFirst = this.peaks.length === 0;
      if (!isFirst && !this.isUnfinished && !(known.isRugged && wave === 1)) break;
      const peaks = await this.climb(cover, isFirst ? firstShare * this.before : left() / 3);
      if (peaks.length === 0) break;
      this.peaks.push(...peaks);
      const found = await this.inspect(known, cover, peaks, left);
      finds.push(...found);
      this.isUnfinished = found.length > 0;
    }
    if (known.outlier)
      finds.push(...(await this.inspect(known, cover, [{ ...known.outlier, isReached: false }], left)));
    this.spent = likelihood.spent - start;
    return finds;
  }

  /** One wave of climbs, from draws that reach far into the prior's tails. Half are the best of those far from any cover. */
  private climb(cover: Cover, budget: number): Promise<Peak[]> {
    const { likelihood, random } = this.run;
    const { engine, dimension, activeDimension, gradientCost } = likelihood;
    const { mostNumbers, reach } = SETTINGS.missed;
    const affordable = budget / (CLIMBS.usualSteps * (gradientCost + 1));
    const count = clamp(Math.floor(Math.min(affordable, mostNumbers / dimension)), 1, TILE);
    return engine.asyncScope(async () => {
      // Any normals of a reduced model stay at 0, where its likelihood is Laplace's approximation.
      const draws = clamp(Math.floor(Math.min(budget / 2, mostNumbers / dimension)), 4 * count, TILE ** 2);
      const points = engine.batch(dimension, draws).assign(0);
      const squares = random.uniform(1, draws).mul(reach).map(Operation.Power, 2);
      const radii = squares.div(activeDimension).add(1).map(Operation.Sqrt);
      points.slice(0, activeDimension).assign(random.normal(activeDimension, draws).mul(radii));
      const values = await probeValues(likelihood, points);
      const isFar = cover.misses(points, values.add(Math.log(SETTINGS.search.leastMass)));
      const logDensities = isFar
        .map(Operation.Select, values.sub(points.squaredNorm().mul(0.5)), -Number.MAX_VALUE)
        .read();
      const logLikelihoods = values.read();
      const possible = range(draws).filter((at) => logLikelihoods[at] > -Infinity);
      const ranked = possible.toSorted((a, b) => logDensities[b] - logDensities[a]);
      // The even climbs are bold, and may leave the very place that they start in.
      const chosen = possible.slice(0, count).map((at, turn) => (turn % 2 ? ranked[turn >> 1] : at));
      const starts = chosen.map((at) => ({ point: points.column(at), logLikelihood: logLikelihoods[at] }));
      return climbFrom(likelihood, starts, budget);
    });
  }

  /** Weighs the peaks that are uncovered, the highest first. Each then covers its own surroundings. */
  private async inspect(known: Known, cover: Cover, peaks: readonly Peak[], left: () => number): Promise<Find[]> {
    const { likelihood } = this.run;
    const { engine, dimension } = likelihood;
    const { key } = known.approximation;
    const least = known.logEvidence + Math.log(SETTINGS.search.leastMass);
    const finds: Find[] = [];
    // Around a peak where the log-likelihood is concave, the mass is at most its density.
    for (const reached of peaks
      .filter((peak) => logDensityOf(peak) > least)
      .sort((a, b) => logDensityOf(b) - logDensityOf(a))) {
      this.hasSkipped ||= left() <= 0;
      if (left() <= 0) break;
      const find = await engine.asyncScope(async () => {
        const asReached = engine.batchFrom(reached.point, dimension);
        const point = key && known.exchangeable ? sorted(likelihood, known.exchangeable, key, asReached) : asReached;
        if (cover.misses(point, engine.batchFrom([reached.logLikelihood], 1)).read()[0] === 0) return undefined;
        const peak = { ...reached, point: point.read() };
        const weighing = await this.weighAround(peak, cover, key, least, left());
        if (weighing && weighing.ess > 0) cover.add(weighing.approximation, weighing.logMass + known.margin);
        return weighing && weighing.logMass > least ? weighing : undefined;
      });
      if (find) finds.push(find);
    }
    return finds;
  }

  private async weighAround(
    peak: Peak,
    cover: Cover,
    key: Approximation["key"],
    least: number,
    budget: number,
  ): Promise<Find | undefined> {
    const { likelihood, random } = this.run;
    const { dimension } = likelihood;
    const { size, steps, mostDimensions } = SETTINGS.randomWalk;
    const curved = await byCurvature(likelihood, random, peak.point, budget);
    const first = curved && (await weigh(this.run, cover, peak, curved, key));
    // A normal's draws lie about half the dimension below its peak. At a kink or a cliff, the curvature misleads.
    const drop = first?.drop ?? Number.NaN;
    const isFaithful = drop > dimension / 8 && drop < 4 * (dimension + 1);
    const isSettled =
      first &&
      isFaithful &&
      (first.ess >= SETTINGS.missed.enoughDraws || (first.ess > 0 && first.logMass < least - dimension));
    if (isSettled || dimension > mostDimensions || budget < size * steps) return first;
    const spread = await byRandomWalk(likelihood, random, peak.point, (points, values) => cover.misses(points, values));
    const second = await weigh(this.run, cover, peak, spread, key);
    return first && first.ess > second.ess && first.logMass > second.logMass ? first : second;
  }
}
