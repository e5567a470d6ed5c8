import type { Outcomes } from "../model/outcomes.ts";
import type { Quantity } from "../model/recording.ts";
import type { Adjustment } from "../model/structure/normalisation.ts";
import type { SubspaceRecord } from "../subspace/subspace.ts";
import type { Warning } from "../warnings.ts";
import type { Estimates } from "./estimates.ts";
import type { MethodName } from "./provenance.ts";
import type { StageRecord } from "./stage.ts";

/** Equally weighted draws from the last stage's particles. */
export interface ActiveDraws {
  /** Their coordinates along the first one or two vectors of the subspace's basis. */
  readonly variables: readonly Float64Array[];
  readonly logLikelihoods: Float64Array;
}

/** What a fit keeps of an emulated simulator. */
export interface Simulated {
  /** Each output's draws, one output after another. */
  readonly outputs: Float64Array;
  /** The last emulator's outputs and the true ones, at a few draws that it was not fitted to, one draw after another. */
  readonly check: { readonly emulated: Float64Array; readonly actual: Float64Array };
}

/** What a later run needs to start from a fit. */
export interface Start {
  /** Equally weighted draws, one after another: their whitened coordinates, and their parameters' values. */
  readonly points: Float64Array;
  readonly values: Float64Array;
  /** What a run from nothing spends, in evaluations. */
  readonly cost: number;
  /** Whether the run found one mode, and no way to relabel it. */
  readonly isSingle: boolean;
}

/** A fit as plain data. Saved fits hold it as it is, so a field that is added must be optional. */
export interface FitData {
  readonly method: MethodName;
  readonly seed: number;
  readonly batchSize?: number;
  /** The number of whitened coordinates. */
  readonly dimension: number;
  readonly quantities: readonly Quantity[];
  readonly estimates: Estimates;
  readonly logEvidence: number;
  readonly logEvidenceError: number;
  readonly logEvidenceAsWritten?: number;
  readonly evidenceAdjustments?: readonly Adjustment[];
  readonly outcomes?: Outcomes;
  /** The parameters whose priors depend on no other. */
  readonly topLevel?: readonly string[];
  readonly innerVariance?: number;
  readonly evaluations: { readonly likelihood: number; readonly gradient: number };
  readonly split: SubspaceRecord;
  readonly stages: readonly StageRecord[];
  readonly warnings: readonly Warning[];
  /** Each element's draws from the prior, one element after another. */
  readonly priorDraws: Float64Array;
  readonly activeDraws: ActiveDraws;
  readonly simulated?: Simulated;
  /** If latent effects were integrated out, the parameters that were sampled. */
  readonly activeVariables?: readonly string[];
  readonly start?: Start;
  /** Set for draws from the prior. */
  readonly isPrior?: true;
  /** A checksum of a Stan program and its data. */
  readonly fingerprint?: number;
}
