// The claims that the experiments must bear out.
import type { Stage, Subspace } from "active-smc";
import { type Measurement, mean } from "./measure.ts";

export interface Finding {
  readonly holds: boolean;
  readonly statement: string;
}

/** A direction counts as an axis within this many degrees. */
const ALIGNED = 15;

export function subspaceOf({ subspace }: Pick<Stage, "subspace">): Subspace {
  if (!subspace) throw new Error("Only the methods that adapt their subspace record it at each stage.");
  return subspace;
}

/** In degrees: 0 if the leading direction of a plane is its first axis, and 90 if it is the second. */
function leadingAngle(stage: Stage): number {
  const [first, second] = subspaceOf(stage).basis[0];
  return (Math.atan2(Math.abs(second), Math.abs(first)) * 180) / Math.PI;
}

export function meanInnerVariance({ runs }: Pick<Measurement, "runs">): number {
  return mean(runs.map(({ innerVariance }) => innerVariance));
}

export function planeFinding(smc: Measurement, asSmc: Measurement): Finding {
  const ratio = asSmc.rmse / smc.rmse;
  return {
    holds: ratio <= 1 / 3,
    statement: `plane: AS-SMC's RMSE is ${ratio.toFixed(2)} of SMC's (at most a third is required)`,
  };
}

export function toyFinding({ runs }: Measurement): Finding {
  const turned = runs.filter(
    ({ stages }) => leadingAngle(stages[0]) < ALIGNED && leadingAngle(stages[stages.length - 1]) > 90 - ALIGNED,
  );
  return {
    holds: turned.length === runs.length,
    statement: `toy: the leading direction turns from the first axis to the second in ${turned.length} of ${runs.length} runs`,
  };
}

export function smoothingFinding(asSmc: Measurement, asSmc2: Measurement): Finding {
  const [importance, nested] = [meanInnerVariance(asSmc), meanInnerVariance(asSmc2)];
  return {
    holds: nested < importance,
    statement: `smoothing: the inner SMC's variance is ${nested.toFixed(2)}, and importance sampling's ${importance.toFixed(2)} (it must be lower)`,
  };
}
