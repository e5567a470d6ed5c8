import type { Fit } from "../fit/fit.ts";
import type { MethodName, Schedule } from "../fit/provenance.ts";
import type { Stage } from "../fit/stage.ts";
import type { Parameters } from "../model/parameters.ts";
import type { ActiveProposal, InactiveFamily } from "../smc/settings.ts";
import type { SubspaceChoice } from "../subspace/subspace.ts";

/** How much one call may spend. A resumed run counts from 0 again. */
export interface Budget {
  stages?: number;
  seconds?: number;
  /** Of the likelihood and of its gradient, together. */
  evaluations?: number;
}

export interface SampleOptions {
  /** Default: `"auto"`. */
  method?: MethodName;
  /** The paper's Nₐ; for `"as-mh"`, the length of each chain. docs/api.md gives the defaults. */
  particles?: number;
  /** The paper's Nᵢ: points on the inactive variables for each particle. Default: 8. */
  innerParticles?: number;
  /** MCMC moves in a stage. Left out, they go on until the particles have forgotten where they began. */
  moves?: number;
  /** Left out, the temperatures adapt. */
  schedule?: Schedule;
  /** Resample and move when the effective sample size over the particles is at or below this. Default: 0.5. */
  resampleThreshold?: number;
  /** A rule for the number of active directions, or the directions themselves. Default: `{ tolerance: 0.5 }`. */
  subspace?: SubspaceChoice;
  /** The proposal on the active variables. Default: `"random-walk"`. */
  proposal?: ActiveProposal;
  /** Fixes that proposal's sd in every whitened direction. Left out, it follows the particles' covariance. */
  stepSize?: number;
  /** The proposal on the inactive variables; `"student"` has 5 degrees of freedom. Default: `"prior"`. */
  inactiveProposal?: InactiveFamily;
  /** Whether estimates use all of a particle's inner points, or one. Default: `"all"`. */
  estimator?: "all" | "one";
  /** The number of `"as-mh"` chains. Default: 4. */
  chains?: number;
  /**
   * For an expensive likelihood: plans a run that ends within this many calls of it and of its gradient, together.
   * It cannot go with `particles`, `moves`, `schedule`, `resampleThreshold` or `subspace`.
   */
  effort?: { evaluations: number };
  /** Starts at an earlier fit. The data, the priors and the sizes may differ, and the answer is that of a fresh run. */
  from?: Fit;
  /** The same seed gives the same bits. Left out, one is drawn, and the fit reports it. */
  seed?: number;
  /** The threads that share the work, the calling one included. Any number gives the same bits. Default: 1. */
  workers?: number;
  signal?: AbortSignal;
  /** Called after each stage. A promise that it returns is awaited. `run` has two of a `Sampler`'s methods. */
  onStage?: (
    stage: Stage,
    run: { checkpoint(): Uint8Array<ArrayBuffer>; particles(count?: number): Parameters[] },
  ) => unknown;
  /** A checkpoint to go on from. The model and the options must be those that made it; the seed may be left out. */
  resume?: Uint8Array | ArrayBuffer;
  /** In Node, the path of a checkpoint file. The run resumes from it if it exists, and replaces it after each stage. */
  checkpoint?: string;
  /** When any part is spent, the run stops with an error that carries a checkpoint. */
  budget?: Budget;
}
