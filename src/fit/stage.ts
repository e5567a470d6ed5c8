import { publicSubspace, type Subspace, type SubspaceRecord } from "../subspace/subspace.ts";

/** What happened in one stage of a run. */
export interface Stage {
  /** The power of the likelihood; under data tempering, the share of the rows taken in. */
  readonly temperature: number;
  /** False if the default sampler's path began at a density fitted to the posterior. `temperature` is then its place on that path. */
  readonly beganAtPrior?: boolean;
  /** The effective sample size of the weights, before any resampling. */
  readonly ess: number;
  readonly resampled: boolean;
  /** MCMC moves for each particle, and the share of them accepted (0 if there were none). */
  readonly moves: number;
  readonly acceptance: number;
  /** The largest correlation that the particles kept with their start through the moves (1 if there were none). */
  readonly correlation: number;
  readonly activeDimension: number;
  /** The log evidence of this stage's tempered likelihood. */
  readonly logEvidence: number;
  /** Under data tempering, at the end of a batch: the rows so far, of which `logEvidence` is the evidence. */
  readonly rows?: number;
  /** For the methods that adapt their subspace, this stage's. */
  readonly subspace?: Subspace;
  /** For `"hybrid"`, whether this stage belongs to AS-SMC². */
  readonly nested?: boolean;
}

/** A stage as plain data. */
export interface StageRecord extends Omit<Stage, "subspace"> {
  readonly split?: SubspaceRecord;
}

export function publicStage({ split, ...stage }: StageRecord): Stage {
  return split ? { ...stage, subspace: publicSubspace(split) } : stage;
}
