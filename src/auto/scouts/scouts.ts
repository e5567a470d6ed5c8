// Searches for mass that the particles have missed. Tempering passes by a mode that has little mass until late in
// the path, while a climb finds it cheaply. What is found is judged by its mass, and never by its height.

import { clamp, range } from "../../numerics.ts";
import type { Run } from "../../smc/method.ts";
import { SETTINGS } from "../settings.ts";
import { type Strands, sorted } from "../symmetry.ts";
import type { Approximation } from "../transforms/approximation.ts";
import { climbFrom, heightOf, type Peak } from "./climb.ts";
import { probeValues, spentBy } from "./probing.ts";
import { byCurvature, bySwarm } from "./shape.ts";
import { Cover, type Weighing, weigh } from "./weigh.ts";

/** What the particles have found. */
export interface Known {
  readonly approximation: Approximation;
  readonly strands?: Strands;
  readonly logEvidence: number;
  /** The particles' mean excess over the approximation, and how much more than that marks a place as uncovered. */
  readonly level: number;
  readonly margin: number;
  /** A particle from a place that the approximation leaves uncovered, if much of the mass is in such places. */
  readonly straggler?: Omit<Peak, "isReached">;
  /** Whether there are signs of several modes. */
  readonly isRugged: boolean;
}

export interface Find extends Weighing {
  readonly peak: Peak;
}

export class Scouts {
  private readonly peaks: Peak[] = [];
  /** What the run had spent before, which sets the scouts' share, and what they have spent. */
  private readonly before: number;
  private spent = 0;
  /** Whether the last wave of climbs still found new mass. */
  isUnfinished = false;

  /** Whether the budget ended before every peak had been looked at. */
  private hasSkipped = false;

  constructor(private readonly run: Run) {
    this.before = spentBy(run.likelihood);
  }

  /** Whether the search could have found another mode, and has stopped finding them. */
  get isThorough(): boolean {
    const reached = this.peaks.filter(({ isReached }) => isReached).length;
    return !this.isUnfinished && !this.hasSkipped && 2 * reached > this.peaks.length;
  }

  /** The uncovered parts of the posterior that hold enough mass to matter. */
  async search(known: Known): Promise<Find[]> {
    const { likelihood, random } = this.run;
    const { firstShare, mostShare, mostWaves } = SETTINGS.scouts;
    const start = spentBy(likelihood) - this.spent;
    const left = (): number => mostShare * this.before - (spentBy(likelihood) - start);
    const cover = new Cover(likelihood, random, known.margin);
    cover.add(known.approximation, known.level);
    const finds = await this.inspect(known, cover, this.peaks, left);
    for (let wave = 0; wave < mostWaves && left() > 0 && finds.length < SETTINGS.scouts.mostFinds; wave++) {
      const isFirst = this.peaks.length === 0;
      if (!isFirst && !this.isUnfinished && !(known.isRugged && wave === 1)) break;
      const peaks = await this.climb(isFirst ? firstShare * this.before : left() / 3);
      if (peaks.length === 0) break;
      this.peaks.push(...peaks);
      const found = await this.inspect(known, cover, peaks, left);
      finds.push(...found);
      this.isUnfinished = found.length > 0;
    }
    if (known.straggler)
      finds.push(...(await this.inspect(known, cover, [{ ...known.straggler, isReached: false }], left)));
    this.spent = spentBy(likelihood) - start;
    return finds;
  }

  /** One wave of climbs, from draws of the prior that have a likelihood. */
  private climb(budget: number): Promise<Peak[]> {
    const { likelihood, random } = this.run;
    const { engine, dimension, gradientCost } = likelihood;
    const { usualSteps, mostClimbers, mostNumbers } = SETTINGS.climbs;
    const count = clamp(
      Math.floor(Math.min(budget / (usualSteps * (gradientCost + 1)), mostNumbers / dimension)),
      1,
      mostClimbers,
    );
    return engine.asyncScope(async () => {
      const points = random.normal(dimension, 4 * count);
      const values = (await probeValues(likelihood, points)).read();
      const chosen = range(points.count)
        .filter((index) => values[index] > -Infinity)
        .slice(0, count);
      return climbFrom(
        likelihood,
        chosen.map((index) => ({ point: points.column(index), logLikelihood: values[index] })),
        budget,
      );
    });
  }

  /** Weighs the peaks that are uncovered, the highest first. Each then covers its own surroundings. */
  private async inspect(known: Known, cover: Cover, peaks: readonly Peak[], left: () => number): Promise<Find[]> {
    const { likelihood } = this.run;
    const { engine, dimension } = likelihood;
    const { key } = known.approximation;
    const least = known.logEvidence + Math.log(SETTINGS.scouts.leastMass);
    const finds: Find[] = [];
    // Around a peak where the log-likelihood is concave, the mass is at most the height.
    for (const reached of peaks.filter((peak) => heightOf(peak) > least).sort((a, b) => heightOf(b) - heightOf(a))) {
      this.hasSkipped ||= left() <= 0;
      if (left() <= 0) break;
      const find = await engine.asyncScope(async () => {
        const asReached = engine.batchFrom(reached.point, dimension);
        const point = key && known.strands ? sorted(likelihood, known.strands, key, asReached) : asReached;
        if (cover.misses(point, engine.batchFrom([reached.logLikelihood], 1)).read()[0] === 0) return undefined;
        const peak = { ...reached, point: point.read() };
        const weighing = await this.weighAround(peak, cover, key, least, left());
        if (weighing && weighing.ess > 0) cover.add(weighing.approximation, weighing.logMass);
        return weighing && weighing.logMass > least ? { ...weighing, peak } : undefined;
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
  ): Promise<Weighing | undefined> {
    const { likelihood, random } = this.run;
    const { dimension } = likelihood;
    const { size, steps, mostDimensions } = SETTINGS.swarm;
    const curved = await byCurvature(likelihood, random, peak.point, budget);
    const first = curved && (await weigh(likelihood, random, cover, { ...curved, key }));
    // A normal's draws lie about half the dimension below its peak. At a kink or a cliff, the curvature misleads.
    const drop = first ? heightOf(peak) - first.typicalHeight : Number.NaN;
    const isFaithful = drop > dimension / 8 && drop < 4 * (dimension + 1);
    const isSettled =
      first &&
      isFaithful &&
      (first.ess >= SETTINGS.scouts.enoughDraws || (first.ess > 0 && first.logMass < least - dimension));
    if (isSettled || dimension > mostDimensions || budget < size * steps) return first;
    const spread = await bySwarm(likelihood, random, peak.point, (points, values) => cover.misses(points, values));
    const second = await weigh(likelihood, random, cover, { ...spread, key });
    return first && first.ess > second.ess && first.logMass > second.logMass ? first : second;
  }
}
