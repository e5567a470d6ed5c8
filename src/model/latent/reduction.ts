// How a run integrates its latent effects out, as plain data that a checkpoint can hold.

import type { Latent } from "./latent.ts";

/** Where a callback's effects lie among its parameters' values, and those that are stepped together for its Hessian. */
export interface Differences {
  readonly places: readonly number[];
  readonly directions: readonly (readonly number[])[];
}

/** What a run has settled about its reduction, beyond what the model's graph says. */
export interface Reduction {
  /** The sites of the first Newton step, which are those at the posterior's peak. */
  readonly sites?: Float64Array;
  /** A callback's own, whose `sites` tape takes its parameters and its gradients at them and after each step. */
  readonly callback?: Differences & {
    readonly latent: Latent;
    /** How many of the weights, from the first, are entries on the Hessian's diagonal. */
    readonly diagonals: number;
  };
}

export const latentOf = ({ source }: { source: { structure: { latent?: Latent } } }, { callback }: Reduction): Latent =>
  callback?.latent ?? (source.structure.latent as Latent);
