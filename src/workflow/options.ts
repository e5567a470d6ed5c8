export interface PredictOptions {
  /** The same seed, model and fit give the same replicates. Default: a random one. */
  seed?: number;
  /** Says that the model is of other data than the fit. Its parameters must be the same. */
  newData?: boolean;
}

export interface LooOptions {
  /** Fits the model again without each row whose weights fail. */
  refit?: boolean;
  /** For those fits. Default: the fit's own. */
  seed?: number;
  signal?: AbortSignal;
}

export interface PriorOptions {
  seed?: number;
  signal?: AbortSignal;
}

export interface SensitivityOptions {
  /** The parameters whose priors are raised to a power. Default: those at the top of the model. */
  priors?: readonly string[];
}
