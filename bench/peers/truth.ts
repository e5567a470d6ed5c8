// The posterior means and sds that the entrants are scored against. No entrant has any part in them.
import { referenceOf } from "../accuracy/references/index.ts";
import type { RaceProblem } from "./exchange.ts";
import { meanOf, type Truth } from "./measures.ts";

export function truthOf(root: string, problem: RaceProblem): Truth {
  const { elements, logEvidence } = referenceOf(root, problem);
  const floor = meanOf(elements.map(({ mean, sd }) => (mean.error / sd.value) ** 2));
  return {
    means: elements.map(({ mean }) => mean.value),
    sds: elements.map(({ sd }) => sd.value),
    floor,
    sdFloor: 2 * meanOf(elements.map(({ sd }) => (sd.error / sd.value) ** 2)),
    logEvidence: logEvidence.value,
    source: floor === 0 ? "exact" : "from importance sampling",
  };
}
