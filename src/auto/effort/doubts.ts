// Why an answer from few evaluations may be wrong.

import { fitPareto, largestReliableK, tailLength } from "../../fit/pareto-smoothing.ts";
import { sumOf } from "../../numerics.ts";
import { rounded } from "../../smc/diagnosis.ts";
import type { Run } from "../../smc/method.ts";
import type { Batch } from "../../wasm/batch.ts";
import type { Climber } from "./newton.ts";
import { hasSettled, peaksAmong } from "./search.ts";
import { EFFORT } from "./settings.ts";

const CURE = "Raise effort.evaluations, or leave effort out.";

/** `weights` sum to 1. */
export function warnOfWeights({ warn }: Run, weights: Batch): void {
  const tail = weights
    .read()
    .sort()
    .subarray(-1 - tailLength(weights.count, 1));
  const { k } = fitPareto(tail.subarray(1).map((weight) => weight - tail[0]));
  if (k > largestReliableK(weights.count) && tail[tail.length - 1] > EFFORT.heavyDraw) {
    warn(
      "missed-mass",
      `A few draws have very large weights (Pareto k = ${rounded(k)}), so the draws may have missed part of the posterior. ${CURE}`,
    );
  }
}

export function warnOfEffort(
  run: Run,
  { climbers, modes }: { climbers: readonly Climber[]; modes: number },
  weights: Batch,
): void {
  const { warn } = run;
  warnOfWeights(run, weights);
  const arrivals = sumOf(peaksAmong(climbers).map(({ finds }) => finds));
  if (arrivals < EFFORT.search.fewestArrivals) {
    warn(
      "missed-mass",
      `Only ${arrivals} of the climbs reached a place with much mass, so there may be a better one. ${CURE}`,
    );
  }
  const peaks = peaksAmong(climbers).filter(hasSettled);
  // Climbs also come to rest at many places along a thin curved ridge, but one map serves all of those.
  if (modes > 1 && peaks.length > 1 && peaks.some(({ finds }) => finds === 1)) {
    warn(
      "missed-mass",
      `The search found ${peaks.length} peaks, some of them only once, so there may be more. ${CURE}`,
    );
  }
}
