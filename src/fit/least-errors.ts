// Draws that are all alike have no spread from which to take an error, but they do not make an answer exact.

import type { Evidence } from "./bridge.ts";
import type { FreshEstimates } from "./estimates.ts";

/** `priorDraws` holds each element's, one element after another. */
export function withErrors(
  { estimates, logEvidenceError }: Evidence & { estimates: FreshEstimates },
  priorDraws: Float64Array,
  evaluations: number,
): { estimates: FreshEstimates; logEvidenceError: number } {
  const { sd, ess } = estimates;
  const count = priorDraws.length / sd.length;
  // What no draw showed may still hold about one draw's share of the mass, anywhere in the prior's range.
  const unseen = (element: number, power: number): number => {
    const draws = priorDraws
      .subarray(element * count, (element + 1) * count)
      .filter(Number.isFinite)
      .sort();
    return (draws[draws.length - 1] - draws[0] || 0) / ess[element] ** power;
  };
  const orUnseen = (errors: Float64Array, power: number): Float64Array =>
    errors.map((error, element) => (error === 0 ? unseen(element, power) : error));
  return {
    estimates: { ...estimates, error: orUnseen(estimates.error, 1), sdError: orUnseen(estimates.sdError, 0.5) },
    logEvidenceError: Math.max(logEvidenceError, 1 / evaluations),
  };
}
