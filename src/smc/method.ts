// What the SMC loop asks of a method, and what it lends to one.
import type { FreshEstimates } from "../fit/estimates.ts";
import type { Simulated, Start } from "../fit/fit-data.ts";
import type { Lineage } from "../fit/lineage.ts";
import type { StageRecord } from "../fit/stage.ts";
import type { Reduction } from "../model/latent/reduction.ts";
import type { Likelihood, Tally } from "../model/likelihood.ts";
import type { SubspaceRecord } from "../subspace/subspace.ts";
import type { Warn, Warning } from "../warnings.ts";
import type { Batch } from "../wasm/batch.ts";
import type { Random } from "../wasm/random.ts";
import type { Selection } from "../wasm/resampling.ts";
import type { NestedParticles } from "./cloud.ts";
import type { JobRunner } from "./jobs.ts";
import type { MoveReport } from "./mixing.ts";
import type { Settings } from "./settings.ts";
import type { Target } from "./target.ts";

/** Every tuning that looks at the particles passes through one of these, so that a test can freeze it. */
export type Tuner = <Value>(adapt: () => Value | Promise<Value>) => Value | Promise<Value>;

/** An earlier fit that a run starts from. */
export interface Earlier extends Pick<Start, "cost" | "isSingle"> {
  /** Its draws, as near as they can be had in this model's whitened coordinates. */
  draws(likelihood: Likelihood, random: Random): Batch;
}

/** The means of one stage. */
export interface Run {
  readonly settings: Settings;
  readonly likelihood: Likelihood;
  /** Keyed by the seed and the stage, so that a resumed run draws the same numbers. */
  readonly random: Random;
  readonly jobs: JobRunner;
  readonly warn: Warn;
  readonly tune: Tuner;
  readonly earlier?: Earlier;
  /** Makes a stage's work so far the run's state, and stores it. The stage is run again from there if it fails. */
  keep?(progress: Progress<unknown>): Promise<void>;
}

/** A method makes a new population and never changes an old one, which a failed stage falls back on. */
export interface Population<Own> {
  readonly target: Target;
  readonly split: SubspaceRecord;
  readonly cloud: NestedParticles;
  /** The particles' log weights. Between stages the weights sum to 1. */
  readonly logWeights: Batch;
  /** Whatever else the method carries from stage to stage: plain data and batches. */
  readonly own: Own;
}

/** All that a run knows between two stages. */
export interface State<Own = unknown> {
  readonly population: Population<Own>;
  readonly logEvidence: number;
  readonly lineage: Lineage;
  readonly lastStep: number;
  /** The stages at which moving changed the mean log-likelihood by more than chance would. */
  readonly lagged: number;
  readonly stages: readonly StageRecord[];
  /** In a reduced run, the whitened coordinates that are active. The particles hold those, then any normals that they keep. */
  readonly active?: Uint32Array;
  readonly reduction?: Reduction;
  /** The steps that have followed the last stage. */
  readonly refinements?: number;
  readonly warnings: readonly Warning[];
  readonly tally: Tally;
}

/** The weights of a population that is about to be resampled, and the draw from them. */
export interface Resampling {
  readonly weights: Batch;
  readonly ess: number;
  readonly select: Selection;
}

/** Particles that stand for the prior. Without log weights, they are equally weighted. */
export interface Started<Own> extends Pick<Population<Own>, "split" | "cloud" | "own"> {
  readonly logWeights?: Batch;
}

export interface Moved<Own> extends Pick<Population<Own>, "split" | "cloud" | "own"> {
  readonly report: MoveReport;
}

/** A method's answer. */
export interface Conclusion {
  readonly estimates: FreshEstimates;
  /** The quantities that the estimates are of, and the way to those of any others at the same draws. */
  readonly blocks: readonly Batch[];
  summarise(blocks: readonly Batch[]): FreshEstimates;
  readonly logEvidence: number;
  readonly logEvidenceError: number;
  readonly innerVariance?: number;
  readonly simulated?: Simulated;
  /** What a later run may learn from this one. */
  readonly forLater?: Pick<Start, "cost" | "isSingle">;
  /** Whether `summarise` allows for normals that cancel within antithetic blocks. */
  readonly isBalanced?: boolean;
  /** The particles, if they have changed since the last stage. */
  readonly population?: Population<unknown>;
  /** Whether the method has found that the points with a NaN likelihood make no difference. */
  readonly ignoresUndefined?: boolean;
}

export interface Method<Own> {
  start(run: Run, target: Target): Promise<Started<Own>>;
  /** Acts before reweighting. `upcoming` gives the temperature that the population would go to as it stands. */
  prepare?(run: Run, population: Population<Own>, upcoming: () => number): Promise<Population<Own>>;
  /** Resamples and moves. */
  move(run: Run, population: Population<Own>, resampling: Resampling): Promise<Moved<Own>>;
  /** Whether the last stage resamples and moves whatever its ESS. */
  readonly movesAtEnd?: boolean;
  /** What the method adds to a stage's record. */
  describe?(population: Population<Own>): Partial<StageRecord>;
  conclude(run: Run, state: State<Own>): Promise<Conclusion>;
}

/** A state without what the run itself keeps count of. */
export type Progress<Own> = Omit<State<Own>, "warnings" | "tally">;

/** What a sampler steps through. `overLoop` makes one from a method. */
export interface Algorithm<Own> {
  begin(run: Run): Promise<Progress<Own>>;
  isDone(settings: Settings, state: Progress<Own>): boolean;
  /** Runs one stage. */
  advance(run: Run, state: Progress<Own>): Promise<Progress<Own>>;
  /** After the last stage, does some of the conclusion's work in a step that can be stored. Undefined if none is left. */
  refine?(run: Run, state: Progress<Own>): Promise<Progress<Own> | undefined>;
  conclude(run: Run, state: State<Own>): Promise<Conclusion>;
}
