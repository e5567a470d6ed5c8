// One tempered SMC loop at fixed settings: reweight, resample and move at every stage.
import type { Loops } from "./loops.ts";
import type { ScalarRandom } from "./random.ts";
import type { RandomWalk } from "./random-walk.ts";

/** The particles that are moved together: enough to share the loads of a matrix, and few enough to stay in cache. */
const GROUP = 8;

/**
 * How a method estimates the tempered likelihood. A particle is a run of numbers in `state`, starting at
 * `at`: the coordinates that the random walk moves, then whatever else the method keeps, then its log estimate.
 */
export interface Method {
  /** The number of coordinates. Their prior is standard normal. */
  readonly dimension: number;
  readonly kept: number;
  /** Fills in the rest of `count` particles with new coordinates, at a stage. Stage 0 is the prior. */
  simulate(count: number, state: Float64Array, at: number, stage: number): void;
  /** Carries a particle whose log estimate was `previous` on to a stage, and returns its log estimate there. */
  advance(state: Float64Array, at: number, stage: number, previous: number): number;
}

/** `temperatures` has an entry for each stage, from 0 for the prior to 1. */
export type MethodFactory = (temperatures: Float64Array, random: ScalarRandom, loops: Loops) => Method;

export interface Settings {
  readonly particles: number;
  readonly moves: number;
  /** Increasing temperatures, ending in 1. */
  readonly schedule: readonly number[];
  readonly seed: number;
}

/** Particles lie one after another: two generations, then a group of proposals. */
export class Sampler {
  logEvidence = 0;
  private stage = 0;
  private readonly random: ScalarRandom;
  private readonly method: Method;
  private readonly walk: RandomWalk;
  private readonly stride: number;
  private readonly state: Float64Array;
  private readonly logWeights: Float64Array;
  private readonly weights: Float64Array;
  private readonly ancestors: Int32Array;

  constructor(
    createMethod: MethodFactory,
    private readonly loops: Loops,
    private readonly settings: Settings,
  ) {
    const { particles, schedule, seed } = settings;
    this.random = new loops.Random(seed);
    this.method = createMethod(Float64Array.of(0, ...schedule), this.random, loops);
    this.walk = new loops.Walk(this.method.dimension);
    this.stride = this.method.dimension + this.method.kept + 1;
    this.state = new Float64Array((2 * particles + GROUP) * this.stride);
    this.logWeights = new Float64Array(particles);
    this.weights = new Float64Array(particles);
    this.ancestors = new Int32Array(particles);
    for (let at = 0; at < particles * this.stride; at += this.stride) {
      this.random.fillNormal(this.state, at, at + this.method.dimension);
    }
    this.method.simulate(particles, this.state, 0, 0);
  }

  get isDone(): boolean {
    return this.stage === this.settings.schedule.length;
  }

  /** Takes the remaining stages, and returns the log evidence. */
  run(): number {
    while (!this.isDone) this.step();
    return this.logEvidence;
  }

  step(): void {
    const { state, stride, weights, ancestors } = this;
    const { particles, moves } = this.settings;
    const parents = (this.stage % 2) * particles * stride;
    const children = particles * stride - parents;
    this.stage++;
    this.reweight(parents);
    this.walk.fit(state, parents, stride, weights);
    this.loops.resample(this.random, weights, ancestors);
    for (let first = 0; first < particles; first += GROUP) {
      const count = Math.min(GROUP, particles - first);
      for (let particle = first; particle < first + count; particle++) {
        const parent = parents + ancestors[particle] * stride;
        state.copyWithin(children + particle * stride, parent, parent + stride);
      }
      for (let move = 0; move < moves; move++) this.move(count, children + first * stride);
    }
  }

  private reweight(first: number): void {
    const { state, stride, logWeights, method, stage } = this;
    for (let particle = 0, at = first; particle < logWeights.length; particle++, at += stride) {
      const previous = state[at + stride - 1];
      const estimate = method.advance(state, at, stage, previous);
      state[at + stride - 1] = estimate;
      logWeights[particle] = estimate - previous;
    }
    this.logEvidence += this.loops.normalise(logWeights, this.weights) - Math.log(logWeights.length);
  }

  private move(count: number, first: number): void {
    const { state, stride, method, random } = this;
    const { dimension } = method;
    const proposals = state.length - GROUP * stride;
    this.walk.propose(random, count, state, first, proposals, stride);
    method.simulate(count, state, proposals, this.stage);
    for (let at = first, proposal = proposals; at < first + count * stride; at += stride, proposal += stride) {
      let fall = 0;
      for (let index = 0; index < dimension; index++) {
        fall += state[at + index] * state[at + index] - state[proposal + index] * state[proposal + index];
      }
      const logRatio = state[proposal + stride - 1] - state[at + stride - 1] + 0.5 * fall;
      if (this.loops.accepts(random, logRatio)) state.copyWithin(at, proposal, proposal + stride);
    }
  }
}
