// SMC, AS-SMC and AS-SMC² as ways to estimate the tempered likelihood, with the prior as the inactive proposal.
import type { LogLikelihood } from "./likelihoods.ts";
import type { ScalarRandom } from "./random.ts";
import { accepts, type MethodFactory } from "./sampler.ts";
import { normalise, resample } from "./weights.ts";

/** Plain SMC. A particle keeps its log-likelihood. */
export function smc(logLikelihood: LogLikelihood, dimension: number): MethodFactory {
  return (temperatures) => ({
    dimension,
    kept: 1,
    simulate(state, at, stage) {
      state[at + dimension] = logLikelihood(state, at);
      return temperatures[stage] * state[at + dimension];
    },
    advance: (state, at, stage) => temperatures[stage] * state[at + dimension],
  });
}

/**
 * The inner points of a particle. They follow its active coordinates, each as a whole point and then its
 * log-likelihood.
 */
class InnerPoints {
  readonly active: number;
  /** The numbers in one inner point, and in all of them. */
  readonly stride: number;
  readonly length: number;
  /** The normalised weights from the latest `reweight`. */
  readonly weights: Float64Array;
  private readonly dimension: number;
  private readonly basis: Float64Array;
  private readonly logWeights: Float64Array;
  private readonly logCount: number;

  constructor(
    private readonly logLikelihood: LogLikelihood,
    basis: readonly Float64Array[],
    readonly count: number,
    private readonly random: ScalarRandom,
  ) {
    this.active = basis.length;
    this.dimension = basis[0].length;
    this.stride = this.dimension + 1;
    this.length = count * this.stride;
    this.basis = Float64Array.from(basis.flatMap((direction) => [...direction]));
    this.weights = new Float64Array(count);
    this.logWeights = new Float64Array(count);
    this.logCount = Math.log(count);
  }

  /**
   * Writes one point from the prior given the particle's active coordinates a, and returns its log-likelihood.
   * The point is ξ + A(a − Aᵀξ), which is cheaper than a product with the inactive basis.
   */
  draw(state: Float64Array, at: number, out: Float64Array, to: number): number {
    const { active, basis, dimension } = this;
    this.random.fillNormal(out, to, to + dimension);
    for (let direction = 0; direction < active; direction++) {
      const start = direction * dimension;
      let shift = state[at + direction];
      for (let index = 0; index < dimension; index++) shift -= basis[start + index] * out[to + index];
      for (let index = 0; index < dimension; index++) out[to + index] += shift * basis[start + index];
    }
    out[to + dimension] = this.logLikelihood(out, to);
    return out[to + dimension];
  }

  drawAll(state: Float64Array, at: number): void {
    for (let point = 0; point < this.count; point++)
      this.draw(state, at, state, at + this.active + point * this.stride);
  }

  /** Weighs each point by a power of its likelihood, and returns the log of the mean weight. */
  reweight(state: Float64Array, at: number, power: number): number {
    const { count, logWeights, stride } = this;
    const first = at + this.active + this.dimension;
    for (let point = 0; point < count; point++) logWeights[point] = power * state[first + point * stride];
    return normalise(logWeights, this.weights) - this.logCount;
  }
}

/** AS-SMC: importance sampling over the inactive directions. `basis` holds the orthonormal active ones. */
export function asSmc(logLikelihood: LogLikelihood, basis: readonly Float64Array[], count: number): MethodFactory {
  return (temperatures, random) => {
    const inner = new InnerPoints(logLikelihood, basis, count, random);
    return {
      dimension: inner.active,
      kept: inner.length,
      simulate(state, at, stage) {
        inner.drawAll(state, at);
        return inner.reweight(state, at, temperatures[stage]);
      },
      advance: (state, at, stage) => inner.reweight(state, at, temperatures[stage]),
    };
  };
}

/** AS-SMC²: an SMC over the inactive directions, which rests after each reweighting. Its weights are kept last. */
export function asSmc2(logLikelihood: LogLikelihood, basis: readonly Float64Array[], count: number): MethodFactory {
  return (temperatures, random) => {
    const inner = new InnerPoints(logLikelihood, basis, count, random);
    const { active, length, stride, weights } = inner;
    const ancestors = new Int32Array(count);
    const moved = new Float64Array(length);

    const resampleAndMove = (state: Float64Array, at: number, temperature: number): void => {
      for (let point = 0; point < count; point++) weights[point] = state[at + active + length + point];
      resample(random, weights, ancestors);
      for (let point = 0; point < count; point++) {
        const parent = at + active + ancestors[point] * stride;
        const child = point * stride;
        const gain = inner.draw(state, at, moved, child) - state[parent + stride - 1];
        if (accepts(random, temperature * gain)) continue;
        for (let index = 0; index < stride; index++) moved[child + index] = state[parent + index];
      }
      state.set(moved, at + active);
    };
    const advance = (state: Float64Array, at: number, stage: number, previous: number): number => {
      if (stage > 1) resampleAndMove(state, at, temperatures[stage - 1]);
      const increment = inner.reweight(state, at, temperatures[stage] - temperatures[stage - 1]);
      for (let point = 0; point < count; point++) state[at + active + length + point] = weights[point];
      return previous + increment;
    };
    return {
      dimension: active,
      kept: length + count,
      simulate(state, at, stage) {
        inner.drawAll(state, at);
        let estimate = 0;
        for (let step = 1; step <= stage; step++) estimate = advance(state, at, step, estimate);
        return estimate;
      },
      advance,
    };
  };
}
