// Takes the prior out of the target, and finds as much of its mass as has a closed form.
import type { Adjustment } from "../../model/structure/normalisation.ts";
import { sumOf } from "../../numerics.ts";
import { jointOf } from "../library/multivariate.ts";
import { type Law, lawOf } from "../library/univariate.ts";
import type { Output } from "../program/syntax.ts";
import { isNumber, isTerm, type Scalar, type Term, termsUnder } from "../terms/term.ts";
import type { Placed } from "./choose.ts";
import { hasQuantiles, restricted } from "./elements.ts";
import { leavesOf } from "./parameters.ts";
import type { Plan } from "./plan.ts";
import type { Role, Roles } from "./roles.ts";
import { Target } from "./target.ts";

/** What a program added to its target, by the role of the statement. */
export interface ByRole {
  readonly values: Record<Role, Scalar[]>;
  readonly roles: Roles;
  readonly declared: readonly Output[];
}

export interface PriorMass {
  /** The parts in closed form. */
  readonly known: Adjustment[];
  /** The other terms of the prior, and the plans of all that they depend on. */
  readonly rest: Target;
  readonly needed: ReadonlySet<Plan>;
  /** The parameters that those terms are of. */
  readonly measured: string[];
  /** Whether terms that stay as written may be part of the prior of those. */
  readonly isEntangled: boolean;
  /** The parameters in the terms of unknown role, and the constant among those terms. */
  readonly unsure: { names: string[]; constant: number };
}

const OF_PRIOR = { isTilde: false, isPriorLike: true };
const NEGLIGIBLE = 1e-9;

/** A term of numbers alone has no depth either, but only a parameter's leaf names its constraint. */
const isLeaf = (value: Scalar): value is Term => isTerm(value) && value.depth === 0 && typeof value.detail === "string";
const leavesUnder = (roots: readonly Scalar[]): Term[] => termsUnder(roots).filter(isLeaf);
const outcomeOf = (term: Term): readonly Scalar[] =>
  lawOf(term.operator) ? [term.args[0]] : (jointOf(term)?.outcome ?? []);

function targetOf(values: readonly Scalar[]): Target {
  const target = new Target();
  target.add(values, OF_PRIOR);
  return target;
}

/** The log of the mass of a plan's prior. What a bound from the observations cuts off is part of the likelihood. */
function massOf(
  plan: Plan,
  { roles, declared }: ByRole,
  isCensored: (prior: Term, hasData: boolean) => boolean,
): Scalar {
  const { unit, priors, logMass } = plan;
  const law = priors.length === 1 ? lawOf(priors[0].operator) : undefined;
  if (!law || logMass === 0 || roles.truncated.has(unit.name)) return logMass;
  const { lower, upper } = (declared.find(({ name }) => name === unit.name) as Output).constraint;
  if (roles.isObserved(lower) || roles.isObserved(upper)) {
    const own = {
      lower: roles.isObserved(lower) ? undefined : unit.lower,
      upper: roles.isObserved(upper) ? undefined : unit.upper,
    };
    return restricted(law, priors[0].args.slice(1), { name: unit.name, ...own }).logMass;
  }
  return isTerm(logMass) && isCensored(priors[0], roles.hasData(lower) || roles.hasData(upper)) ? 0 : logMass;
}

/** A censored value is used by nothing but its own density. Its bound is data, or its siblings are observed. */
function censoringIn({ addends }: Target): (prior: Term, hasData: boolean) => boolean {
  let used: Set<Term> | undefined;
  const observed = new Map<Law, Set<Term>>();
  return (prior, hasData) => {
    const law = lawOf(prior.operator) as Law;
    const isOwnDensity = (term: Term): boolean => lawOf(term.operator) !== undefined && isLeaf(term.args[0]);
    used ??= new Set(
      leavesUnder([...addends.keys()].flatMap((term) => (isOwnDensity(term) ? term.args.slice(1) : [term]))),
    );
    if (used.has(prior.args[0] as Term)) return false;
    if (!observed.has(law)) {
      const alike = [...addends.keys()].filter(
        ({ operator, args }) => operator === prior.operator && isNumber(args[0]),
      );
      observed.set(law, new Set(leavesUnder(alike)));
    }
    return hasData || leavesUnder(prior.args.slice(1)).some((leaf) => observed.get(law)?.has(leaf));
  };
}

/** By leaf, the densities that integrate to 1 over parameters with no map of their own. */
function normalisersIn({ addends }: Target, planOf: ReadonlyMap<Scalar, Plan>): Map<Scalar, Term> {
  const found = new Map<Scalar, Term>();
  const isFree = (entry: Scalar): boolean => {
    const plan = planOf.get(entry);
    return (
      plan?.fallback === "flat" && plan.unit.kind === "bounds" && (plan.unit.lower ?? plan.unit.upper) === undefined
    );
  };
  for (const [term, { weight }] of addends) {
    const [law, outcome] = [lawOf(term.operator), outcomeOf(term)];
    // A density that could have had a map is in a circle of priors.
    const isOnLine = law ? !hasQuantiles(law) && law.name !== "von_mises" : jointOf(term)?.name === "other";
    const isWhole =
      outcome.some((entry) => planOf.get(entry)?.normaliser === term) || (isOnLine && outcome.every(isFree));
    const isFirst = !outcome.some((entry) => found.has(entry));
    if (weight === 1 && isWhole && isFirst) for (const leaf of outcome.filter(isLeaf)) found.set(leaf, term);
  }
  return found;
}

/** A parameter's mass and the constant that makes up for it cancel. What is left goes by the parameter, if it is plain which. */
function adjustmentsOf(masses: Map<string, number>, constants: number[]): Adjustment[] {
  const isNil = (value: number): boolean => Math.abs(value) < NEGLIGIBLE;
  if (isNil(sumOf([...masses.values(), ...constants]))) return [];
  const left = [...masses].filter(([, mass]) => {
    const match = constants.findIndex((constant) => isNil(constant + mass));
    if (match >= 0) constants.splice(match, 1);
    return match < 0 && !isNil(mass);
  });
  if (left.length === 1) left[0][1] += sumOf(constants);
  else left.push(["constants", sumOf(constants)]);
  return left.filter(([, mass]) => !isNil(mass)).map(([parameter, logMass]) => ({ parameter, logMass, error: 0 }));
}

/** `whole` is the target as it was written. */
export function priorMassOf(whole: Target, plans: readonly Placed[], byRole: ByRole): PriorMass {
  const [rest, unsure] = [targetOf(byRole.values.prior), targetOf(byRole.values.unsure)];
  const planOf = new Map<Scalar, Plan>(
    plans.flatMap((plan) => leavesOf(plan.unit).map((leaf) => [leaf, plan] as const)),
  );
  const namesOf = (leaves: readonly Term[]): string[] => [
    ...new Set(leaves.map((leaf) => (planOf.get(leaf) as Plan).unit.name)),
  ];
  // A single density says for itself whether it is of parameters or of data, whatever else its statement holds.
  for (const [term, addend] of whole.addends) {
    const outcome = outcomeOf(term);
    if (outcome.length > 0 && outcome.every(isLeaf)) rest.addends.set(term, addend);
    if (outcome.length > 0 && outcome.every((entry) => isNumber(entry) || isLeaf(entry))) unsure.addends.delete(term);
  }
  const isCensored = censoringIn(whole);
  const masses = new Map<string, number>();
  for (const plan of plans) {
    for (const prior of plan.priors) rest.addends.delete(prior);
    const mass = massOf(plan, byRole, isCensored);
    if (isNumber(mass)) masses.set(plan.unit.name, (masses.get(plan.unit.name) ?? 0) + mass);
    else rest.add([mass], OF_PRIOR);
  }
  const known = adjustmentsOf(masses, rest.constants.splice(0));

  // Whatever the other terms do not depend on integrates to 1.
  const normalisers = normalisersIn(rest, planOf);
  for (const term of normalisers.values()) rest.addends.delete(term);
  const own = leavesUnder([...rest.addends.keys()]);
  const sourcesOf = (leaf: Term): Scalar[] => [...(planOf.get(leaf) as Plan).inputs.flat(), normalisers.get(leaf) ?? 0];
  const leaves = termsUnder(own, (term) => (planOf.has(term) ? sourcesOf(term) : term.args)).filter(isLeaf);
  for (const term of leaves.flatMap((leaf) => normalisers.get(leaf) ?? []))
    rest.addends.set(term, { ...OF_PRIOR, weight: 1 });
  const flat = new Set(leaves.filter((leaf) => planOf.get(leaf)?.fallback === "flat"));
  const unsureLeaves = leavesUnder([...unsure.addends.keys()]);
  return {
    known,
    rest,
    needed: new Set(leaves.map((leaf) => planOf.get(leaf) as Plan)),
    measured: namesOf(own),
    isEntangled:
      flat.size > 0 && [...unsureLeaves, ...leavesUnder(byRole.values.written)].some((leaf) => flat.has(leaf)),
    unsure: { names: namesOf(unsureLeaves), constant: sumOf(unsure.constants) },
  };
}
