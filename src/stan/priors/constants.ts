// Takes the priors that have become maps out of the target, and settles the constant that Stan leaves open.
// docs/stan.md gives the rules.
import { sumOf } from "../../numerics.ts";
import { jointOf } from "../library/multivariate.ts";
import { lawOf } from "../library/univariate.ts";
import { isNumber, type Scalar, type Term, termsUnder } from "../terms/term.ts";
import { leavesOf } from "./parameters.ts";
import type { Plan } from "./plan.ts";
import type { Target } from "./target.ts";

export interface Standing {
  /** The parameters with a flat prior on an unbounded set. */
  readonly improper: Set<string>;
  /** Those whose prior is not normalised, or cannot be shown to be. */
  readonly doubtful: Set<string>;
}

const isNear = (a: number, b: number): boolean => Math.abs(a - b) <= 1e-9 * Math.max(1, Math.abs(b));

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

/** Whether the program's own constants make up for the masses that a parameter's priors have within its constraint. */
function isMadeUp(masses: readonly number[], constants: readonly number[]): boolean {
  const has = (mass: number): boolean => isNear(mass, 0) || constants.some((value) => isNear(-value, mass));
  return has(sumOf(masses)) || [...new Set(masses)].every(has);
}

export function settleConstants(target: Target, plans: readonly Plan[]): Standing {
  const { addends } = target;
  const [improper, doubtful] = [new Set<string>(), new Set<string>()];
  const own = [...target.constants];
  const asWritten = new Map<string, number[]>();
  for (const { unit, priors, logMass } of plans.filter(({ fallback }) => !fallback)) {
    const isTilde = priors.every((prior) => addends.get(prior)?.isTilde);
    for (const prior of priors) addends.delete(prior);
    if (isNumber(logMass) && isTilde) continue;
    target.add([logMass], { isTilde, isPriorLike: false });
    if (isNumber(logMass) && asWritten.get(unit.name)?.push(logMass) === undefined) asWritten.set(unit.name, [logMass]);
  }
  const isAllMadeUp = isNear(sumOf([...asWritten.values()].flat()), -sumOf(own));
  for (const [name, masses] of asWritten) if (!isAllMadeUp && !isMadeUp(masses, own)) doubtful.add(name);

  const others = leavesWithOtherPriors(target, plans);
  for (const { unit, fallback, logMass, normaliser } of plans) {
    const hasOther = leavesOf(unit).some((leaf) => others.has(leaf));
    const isLeft = !isNumber(logMass) && (fallback !== undefined || isStillIn(target, logMass));
    if (hasOther || isLeft) doubtful.add(unit.name);
    if (fallback === "flat" && !hasOther && !normaliser) improper.add(unit.name);
    // A uniform is normalised only if it is the whole prior. Otherwise its density is 1, as in Stan.
    if (fallback === "uniform" && (hasOther || isLeft)) target.add([logMass], { isTilde: false, isPriorLike: false });
  }
  return { improper, doubtful };
}

/** A mass that depends on parameters has left the target if the program divides by it, as a truncation does. */
function isStillIn({ addends }: Target, logMass: Term): boolean {
  return termsUnder([logMass], (term) => (addends.has(term) || term.depth < logMass.depth - 2 ? [] : term.args)).some(
    (term) => addends.has(term),
  );
}
