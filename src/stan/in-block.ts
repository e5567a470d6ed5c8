import { withinLimits } from "../model/graph/node.ts";
import { unsupported, within } from "./faults.ts";
import { withFreshTerms } from "./terms/term.ts";
import { NeedsNumber } from "./values.ts";

/** Runs one step of making a model, and says in which block it fails. */
export function inBlock<Result>(block: string | undefined, step: () => Result): Result {
  try {
    return withFreshTerms(() => withinLimits(step));
  } catch (error) {
    if (error instanceof NeedsNumber) throw unsupported(`${error.message} that depends on parameters`);
    throw block ? within(block, error) : error;
  }
}
