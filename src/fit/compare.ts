import { invalidOption } from "../checks.ts";
import { describe } from "../errors.ts";
import { improperNames } from "../model/parameters.ts";
import { sumOf } from "../numerics.ts";
import type { Warning } from "../warnings.ts";
import { Fit } from "./fit.ts";
import type { FitData } from "./fit-data.ts";
import { vaguePriorNotes } from "./vague-priors.ts";

/** One model beside the best of those compared. */
export interface Comparison {
  readonly name: string;
  readonly logEvidence: number;
  /** Against the model with the most evidence, so 0 or less. */
  readonly logBayesFactor: number;
  /** Its Monte Carlo standard error, for fits whose errors are independent. */
  readonly logBayesFactorError: number;
  /** The model's posterior probability, if all were equally likely beforehand. */
  readonly probability: number;
  /** Those of this model's fit, and of the comparison. A doubt about any model puts the comparison in doubt. */
  readonly warnings: readonly Warning[];
}

function otherDataWarnings({ outcomes }: FitData, all: readonly { name: string; data: FitData }[]): Warning[] {
  const other = all.find(
    ({ data }) =>
      outcomes &&
      data.outcomes &&
      (data.outcomes.count !== outcomes.count || data.outcomes.checksum !== outcomes.checksum),
  );
  if (!outcomes || !other?.data.outcomes) return [];
  const { count } = other.data.outcomes;
  const difference = count === outcomes.count ? "other values than" : `${outcomes.count} values, against ${count} for`;
  const message =
    `This fit is of different data: it observes ${difference} ${describe(other.name)}. The comparison means nothing, ` +
    "unless one outcome is a transformation of the other and its model includes the Jacobian.";
  return [{ code: "different-data", message }];
}

/** Ranks fits of different models to the same data by their evidence, best first. */
export function compare(fits: Readonly<Record<string, Fit>> | readonly Fit[]): Comparison[] {
  const entries = typeof fits === "object" && fits !== null && !(fits instanceof Fit) ? Object.entries(fits) : [];
  if (entries.length < 2) {
    throw invalidOption(`compare takes two fits or more, as { name: fit, … } or an array, not ${describe(fits)}.`);
  }
  const ranked = entries
    .map(([name, fit]) => ({ name, data: Fit.dataOf(fit) }))
    .sort((a, b) => b.data.logEvidence - a.data.logEvidence);
  for (const { name, data } of ranked) {
    const [improper] = improperNames(data.quantities);
    if (improper === undefined) continue;
    throw invalidOption(
      `The fit ${describe(name)} has no evidence, because the prior of ${describe(improper)} is not normalised. Give it a proper prior, or compare the models by loo.`,
    );
  }
  const best = ranked[0].data;
  const odds = ranked.map(({ data }) => Math.exp(data.logEvidence - best.logEvidence));
  return ranked.map(({ name, data }, rank) => ({
    name,
    logEvidence: data.logEvidence,
    logBayesFactor: data.logEvidence - best.logEvidence,
    logBayesFactorError: rank === 0 ? 0 : Math.hypot(data.logEvidenceError, best.logEvidenceError),
    probability: odds[rank] / sumOf(odds),
    warnings: [
      ...otherDataWarnings(data, ranked),
      ...data.warnings.map((warning) => ({ ...warning })),
      ...(rank > 0 ? vaguePriorNotes(data, best) : []),
    ],
  }));
}
