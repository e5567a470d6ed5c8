// Takes the priors that have become maps out of the target. Checkpoints hold values of the target that is left, so which
// constants stay in it must not change. mass.ts finds the constant that the evidence needs.
import { jointOf } from "../library/multivariate.ts";
import { lawOf } from "../library/univariate.ts";
import { isNumber, type Scalar, type Term, termsUnder } from "../terms/term.ts";
import { leavesOf } from "./parameters.ts";
import type { Plan } from "./plan.ts";
import type { Target } from "./target.ts";

export interface Standing {
  /** The parameters with a flat prior on an unbounded set. */
  readonly improper: Set<string>;
  /** The constant that the target has lost with the priors. */
  readonly leftOut: number;
}

/** The leaves that the priors which are still in the target are densities of. */
function leavesWithOtherPriors({ addends }: Target, plans: readonly Plan[]): Set<Term> {
  const known = new Set(plans.map(({ normaliser }) => normaliser));
  const outcomes = [...addends].flatMap(([term, { isPriorLike }]): readonly Scalar[] => {
    if (known.has(term)) return [];
    const outcome = lawOf(term.operator) ? term.args.slice(0, 1) : jointOf(term)?.outcome;
    const isOfLeaves = outcome?.every((entry) => isNumber(entry) || entry.depth === 0);
    return isPriorLike || isOfLeaves ? (outcome ?? [term]) : [];
  });
  return new Set(termsUnder(outcomes).filter(({ depth }) => depth === 0));
}

export function settleConstants(target: Target, plans: readonly Plan[]): Standing {
  const { addends } = target;
  const improper = new Set<string>();
  let leftOut = 0;
  const settle = (logMass: Scalar, isKept: boolean): void => {
    if (isNumber(logMass) && !isKept) leftOut += logMass;
    else target.add([logMass], { isTilde: false, isPriorLike: false });
  };
  for (const { priors, logMass } of plans.filter(({ fallback }) => !fallback)) {
    const isTilde = priors.every((prior) => addends.get(prior)?.isTilde);
    for (const prior of priors) addends.delete(prior);
    settle(logMass, !isTilde);
  }
  const others = leavesWithOtherPriors(target, plans);
  for (const { unit, fallback, logMass, normaliser } of plans) {
    const hasOther = leavesOf(unit).some((leaf) => others.has(leaf));
    if (fallback === "flat" && !hasOther && !normaliser) improper.add(unit.name);
    if (fallback === "uniform") settle(logMass, hasOther);
  }
  return { improper, leftOut };
}
