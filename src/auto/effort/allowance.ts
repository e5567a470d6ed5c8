// What a run with a fixed effort may spend. A call of the likelihood and a call of its gradient each count as one.

import { invalidOption } from "../../checks.ts";
import type { Likelihood } from "../../model/likelihood.ts";
import { hasReferences } from "../../model/parameters.ts";
import { Support, scaledCoordinates } from "../../wasm/scales.ts";
import { EFFORT } from "./settings.ts";

export const gradientPrice = ({ hasGradient, dimension }: Likelihood): number => (hasGradient ? 1 : 2 * dimension);

/** Whether a run emulates its simulator. With many inputs for each call, gradients teach more than outputs do. */
export function emulates({ source, hasGradient }: Likelihood, evaluations: number): boolean {
  const inputs = source.simulator?.inputs[0].length ?? Infinity;
  return (
    inputs <= EFFORT.emulated.mostInputs && (!hasGradient || evaluations >= EFFORT.emulated.callsPerInput * inputs)
  );
}

/** Refuses an effort that is too small for any answer. It calls nothing. */
export function checkEffort(likelihood: Likelihood, evaluations: number): void {
  const { source } = likelihood;
  const { base, gradients, perFlat, flatGradients } = EFFORT.least;
  const price = gradientPrice(likelihood);
  const flat = [Support.Line, Support.HalfLine].flatMap((kind) => scaledCoordinates(source.quantityTape(), kind));
  const forReferences = hasReferences(source.quantities) ? base + perFlat * flat.length + flatGradients * price : 0;
  const own = emulates(likelihood, evaluations)
    ? EFFORT.emulated.base + gradients * likelihood.dimension
    : base + gradients * price;
  const least = own + forReferences;
  if (evaluations >= least) return;
  throw invalidOption(
    `effort.evaluations is ${evaluations}, which is too few for any answer on this model. The least is ${least}.`,
  );
}
