// Finds each parameter's prior among the terms of the target, and an order in which the parameters can be made.
import { jointOf } from "../library/multivariate.ts";
import { lawOf } from "../library/univariate.ts";
import { isTerm, type Scalar, type Term } from "../terms/term.ts";
import { type Candidates, constrainedPlan, normalPlan, sortedPlan } from "./constrained.ts";
import { elementPlan, hasQuantiles } from "./elements.ts";
import { leavesOf, type Parameter, type Unit } from "./parameters.ts";
import type { Plan } from "./plan.ts";
import type { Target } from "./target.ts";

/** A plan depends only on plans of lower levels. */
export interface Placed extends Plan {
  readonly level: number;
}

/** By the first leaf of its outcome, the first density of each kind that the target holds just once. */
interface Densities {
  readonly ofElement: Map<Scalar, Term>;
  readonly ofWhole: Map<Scalar, Term>;
}

function densitiesIn({ addends }: Target): Densities {
  const [ofElement, ofWhole] = [new Map<Scalar, Term>(), new Map<Scalar, Term>()];
  for (const [term, { weight }] of addends) {
    const law = lawOf(term.operator);
    const [into, outcome] =
      law && hasQuantiles(law) ? [ofElement, term.args[0]] : [ofWhole, jointOf(term)?.outcome.find(isTerm)];
    if (weight === 1 && isTerm(outcome) && outcome.depth === 0 && !into.has(outcome)) into.set(outcome, term);
  }
  return { ofElement, ofWhole };
}

const isSameList = (a: readonly Scalar[], b: readonly Scalar[] = []): boolean =>
  a.length === b.length && a.every((entry, at) => entry === b[at]);

function plansFor({ name, units }: Parameter, { ofElement, ofWhole }: Densities): Plan[] {
  const free = new Set(
    units.flatMap(({ kind, lower, upper, entries }) =>
      kind === "bounds" && (lower ?? upper) === undefined ? entries : [],
    ),
  );
  const taken = new Set<Scalar>();
  return units.flatMap((unit): Plan[] => {
    const { kind, entries } = unit;
    const whole = ofWhole.get(leavesOf(unit)[0]);
    const joint = whole && jointOf(whole);
    if (kind === "bounds") {
      if (taken.has(entries[0])) return [];
      taken.add(entries[0]);
      const outcome = joint?.name === "multi_normal" ? joint.outcome : [];
      const isWhole =
        outcome.length > 0 &&
        new Set(outcome).size === outcome.length &&
        outcome.every((leaf, at) => free.has(leaf) && (at === 0 || !taken.has(leaf)));
      if (!isWhole) return [elementPlan(unit, ofElement.get(entries[0]))];
      for (const leaf of outcome) taken.add(leaf);
      return [normalPlan({ ...unit, entries: outcome }, whole as Term)];
    }
    const candidates: Candidates = {
      joint: isSameList(entries, joint?.outcome) ? whole : undefined,
      each: entries.map((entry) => ofElement.get(entry)),
    };
    if (!kind.endsWith("ordered")) return [constrainedPlan(unit, candidates)];
    const sorted = sortedPlan(unit, candidates);
    const elementAt = (index: number): Unit => ({
      name,
      kind: "bounds",
      sizes: [],
      entries: [entries[index]],
      lower: entries[index - 1] ?? (kind === "ordered" ? undefined : 0),
    });
    return sorted ? [sorted] : candidates.each.map((prior, index) => elementPlan(elementAt(index), prior));
  });
}

/** Each plan's level; or, if priors depend on each other in a circle, a plan on it. */
function levelsOf(plans: readonly Plan[]): Map<Term | Plan, number> | Plan {
  const planOf = new Map(plans.flatMap((plan) => leavesOf(plan.unit).map((leaf) => [leaf, plan] as const)));
  const needsOf = (item: Term | Plan): (Term | Plan)[] =>
    isTerm(item)
      ? item.depth === 0
        ? [planOf.get(item) as Plan]
        : item.args.filter(isTerm)
      : item.inputs.flat().filter(isTerm);
  const levels = new Map<Term | Plan, number>();
  const open = new Set<Term | Plan>();
  // Depth first without recursion: a random walk is as deep as it is long.
  const path: { item: Term | Plan; needs: (Term | Plan)[]; done: number }[] = [];
  const enter = (item: Term | Plan): void => {
    open.add(item);
    path.push({ item, needs: needsOf(item), done: 0 });
  };
  for (const plan of plans) {
    if (!levels.has(plan)) enter(plan);
    for (let top = path.at(-1); top; top = path.at(-1)) {
      const next = top.needs[top.done++];
      if (next && open.has(next)) {
        const circle = path.slice(path.findIndex(({ item }) => item === next));
        return circle
          .map(({ item }) => item)
          .find((item): item is Plan => !isTerm(item) && item.priors.length > 0) as Plan;
      }
      if (next && !levels.has(next)) enter(next);
      if (next) continue;
      levels.set(
        top.item,
        top.needs.reduce((most, need) => Math.max(most, levels.get(need) as number), 0) + Number(!isTerm(top.item)),
      );
      open.delete(top.item);
      path.pop();
    }
  }
  return levels;
}

/** The plans of each parameter. One whose prior is part of a circle gets a reference, and its prior stays in the target. */
export function choosePlans(parameters: readonly Parameter[], target: Target): Placed[][] {
  const densities = densitiesIn(target);
  const plans = parameters.map((parameter) => plansFor(parameter, densities));
  for (;;) {
    const levels = levelsOf(plans.flat());
    if (levels instanceof Map)
      return plans.map((own) => own.map((plan) => ({ ...plan, level: levels.get(plan) as number })));
    const index = parameters.findIndex(({ name }) => name === levels.unit.name);
    plans[index] = plansFor(parameters[index], { ofElement: new Map(), ofWhole: new Map() });
  }
}
