// What counts as wrong, and what counts as warned.
import { isAdvice, type WarningCode } from "../../src/warnings.ts";
import type { Answer, Element, Estimate, Label } from "./answer.ts";
import type { Outcome } from "./runs.ts";

/** In standard errors. */
const FAR_OFF = 4;

/** Each known element, with the run's estimate of it. */
export function paired<Known extends Label>(
  known: readonly Known[],
  { elements }: Answer,
): { known: Known; found: Element }[] {
  if (known.length === 0) throw new Error("The reference has no means or sds to judge a run by.");
  return known.map((wanted) => {
    const found = elements.find(({ name, index }) => name === wanted.name && index === wanted.index);
    if (!found) throw new Error(`The run has no element ${wanted.index} of ${wanted.name}.`);
    return { known: wanted, found };
  });
}

/** The reference's own error counts too. An estimate or an error that is not finite is far off. */
function isFarOff(found: Estimate, known: Estimate): boolean {
  const error = Math.hypot(found.error, known.error);
  return !(Number.isFinite(error) && Math.abs(found.value - known.value) <= FAR_OFF * error);
}

export function hasWrongMoment(known: readonly Element[], outcome: Outcome): boolean {
  return paired(known, outcome).some(
    ({ known, found }) => isFarOff(found.mean, known.mean) || isFarOff(found.sd, known.sd),
  );
}

/** Whether the evidence, any mean or any sd is far off. */
export function isWrong(reference: Answer, outcome: Outcome): boolean {
  return isFarOff(outcome.logEvidence, reference.logEvidence) || hasWrongMoment(reference.elements, outcome);
}

/** Whether the run casts doubt on its own answer. Every table asks here. */
export const isWarned = ({ warnings }: Outcome): boolean =>
  warnings.some((code) => !isAdvice({ code: code as WarningCode }));
