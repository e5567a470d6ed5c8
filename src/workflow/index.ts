// What comes before and after a fit. It is loaded when it is first called.
import { owningUp } from "../errors.ts";
import type { Fit } from "../fit/fit.ts";
import type { Loo } from "../fit/loo.ts";
import type { Predictions } from "../fit/predictions.ts";
import type { Sensitivity } from "../fit/sensitivity.ts";
import type { Model } from "../model/model.ts";
import type { LooOptions, PredictOptions, PriorOptions, SensitivityOptions } from "./options.ts";

/** Simulates each named observation, or a Stan program's generated quantities, from a fit's draws. */
export const predict = (model: Model, fit: Fit, options: PredictOptions = {}): Promise<Predictions> =>
  owningUp(async () => (await import("./parts.ts")).predict(model, fit, options));

/** Leave-one-out cross-validation over every observed row, by Pareto smoothed importance sampling (PSIS-LOO). */
export const loo = (model: Model, fit: Fit, options: LooOptions = {}): Promise<Loo> =>
  owningUp(async () => (await import("./parts.ts")).crossValidate(model, fit, options));

/** Draws from the prior, with the data that it predicts. */
export const samplePrior = (model: Model, options: PriorOptions = {}): Promise<Fit> =>
  owningUp(async () => (await import("./parts.ts")).samplePrior(model, options));

/** How far each quantity moves when the prior or the likelihood is raised to a nearby power. */
export const sensitivity = (model: Model, fit: Fit, options: SensitivityOptions = {}): Promise<Sensitivity> =>
  owningUp(async () => (await import("./parts.ts")).powerScale(model, fit, options));
