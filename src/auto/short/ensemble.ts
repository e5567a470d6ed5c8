// A pilot's chains. They share a guide, which is fitted to all but the odd ones among them, and each has its own step.

import type { Likelihood } from "../../model/likelihood.ts";
import { clamp } from "../../numerics.ts";
import type { Batch } from "../../wasm/batch.ts";
import { Operation } from "../../wasm/operations.ts";
import type { Random } from "../../wasm/random.ts";
import { type Selection, stratify } from "../../wasm/resampling.ts";
import { largest, total } from "../../wasm/statistics.ts";
import { QUARTER_TURN } from "../moves/hamiltonian.ts";
import { probeGradients, probeValues } from "../scouts/probing.ts";
import { SETTINGS } from "../settings.ts";
import { boundBeyond } from "../transforms/approximation.ts";
import type { Scores } from "../transforms/sharpen.ts";
import { type Chains, type Course, chainsAt, excessOf, jittered, travel } from "./chains.ts";
import { changesFor, type Guide } from "./guide.ts";

export const medianOf = (row: Batch): number => row.read().sort()[row.count >> 1];

export const isAbove = (row: Batch, level: number): Batch => row.mul(-1).map(Operation.Less, -level);

/** Evenly, from those for which a row has a 1. */
export function among(isWanted: Batch, count = total(isWanted)): Selection {
  return stratify(isWanted.div(total(isWanted)), isWanted.engine.batch(1, count).assign(0.5));
}

/** The log density in the guide's coordinates, where a funnel's neck is no higher than the rest. */
export const heightsOf = (chains: Chains): Batch => excessOf(chains).addProduct(chains.position.squaredNorm(), -0.5);

export class Ensemble {
  guide: Guide;
  /** In gradients for each chain. */
  cost = 0;
  /** Where chains were when they were given up. */
  readonly strays: Float64Array[] = [];
  private readonly sizes: Batch;

  constructor(
    readonly likelihood: Likelihood,
    readonly random: Random,
    readonly points: Batch,
    readonly logLikelihoods: Batch,
  ) {
    const mean = new Float64Array(points.rows);
    this.guide = { standard: { mean, sd: mean.map(() => 1) } };
    this.sizes = logLikelihoods.copy().assign(SETTINGS.pilot.firstSize);
  }

  get size(): number {
    return medianOf(this.sizes);
  }

  get bound(): number {
    return boundBeyond(largest(this.points.squaredNorm()).value);
  }

  chains(): Chains {
    return chainsAt(changesFor(this.likelihood, this.guide), this.points, this.logLikelihoods);
  }

  /** The sd of some heights: a normal's, or more if their upper half says so. */
  spreadOf(heights: Batch): number {
    const sorted = heights.read().sort();
    return Math.max(Math.sqrt(this.points.rows / 2), (sorted[(3 * sorted.length) >> 2] - medianOf(heights)) / 0.6745);
  }

  /** A trajectory of `length` quarter turns, as far as `mostSteps` reach. */
  async move(chains: Chains, length: number, mostSteps: number): Promise<void> {
    const { likelihood, random, sizes } = this;
    const { growth, shrinkage } = SETTINGS.pilot;
    const course: Course = {
      changes: changesFor(likelihood, this.guide),
      power: 1,
      bound: this.bound,
      values: (points) => probeValues(likelihood, points),
      gradients: (points) => probeGradients(likelihood, points),
    };
    const steps = clamp(Math.round((length * QUARTER_TURN) / this.size), 1, mostSteps);
    this.cost += steps + 1;
    await likelihood.engine.asyncScope(async () => {
      const moved = await travel(course, random, chains, jittered(random, sizes.count).mul(sizes), steps);
      sizes.assign(moved.map(Operation.Select, growth, shrinkage).mul(sizes).map(Operation.Minimum, 1));
    });
  }

  /** Of the chains that are not far below the rest, and whose gradients are not wild. */
  async scores(heights: Batch): Promise<Scores> {
    const { points, guide } = this;
    const gradients = (await probeGradients(this.likelihood, points)).sub(points);
    const squares = gradients.mul(guide.standard.sd).squaredNorm();
    const isTame = squares.map(Operation.Less, Math.min(SETTINGS.pilot.wild * medianOf(squares), 1e200));
    const isUsual = this.isWithin(heights, SETTINGS.pilot.unusual).mul(isTame);
    const select = among(total(isUsual) > 2 ? isUsual : isUsual.assign(1));
    return { points: select(points), gradients: select(gradients) };
  }

  /** 1 for each entry that is at most some sds below the median. */
  isWithin(heights: Batch, sds: number): Batch {
    return isAbove(heights, medianOf(heights) - sds * this.spreadOf(heights));
  }

  /**
   * The log of the mass around each chain, up to a constant, by Laplace's method with a curvature for each coordinate.
   * A chain in a neck is high, but has little.
   */
  async masses(): Promise<Batch> {
    const { likelihood, random, points } = this;
    const { probes, nudge } = SETTINGS.pilot;
    const slopesAt = async (where: Batch): Promise<Batch> => (await probeGradients(likelihood, where)).sub(where);
    const [slopes, squares] = [await slopesAt(points), points.copy().assign(0)];
    for (let probe = 0; probe < probes; probe++) {
      await likelihood.engine.asyncScope(async () => {
        const steps = random
          .normal(points.rows, points.count)
          .map(Operation.Less, 0)
          .map(Operation.MultiplyAdd, 2 * nudge, -nudge);
        const change = (await slopesAt(points.add(steps))).sub(slopes).div(nudge);
        squares.addProduct(change, change.div(probes));
      });
    }
    // No place is taken to be wider than the prior, and no chain further below its peak than a draw would be.
    const curvatures = squares.map(Operation.Sqrt).map(Operation.Maximum, 1);
    const below = slopes.dot(slopes.div(curvatures)).map(Operation.Minimum, points.rows);
    const masses = this.levels().addProduct(below.sub(curvatures.log().sum()), 0.5);
    return masses.map(Operation.Less, Infinity).map(Operation.Select, masses, -Infinity);
  }

  /** The log density in whitened coordinates. */
  levels(): Batch {
    return this.points.squaredNorm().map(Operation.MultiplyAdd, -0.5, this.logLikelihoods);
  }

  /** Each chain for which the row has a 0 becomes a copy of another. */
  keepOnly(isWanted: Batch): void {
    if (total(isWanted) === 0) return;
    for (const [chain, flag] of isWanted.read().entries()) if (!flag) this.strays.push(this.points.column(chain));
    const select = among(isWanted, isWanted.count);
    for (const part of [this.points, this.logLikelihoods, this.sizes]) part.assignWhere(isWanted.sub(1), select(part));
  }
}
