// The target as a weighted sum of terms, with its sums taken apart so that each prior stands alone.

import { multiply as times } from "../../model/graph/elementwise.ts";
import { constant } from "../../model/graph/node.ts";
import type { Term as Part } from "../../model/recording.ts";
import { lawOf } from "../library/univariate.ts";
import { add, divide, isMadeBy, multiply, negate, subtract } from "../terms/arithmetic.ts";
import { groupsOf, type Packer } from "../terms/packer.ts";
import { sum } from "../terms/reductions.ts";
import { isNumber, isTerm, type Scalar, type Term, termsUnder } from "../terms/term.ts";

/** What is known of the statement that a term came from. */
export interface Origin {
  readonly isTilde: boolean;
  /** Whether it involves no observation, and so can only be a prior. */
  readonly isPriorLike: boolean;
  /** Whether it is a `reject`, after which Stan computes nothing more. */
  readonly isRejection?: boolean;
}

export interface Addend extends Origin {
  readonly weight: number;
}

/** The parts of a term that is linear in them, with their factors. */
export function linearParts(term: Term): [Scalar, number][] {
  const [a, b] = term.args;
  if (isMadeBy(term, add) || term.operator === sum.operator) return term.args.map((arg) => [arg, 1]);
  if (isMadeBy(term, subtract))
    return [
      [a, 1],
      [b, -1],
    ];
  if (isMadeBy(term, negate)) return [[a, -1]];
  if (isMadeBy(term, multiply) && Number.isFinite(a)) return [[b, a as number]];
  if (isMadeBy(term, multiply) && Number.isFinite(b)) return [[a, b as number]];
  return isMadeBy(term, divide) && isNumber(b) && Number.isFinite(1 / b) ? [[a, 1 / b]] : [];
}

/** A density that repeats at most this often keeps a row for each time, which leaves its sufficient statistics in sight. */
const MOST_REPEATS = 1e6;

export class Target {
  readonly addends = new Map<Term, Addend>();
  /** The parts that are plain numbers. */
  readonly constants: number[] = [];

  add(values: readonly Scalar[], origin: Origin, weight = 1): void {
    const weights = new Map<Term, number>();
    const deposit = (value: Scalar, factor: number): void => {
      if (isTerm(value)) weights.set(value, (weights.get(value) ?? 0) + factor);
      else if (value !== 0 && factor !== 0) this.constants.push(value * factor);
    };
    for (const value of values) deposit(value, weight);
    const terms = termsUnder(values, (term) => linearParts(term).map(([part]) => part));
    const ends = terms.reverse().filter((term) => {
      const parts = linearParts(term);
      for (const [part, factor] of parts) deposit(part, factor * (weights.get(term) as number));
      return parts.length === 0;
    });
    for (const term of ends.reverse()) {
      const total = (weights.get(term) as number) + (this.addends.get(term)?.weight ?? 0);
      if (total === 0) this.addends.delete(term);
      else this.addends.set(term, { ...origin, ...this.addends.get(term), weight: total });
    }
  }

  /** The terms of a recording. The densities of data are numbered as rows. */
  packed(packer: Packer): { parts: Part[]; rows: number } {
    const weightOf = (term: Term): number => (this.addends.get(term) as Addend).weight;
    const isRepeated = (term: Term): boolean =>
      lawOf(term.operator) !== undefined &&
      Number.isInteger(weightOf(term)) &&
      weightOf(term) > 0 &&
      weightOf(term) <= MOST_REPEATS;
    const all = [...this.addends.keys()];
    const parts: Part[] = [{ node: constant(this.constants.reduce((total, value) => total + value, 0)) }];
    let rows = 0;
    for (const group of densityGroups(all.filter(isRepeated))) {
      const node = packer.together(group.flatMap((term) => new Array<Term>(weightOf(term)).fill(term)));
      const isObserved = group.every(({ args }) => isNumber(args[0]));
      parts.push(isObserved ? { node, firstRow: rows } : { node });
      if (isObserved) rows += node.length;
    }
    const isRejection = (term: Term): boolean => this.addends.get(term)?.isRejection === true;
    for (const group of groupsOf(all.filter(isRejection))) parts.push({ node: packer.rows(group), isRejection: true });
    for (const group of groupsOf(all.filter((term) => !isRepeated(term) && !isRejection(term)))) {
      const weights = Float64Array.from(group, weightOf);
      const isShared = weights.every((weight) => weight === weights[0]);
      parts.push({ node: times(constant(isShared ? weights[0] : weights), packer.rows(group)) });
    }
    return { parts, rows };
  }
}

/** Densities of one shape go together. Those along a recursion each have a shape of their own, and go by their law. */
function densityGroups(terms: readonly Term[]): Term[][] {
  const groups = groupsOf(terms);
  const lone = new Map<unknown, Term[]>();
  for (const [term] of groups.filter(({ length }) => length === 1)) {
    const key = `${term.operator.id} ${isNumber(term.args[0])}`;
    if (lone.get(key)?.push(term) === undefined) lone.set(key, [term]);
  }
  return [...groups.filter(({ length }) => length > 1), ...lone.values()];
}
