import type { MethodName } from "../fit/provenance.ts";
import type { SubspaceChoice } from "../subspace/subspace.ts";

export type ActiveProposal = "random-walk" | "mala";
export type InactiveFamily = "prior" | "gaussian" | "student" | "laplace";

export interface Tempering {
  readonly batchSize?: number;
  readonly temperatures?: Float64Array;
  readonly ess: number;
}

/** The options that decide a run's result, checked and with their defaults. */
export interface Settings {
  readonly method: MethodName;
  readonly particles?: number;
  readonly innerParticles: number;
  readonly moves?: number;
  readonly schedule: Tempering;
  readonly resampleThreshold: number;
  readonly subspace?: SubspaceChoice;
  readonly proposal: ActiveProposal;
  readonly stepSize?: number;
  readonly inactiveProposal: InactiveFamily;
  readonly estimator: "all" | "one";
  readonly chains: number;
  readonly seed: number;
  readonly effort?: { readonly evaluations: number };
}
