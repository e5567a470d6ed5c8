// One tempered SMC loop at fixed settings: reweight, resample and move at every stage.
import { ScalarRandom } from "./random.ts";
import { RandomWalk } from "./random-walk.ts";
import { normalise, resample } from "./weights.ts";

/**
 * How a method estimates the tempered likelihood. A particle is a run of numbers in `state`, starting at
 * `at`: the coordinates that the random walk moves, then whatever else the method keeps.
 */
export interface Method {
  /** The number of coordinates. Their prior is standard normal. */
  readonly dimension: number;
  readonly kept: number;
  /** Fills in what is kept for new coordinates, and returns the log estimate at a stage. Stage 0 is the prior. */
  simulate(state: Float64Array, at: number, stage: number): number;
  /** Carries a particle whose log estimate was `previous` on to a stage, and returns its log estimate there. */
  advance(state: Float64Array, at: number, stage: number, previous: number): number;
}

/** `temperatures` has an entry for each stage, from 0 for the prior to 1. */
export type MethodFactory = (temperatures: Float64Array, random: ScalarRandom) => Method;

export interface Settings {
  readonly particles: number;
  readonly moves: number;
  /** Increasing temperatures, ending in 1. */
  readonly schedule: readonly number[];
  readonly seed: number;
}

/** Particles lie one after another, each followed by its log estimate: two generations, then one proposal. */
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
    private readonly settings: Settings,
  ) {
    const { particles, schedule, seed } = settings;
    this.random = new ScalarRandom(seed);
    this.method = createMethod(Float64Array.of(0, ...schedule), this.random);
    this.walk = new RandomWalk(this.method.dimension);
    this.stride = this.method.dimension + this.method.kept + 1;
    this.state = new Float64Array((2 * particles + 1) * this.stride);
    this.logWeights = new Float64Array(particles);
    this.weights = new Float64Array(particles);
    this.ancestors = new Int32Array(particles);
    for (let at = 0; at < particles * this.stride; at += this.stride) {
      this.random.fillNormal(this.state, at, at + this.method.dimension);
      this.method.simulate(this.state, at, 0);
    }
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
    resample(this.random, weights, ancestors);
    for (let particle = 0; particle < particles; particle++) {
      const parent = parents + ancestors[particle] * stride;
      const child = children + particle * stride;
      state.copyWithin(child, parent, parent + stride);
      for (let move = 0; move < moves; move++) this.move(child);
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
    this.logEvidence += normalise(logWeights, this.weights) - Math.log(logWeights.length);
  }

  private move(at: number): void {
    const { state, stride, method, random } = this;
    const proposal = state.length - stride;
    this.walk.propose(random, state, at, state, proposal);
    const estimate = method.simulate(state, proposal, this.stage);
    let logRatio = estimate - state[at + stride - 1];
    for (let index = 0; index < method.dimension; index++) {
      logRatio += 0.5 * (state[at + index] * state[at + index] - state[proposal + index] * state[proposal + index]);
    }
    if (!accepts(random, logRatio)) return;
    state[proposal + stride - 1] = estimate;
    state.copyWithin(at, proposal);
  }
}

/** The Metropolis test. NaN rejects. */
export function accepts(random: ScalarRandom, logRatio: number): boolean {
  return logRatio >= 0 || random.uniform() < Math.exp(logRatio);
}
