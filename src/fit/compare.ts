import { invalidOption } from "../checks.ts";
import { describe } from "../errors.ts";
import { improperNames } from "../model/parameters.ts";
import { sumOf } from "../numerics.ts";
import type { Warning } from "../warnings.ts";
import { Fit } from "./fit.ts";
import type { FitData } from "./fit-data.ts";
import { errorOfSum, type Loo, type LooWarning } from "./loo.ts";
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

/** One model's cross-validation beside the best of those compared. */
export interface LooComparison {
  readonly name: string;
  readonly elpd: number;
  /** Against the model that predicts best, so 0 or less. */
  readonly difference: number;
  /** Its standard error over data sets, from the rows' differences. */
  readonly differenceError: number;
  readonly warnings: readonly LooWarning[];
}

const isLoo = (result: unknown): result is Loo => Object(result).pointwise?.length > 0 && "elpd" in Object(result);

function compareLoos(entries: readonly [string, Loo][]): LooComparison[] {
  const ranked = entries.toSorted(([, a], [, b]) => b.elpd - a.elpd);
  const [[bestName, best]] = ranked;
  return ranked.map(([name, { elpd, pointwise, warnings }], rank) => {
    if (pointwise.length !== best.pointwise.length) {
      const rows = `${describe(name)} has ${pointwise.length} rows, and ${describe(bestName)} has ${best.pointwise.length}`;
      throw invalidOption(`Only models of the same rows can be compared, but ${rows}.`);
    }
    const gaps = Float64Array.from(pointwise, (value, row) => value - best.pointwise[row]);
    return { name, elpd, difference: elpd - best.elpd, differenceError: rank === 0 ? 0 : errorOfSum(gaps), warnings };
  });
}

type Several<Item> = Readonly<Record<string, Item>> | readonly Item[];

/** Ranks models of the same data, best first: fits by their evidence, or results of `loo` by their predictions. */
export function compare(fits: Several<Fit>): Comparison[];
export function compare(results: Several<Loo>): LooComparison[];
export function compare(fits: Several<Fit | Loo>): Comparison[] | LooComparison[] {
  const entries = typeof fits === "object" && fits !== null && !(fits instanceof Fit) ? Object.entries(fits) : [];
  if (entries.length < 2) {
    throw invalidOption(`compare takes two fits or more, as { name: fit, … } or an array, not ${describe(fits)}.`);
  }
  const loos = entries.filter((entry): entry is [string, Loo] => isLoo(entry[1]));
  if (loos.length === entries.length) return compareLoos(loos);
  if (loos.length > 0) throw invalidOption("compare takes fits or results of loo, and not some of each.");
  const ranked = entries
    .map(([name, fit]) => ({ name, data: Fit.dataOf(fit) }))
    .sort((a, b) => b.data.logEvidence - a.data.logEvidence);
  for (const { name, data } of ranked) {
    if (data.isPrior) throw invalidOption(`${describe(name)} holds draws from the prior, and has no evidence.`);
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
