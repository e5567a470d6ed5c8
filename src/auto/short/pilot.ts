// Finds the posterior with a few chains. They explore the most promising peak, and then whatever other places climbs
// and roving chains have come to, until one place is known to hold nearly all of the mass that was seen.

import { fromRows } from "../../linear-algebra.ts";
import type { Likelihood } from "../../model/likelihood.ts";
import { range } from "../../numerics.ts";
import type { Batch } from "../../wasm/batch.ts";
import { joinParticles } from "../../wasm/columns.ts";
import { Operation } from "../../wasm/operations.ts";
import type { Random } from "../../wasm/random.ts";
import { largest, total } from "../../wasm/statistics.ts";
import { climbFrom } from "../scouts/climb.ts";
import { probeValues } from "../scouts/probing.ts";
import { SETTINGS } from "../settings.ts";
import { inward } from "../transforms/approximation.ts";
import { chainsAt, excessOf } from "./chains.ts";
import { among, Ensemble, isAbove, medianOf } from "./ensemble.ts";
import { type Explored, explore, settle } from "./explore.ts";
import { changesFor } from "./guide.ts";

const columnsOf = (points: Batch): Float64Array[] => range(points.count).map((at) => points.column(at));

/** A place other than the heaviest. */
export interface Rival {
  /** Its mass over the heaviest one's. */
  readonly logShare: number;
  readonly point: Float64Array;
}

export interface Piloted extends Explored {
  readonly rivals: readonly Rival[];
}

/** Chains that did not agree are no sample, and then only the guide's own draws speak for a place. */
const logMassOf = ({ excess: [low, high], hasAgreed }: Explored): number =>
  (hasAgreed ? (Math.max(low, high - SETTINGS.pilot.widestBracket) + high) / 2 : low) || -Infinity;

class Pilot {
  /** The places that were explored. */
  private readonly places: Explored[] = [];

  constructor(
    private readonly likelihood: Likelihood,
    private readonly random: Random,
  ) {}

  /** Undefined if the prior's draws give the chains nowhere to start. */
  async run(): Promise<Piloted | undefined> {
    const { mostCost, opposites, leastMass } = SETTINGS.pilot;
    const drawn = await this.fromPrior();
    if (!drawn) return undefined;
    const peaks = await this.climbFrom(drawn);
    const first = await this.copiesOf(peaks[largest(await (await this.ensembleAt(peaks)).masses()).particle]);
    this.places.push((await explore(first, () => false, mostCost.first)) as Explored);
    if (this.places[0].hasAgreed) {
      // Every climb may end on a spike, while chains from the prior stop in whatever wide place lies around it. And
      // a mode that differs in its signs lies beyond the prior's centre.
      const opposite = range(opposites).map((at) => first.points.column(at).map((z) => z * (at / opposites - 1)));
      const starts = [...peaks, ...columnsOf(drawn), ...opposite, ...first.strays.slice(-drawn.count)];
      await this.exploreRivals(starts, medianOf(await first.masses()));
    }
    const [best, ...others] = this.places.sort((a, b) => logMassOf(b) - logMassOf(a));
    const rivals = others
      .map((place) => ({ logShare: logMassOf(place) - logMassOf(best), point: place.scores.points.column(0) }))
      .filter(({ logShare }) => logShare > Math.log(leastMass));
    return { ...best, rivals };
  }

  /** From the better half of some draws. */
  private async fromPrior(): Promise<Batch | undefined> {
    const { chains, rovers } = SETTINGS.pilot;
    const drawn = this.random.normal(this.likelihood.dimension, 2 * chains);
    const values = await probeValues(this.likelihood, drawn);
    const isBetter = isAbove(values, medianOf(values));
    return total(isBetter) < rovers ? undefined : among(isBetter, rovers)(drawn);
  }

  /** From afar every climb ends in the widest mode, so each start has a twin that is nearer to the prior's centre. */
  private async climbFrom(drawn: Batch): Promise<Float64Array[]> {
    const { likelihood, random } = this;
    const radii = random.uniform(1, drawn.count);
    const points = joinParticles([drawn, drawn.mul(radii.mul(radii))]);
    const values = (await probeValues(likelihood, points)).read();
    const starts = columnsOf(points)
      .map((point, at) => ({ point, logLikelihood: values[at] }))
      .filter(({ logLikelihood }) => logLikelihood > -Infinity);
    const budget = starts.length * SETTINGS.climbs.usualSteps * (likelihood.gradientCost + 1);
    return (await climbFrom(likelihood, starts, budget)).map(({ point }) => point);
  }

  private async ensembleAt(starts: readonly Float64Array[]): Promise<Ensemble> {
    const { likelihood, random } = this;
    const { engine, dimension } = likelihood;
    const points = engine.batchFrom(fromRows(starts).values, dimension);
    points.addProduct(random.normal(dimension, starts.length), SETTINGS.pilot.nudge);
    return new Ensemble(likelihood, random, points, await probeValues(likelihood, points));
  }

  private copiesOf(start: Float64Array): Promise<Ensemble> {
    return this.ensembleAt(range(SETTINGS.pilot.chains).map(() => start));
  }

  /** 1 for each chain that lies among the draws from a place that was explored, and not far above its guide. */
  private areKnown({ points, logLikelihoods }: Ensemble): Batch {
    const { reach, far, widestBracket } = SETTINGS.pilot;
    const known = logLikelihoods.copy().assign(0);
    for (const { guide, scores, excess } of this.places) {
      points.engine.scope(() => {
        const changes = changesFor(this.likelihood, guide);
        const chains = chainsAt(changes, points, logLikelihoods);
        const furthest = largest(inward(changes, scores.points).squaredNorm()).value;
        const isNear = chains.position.squaredNorm().map(Operation.Less, reach * furthest);
        const isOdd = isAbove(chains.position.map(Operation.Abs), far).sum();
        known.assignWhere(isNear.assignWhere(isOdd.add(isAbove(excessOf(chains), excess[1] + widestBracket)), 0), 1);
      });
    }
    return known;
  }

  /** Most starts are on their way to the known place, and get there together. The heaviest of the rest go alone. */
  private async exploreRivals(starts: readonly Float64Array[], knownMass: number): Promise<void> {
    const { settling, trials, lightPlace, mostCost } = SETTINGS.pilot;
    const { engine, dimension } = this.likelihood;
    const areKnown = this.areKnown(await this.ensembleAt(starts)).read();
    const elsewhere = starts.filter((_, at) => !areKnown[at]);
    if (elsewhere.length === 0) return;
    const rovers = await this.ensembleAt(elsewhere);
    await settle(rovers, settling.ofRovers);
    const masses = await rovers.masses();
    for (let trial = 0; trial < trials; trial++) {
      const { value, particle } = largest(masses.assignWhere(this.areKnown(rovers), -Infinity));
      if (!(value > knownMass - lightPlace * dimension)) return;
      const copies = await this.copiesOf(rovers.points.column(particle));
      const place = await explore(copies, (some) => medianOf(this.areKnown(some)) === 1, mostCost.rival);
      if (place) this.places.push(place);
      masses.assignWhere(
        engine.batchFrom(
          range(masses.count).map((at) => Number(at === particle)),
          1,
        ),
        -Infinity,
      );
    }
  }
}

export const runPilot = (likelihood: Likelihood, random: Random): Promise<Piloted | undefined> =>
  new Pilot(likelihood, random).run();
