// Hamiltonian chains that explore the posterior. They share a guide, and each has its own step.

import type { Likelihood } from "../../model/likelihood.ts";
import { probeGradients, probeValues, probing } from "../../search/probing.ts";
import { POSTERIOR } from "../../smc/target.ts";
import type { Batch } from "../../wasm/batch.ts";
import { Operation } from "../../wasm/operations.ts";
import type { Random } from "../../wasm/random.ts";
import { among } from "../../wasm/resampling.ts";
import { isAbove, largest, medianOf, total } from "../../wasm/statistics.ts";
import { followTrajectory, lengthTuner, stepsFor } from "../moves/hamiltonian.ts";
import { type PlacedParticles, placeParticles, type Walk } from "../moves/move.ts";
import { MOVING } from "../moves/settings.ts";
import { SETTINGS } from "../settings.ts";
import { boundBeyond, type Guides, transformOf } from "../transforms/approximation.ts";
import type { Guide } from "../transforms/guide.ts";
import type { Scores } from "../transforms/sharpen.ts";

export interface ChainState {
  readonly points: Batch;
  readonly logLikelihoods: Batch;
  readonly sizes: Batch;
  readonly guide: Guide;
  /** Of a trajectory, in quarter turns. */
  readonly length: number;
  /** In gradients for each chain. */
  readonly cost: number;
}

/** The chains start a little apart, so that the gradients of copies of a peak show its curvature. */
export async function chainsFrom(likelihood: Likelihood, random: Random, starts: Batch): Promise<ChainState> {
  const points = random.normal(starts.rows, starts.count).map(Operation.MultiplyAdd, SETTINGS.search.nudge, starts);
  const logLikelihoods = await probeValues(likelihood, points);
  const mean = new Float64Array(points.rows);
  const guide = { standard: { mean, sd: mean.map(() => 1) } };
  const sizes = logLikelihoods.copy().assign(MOVING.hamiltonian.firstSize);
  return { points, logLikelihoods, sizes, guide, length: 1, cost: 0 };
}

/** The log density in the guide's coordinates, where a funnel's neck is no higher than the rest. */
export const logDensitiesOf = ({ logWeights, mapped }: PlacedParticles): Batch =>
  mapped.squaredNorm().map(Operation.MultiplyAdd, -0.5, logWeights);

/** Works on a copy of a state. */
export class Chains implements ChainState {
  readonly points: Batch;
  readonly logLikelihoods: Batch;
  readonly sizes: Batch;
  guide: Guide;
  length: number;
  cost: number;
  /** Where chains were when they were given up. */
  readonly outliers: Float64Array[] = [];

  constructor(
    readonly likelihood: Likelihood,
    readonly random: Random,
    state: ChainState,
    /** The coordinates by which the chains have their components sorted. */
    private readonly key: Guides["key"],
  ) {
    [this.points, this.logLikelihoods, this.sizes] = [
      state.points.copy(),
      state.logLikelihoods.copy(),
      state.sizes.copy(),
    ];
    [this.guide, this.length, this.cost] = [state.guide, state.length, state.cost];
  }

  get state(): ChainState {
    const { points, logLikelihoods, sizes, guide, length, cost } = this;
    return { points, logLikelihoods, sizes, guide, length, cost };
  }

  get approximation(): Guides {
    const bound = boundBeyond(largest(this.points.squaredNorm()).value);
    return { guides: [this.guide], shares: Float64Array.of(1), key: this.key, bound };
  }

  private get walk(): Walk {
    const { likelihood, random, approximation } = this;
    const transform = transformOf(likelihood, approximation);
    return { likelihood: probing(likelihood), random, target: POSTERIOR, transform, bound: approximation.bound };
  }

  /** The chains under their present guide. Moving those moves these. */
  placed(): PlacedParticles {
    const { points, logLikelihoods } = this;
    return placeParticles(this.walk, { points, tempered: logLikelihoods, slopes: logLikelihoods });
  }

  /** The sd of some log densities: a normal's, or more if their upper half says so. */
  spreadOf(logDensities: Batch): number {
    const quartile = logDensities.read().sort()[(3 * logDensities.count) >> 2];
    return Math.max(Math.sqrt(this.points.rows / 2), (quartile - medianOf(logDensities)) / 0.6745);
  }

  /** One trajectory, of at most `longest` quarter turns. A chain's step settles where 3 in 4 are accepted. */
  async move(placed: PlacedParticles, longest: number): Promise<void> {
    const { walk, sizes } = this;
    const steps = stepsFor(medianOf(sizes), this.length, Math.round(SETTINGS.chains.steps * longest));
    this.cost += steps + 1;
    await sizes.engine.asyncScope(async () => {
      const tuned = longest > 1 ? lengthTuner(walk, placed) : undefined;
      const { accepted } = await followTrajectory(walk, placed, sizes, steps);
      sizes.assign(
        accepted
          .map(Operation.Select, 2 ** (1 / 3), 1 / 2)
          .mul(sizes)
          .map(Operation.Minimum, 1),
      );
      this.length = Math.min(longest, tuned?.(this.length) ?? 1);
    });
  }

  /** Of the chains that are not far below the rest, and whose gradients are not wild. */
  async scores(logDensities: Batch): Promise<Scores> {
    const { points, guide } = this;
    const gradients = (await probeGradients(this.likelihood, points)).sub(points);
    const squares = gradients.mul(guide.standard.sd).squaredNorm();
    const isTame = squares.map(Operation.Less, Math.min(SETTINGS.chains.wild * medianOf(squares), 1e200));
    const isUsual = this.isWithin(logDensities, SETTINGS.chains.unusual).mul(isTame);
    const select = among(total(isUsual) > 2 ? isUsual : isUsual.assign(1));
    return { points: select(points), gradients: select(gradients) };
  }

  /** 1 for each entry that is at most some sds below the median. */
  isWithin(logDensities: Batch, sds: number): Batch {
    return isAbove(logDensities, medianOf(logDensities) - sds * this.spreadOf(logDensities));
  }

  /** Each chain for which the row has a 0 becomes a copy of another. */
  keepOnly(isWanted: Batch): void {
    if (total(isWanted) === 0) return;
    for (const [chain, flag] of isWanted.read().entries()) if (!flag) this.outliers.push(this.points.column(chain));
    const select = among(isWanted, isWanted.count);
    for (const part of [this.points, this.logLikelihoods, this.sizes]) part.assignWhere(isWanted.sub(1), select(part));
  }
}
