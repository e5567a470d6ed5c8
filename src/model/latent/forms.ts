// Sums of terms that are each a number, times a monomial in the active variables, times one latent variable.

import { Monomials, UNIT } from "./monomials.ts";

/** In place of a variable, for a term that has none. Below it come the products of two forms, from −2 down. */
export const NONE = -1;

/** Each term's variable, monomial and number, one term after another. */
export interface Form {
  readonly terms: readonly number[];
  /** The longest chain of running totals that ends in it. */
  readonly depth: number;
}

export const formOf = (variable: number, monomial = UNIT, factor = 1): Form => ({
  terms: factor === 0 ? [] : [variable, monomial, factor],
  depth: 0,
});

/** Thrown when the work of expanding a model passes its limit. */
export class TooLarge extends Error {}

/** Three running totals, each built on the last, are taken for a series. */
const SERIES = 3;
/** A dense Hessian of this size has a factor of about a million products. */
const LONG = 200;

export class Forms {
  readonly monomials = new Monomials();
  readonly products: (readonly [Form, Form])[] = [];
  /** The variables that have made way for another, each in terms of later ones. */
  readonly replaced = new Map<number, Form>();
  /** For each of those, its coefficient in the variable that replaced it. */
  readonly pivots: Form[] = [];

  constructor(
    public variables: number,
    private termsLeft: number,
  ) {}

  spend(terms: number): void {
    this.termsLeft -= terms;
    if (this.termsLeft < 0) throw new TooLarge();
  }

  scaled({ terms, depth }: Form, monomial: number, factor: number): Form {
    this.spend(terms.length / 3);
    const out = factor === 0 ? [] : terms.slice();
    for (let at = 0; at < out.length; at += 3) {
      out[at + 1] = this.monomials.times(out[at + 1], monomial);
      out[at + 2] *= factor;
    }
    return { terms: out, depth };
  }

  /** The deepest part comes first, so that the last term is the newest of a running total. */
  sum(parts: readonly Form[]): Form {
    const deepest = parts.reduce((best, { depth }, at) => (depth > parts[best].depth ? at : best), 0);
    const terms = parts[deepest]?.terms.slice() ?? [];
    parts.forEach((part, at) => {
      if (at !== deepest) for (const number of part.terms) terms.push(number);
    });
    this.spend(terms.length / 3);
    return { terms, depth: parts[deepest]?.depth ?? 0 };
  }

  times(left: Form, right: Form): Form {
    for (const [{ terms }, other] of [
      [left, right],
      [right, left],
    ]) {
      if (terms.length === 0) return formOf(NONE, UNIT, 0);
      if (terms.length === 3 && terms[0] === NONE) return this.scaled(other, terms[1], terms[2]);
    }
    return formOf(NONE - this.products.push([left, right]));
  }

  /** The square of a long sum, as in a soft sum-to-zero constraint, would fill the Hessian. As a series it does not. */
  square(form: Form): Form {
    const { terms } = form;
    if (terms.length < 3 * LONG || this.expanded(form) !== form) return this.times(form, form);
    let total = formOf(NONE, UNIT, 0);
    for (let at = 0; at < terms.length; at += 3)
      total = this.runningTotal(this.sum([total, formOf(terms[at], terms[at + 1], terms[at + 2])]));
    return this.times(total, total);
  }

  /** The same form in the variables that are left. */
  expanded(form: Form): Form {
    const { terms } = form;
    if (this.replaced.size === 0 || !terms.some((variable, at) => at % 3 === 0 && this.replaced.has(variable)))
      return form;
    const parts: Form[] = [];
    for (let at = 0; at < terms.length; at += 3) {
      const replacement = this.replaced.get(terms[at]);
      parts.push(
        replacement
          ? this.scaled(this.expanded(replacement), terms[at + 1], terms[at + 2])
          : formOf(terms[at], terms[at + 1], terms[at + 2]),
      );
    }
    return { terms: this.sum(parts).terms, depth: form.depth };
  }

  /**
   * A sum that is used more than once. In whitened coordinates each value of a series holds all the steps before it, so
   * the Hessian is dense. There the value itself becomes a variable, in place of its newest step.
   */
  runningTotal(form: Form): Form {
    const depth = form.depth + 1;
    if (depth < SERIES) return { ...form, depth };
    const { terms } = this.expanded(form);
    const variables = terms.filter((_, at) => at % 3 === 0);
    const isSole = (variable: number): boolean => variables.indexOf(variable) === variables.lastIndexOf(variable);
    const last = variables.findLastIndex((variable) => variable > NONE && isSole(variable));
    if (last < 0 || variables.some((variable) => variable < NONE)) return { terms, depth };
    const [step, monomial, factor] = terms.slice(3 * last);
    const total = formOf(this.variables++);
    const rest = this.scaled({ terms: terms.toSpliced(3 * last, 3), depth: 0 }, UNIT, -1);
    this.replaced.set(step, this.scaled(this.sum([total, rest]), this.monomials.over(UNIT, monomial), 1 / factor));
    this.pivots.push(formOf(NONE, monomial, factor));
    return { ...total, depth: SERIES };
  }
}
