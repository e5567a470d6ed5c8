// A fit's summary, for a program to read.
import { Fit } from "../fit/fit.ts";
import { groupsOf } from "../fit/groups.ts";
import { weightedQuantiles } from "../fit/weighted-draws.ts";
import { labelsOf } from "../model/parameters.ts";

export function summaryAsJson(fit: Fit): string {
  const { quantities, estimates, dimension } = Fit.dataOf(fit);
  const { values, weights, mean, error, sd, sdError, ess, tailEss, rHat } = estimates;
  const groups = groupsOf(quantities);
  const entries = labelsOf(quantities).map((name, at) => {
    const draws = values.subarray(at * weights.length, (at + 1) * weights.length);
    const [q5, q50, q95] = weightedQuantiles(draws, weights, [0.05, 0.5, 0.95]);
    const sizes = { ess: ess[at], tailEss: tailEss?.[at], rHat: rHat?.[at] };
    const labels = groups[at].some((label) => label !== undefined) ? groups[at] : undefined;
    return [
      name,
      { labels, mean: mean[at], mcse: error[at], sd: sd[at], sdError: sdError?.[at], q5, q50, q95, ...sizes },
    ];
  });
  const {
    method,
    seed,
    logEvidence,
    logEvidenceError,
    logEvidenceAsWritten,
    evidenceAdjustments,
    evaluations,
    warnings,
  } = fit;
  const directions = { dimension, activeDimension: fit.subspace.dimension, activeVariables: fit.activeVariables };
  return JSON.stringify(
    {
      method,
      seed,
      logEvidence,
      logEvidenceError,
      logEvidenceAsWritten,
      evidenceAdjustments,
      ...directions,
      evaluations,
      warnings,
      parameters: Object.fromEntries(entries),
    },
    null,
    2,
  );
}
