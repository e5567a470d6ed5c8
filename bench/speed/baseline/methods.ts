// SMC, AS-SMC and AS-SMC² as ways to estimate the tempered likelihood, with the prior as the inactive proposal.
import type { Loops, PointLoop, Projection } from "./loops.ts";
import type { ScalarRandom } from "./random.ts";
import type { Method, MethodFactory } from "./sampler.ts";

/** Plain SMC. A particle keeps its log-likelihood. */
export function smc(logLikelihoods: PointLoop, dimension: number): MethodFactory {
  return (temperatures) => ({
    dimension,
    kept: 1,
    simulate(count, state, first, stage) {
      const stride = dimension + 2;
      logLikelihoods(count, state, first, stride, state, first + dimension, stride);
      for (let at = first + dimension; at < first + count * stride; at += stride) {
        state[at + 1] = temperatures[stage] * state[at];
      }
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
  private readonly project: Projection;
  private readonly logWeights: Float64Array;
  private readonly logCount: number;

  constructor(
    private readonly logLikelihoods: PointLoop,
    basis: readonly Float64Array[],
    readonly count: number,
    private readonly random: ScalarRandom,
    private readonly loops: Loops,
  ) {
    this.active = basis.length;
    this.dimension = basis[0].length;
    this.stride = this.dimension + 1;
    this.length = count * this.stride;
    this.project = loops.projection(Float64Array.from(basis.flatMap((direction) => [...direction])), this.dimension);
    this.weights = new Float64Array(count);
    this.logWeights = new Float64Array(count);
    this.logCount = Math.log(count);
  }

  /** Draws a full set of points from the prior, given the active coordinates of the particle at `at`. */
  draw(state: Float64Array, at: number, out: Float64Array, to: number): void {
    const { count, dimension, stride } = this;
    for (let point = to; point < to + this.length; point += stride)
      this.random.fillNormal(out, point, point + dimension);
    this.project(count, state, at, out, to, stride);
    this.logLikelihoods(count, out, to, stride, out, to + dimension, stride);
  }

  /** A method's `simulate`, for particles that keep `kept` numbers. `estimate` finishes one whose points are new. */
  simulator(kept: number, estimate: (state: Float64Array, at: number, stage: number) => number): Method["simulate"] {
    const size = this.active + kept + 1;
    return (count, state, first, stage) => {
      for (let at = first; at < first + count * size; at += size) {
        this.draw(state, at, state, at + this.active);
        state[at + size - 1] = estimate(state, at, stage);
      }
    };
  }

  /** Weighs each point by a power of its likelihood, and returns the log of the mean weight. */
  reweight(state: Float64Array, at: number, power: number): number {
    const { count, logWeights, stride } = this;
    const first = at + this.active + this.dimension;
    for (let point = 0; point < count; point++) logWeights[point] = power * state[first + point * stride];
    return this.loops.normalise(logWeights, this.weights) - this.logCount;
  }
}

/** AS-SMC: importance sampling over the inactive directions. `basis` holds the orthonormal active ones. */
export function asSmc(logLikelihoods: PointLoop, basis: readonly Float64Array[], count: number): MethodFactory {
  return (temperatures, random, loops) => {
    const inner = new InnerPoints(logLikelihoods, basis, count, random, loops);
    const advance = (state: Float64Array, at: number, stage: number): number =>
      inner.reweight(state, at, temperatures[stage]);
    return { dimension: inner.active, kept: inner.length, simulate: inner.simulator(inner.length, advance), advance };
  };
}

/** AS-SMC²: an SMC over the inactive directions, which rests after each reweighting. Its weights are kept last. */
export function asSmc2(logLikelihoods: PointLoop, basis: readonly Float64Array[], count: number): MethodFactory {
  return (temperatures, random, loops) => {
    const inner = new InnerPoints(logLikelihoods, basis, count, random, loops);
    const { active, length, stride, weights } = inner;
    const ancestors = new Int32Array(count);
    const moved = new Float64Array(length);

    const resampleAndMove = (state: Float64Array, at: number, temperature: number): void => {
      for (let point = 0; point < count; point++) weights[point] = state[at + active + length + point];
      loops.resample(random, weights, ancestors);
      inner.draw(state, at, moved, 0);
      for (let point = 0; point < count; point++) {
        const parent = at + active + ancestors[point] * stride;
        const child = point * stride;
        const gain = moved[child + stride - 1] - state[parent + stride - 1];
        if (loops.accepts(random, temperature * gain)) continue;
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
      simulate: inner.simulator(length + count, (state, at, stage) => {
        let estimate = 0;
        for (let step = 1; step <= stage; step++) estimate = advance(state, at, step, estimate);
        return estimate;
      }),
      advance,
    };
  };
}
