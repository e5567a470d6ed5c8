// What a fit records of the run that made it.

export const METHODS = ["auto", "smc", "as-mh", "as-smc", "adaptive-as-smc", "as-smc2", "hybrid"] as const;
export type MethodName = (typeof METHODS)[number];

/** Increasing temperatures that end in 1, or the longer form. */
export type Schedule =
  | ArrayLike<number>
  | {
      /** Data tempering: the rows come in batches of this size, and a temperature is the share of them taken in. */
      batchSize?: number;
      /** Fixed temperatures. The end of each batch is one as well. */
      temperatures?: ArrayLike<number>;
      /** Adaptive temperatures: the share of the effective sample size that each stage keeps. Default: 0.5. */
      ess?: number;
    };
