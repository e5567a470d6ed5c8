// Collects the log posterior of the latent variables x as b·x − x·Hx / 2, up to a constant.

import { type Form, type Forms, NONE, TooLarge } from "./forms.ts";
import { UNIT } from "./monomials.ts";

/** One addend of an entry of H, or of b if its column is `NONE`. */
export interface Addend {
  readonly row: number;
  readonly column: number;
  readonly monomial: number;
  factor: number;
}

export function addendsOf(total: readonly Form[], forms: Forms): Addend[] {
  const { monomials, products } = forms;
  const size = forms.variables + 1;
  const mostMonomials = Math.floor(Number.MAX_SAFE_INTEGER / size ** 2);
  const addends = new Map<number, Addend>();
  /** Adds a number times a monomial times two variables to the log posterior. */
  const add = (first: number, second: number, monomial: number, number: number): void => {
    const [row, column] = [Math.max(first, second), Math.min(first, second)];
    if (row === NONE) return;
    if (monomial >= mostMonomials) throw new TooLarge();
    const factor = column === NONE ? number : row === column ? -2 * number : -number;
    const key = (monomial * size + row) * size + column + 1;
    const known = addends.get(key);
    if (known) known.factor += factor;
    else addends.set(key, { row, column, monomial, factor });
  };
  const addProduct = (pair: readonly Form[], monomial: number, number: number): void => {
    const isSquare = pair[0] === pair[1];
    const left = forms.expanded(pair[0]).terms;
    const right = isSquare ? left : forms.expanded(pair[1]).terms;
    for (let one = 0; one < left.length; one += 3) {
      const outer = monomials.times(monomial, left[one + 1]);
      let [last, product] = [UNIT, outer];
      for (let other = isSquare ? one : 0; other < right.length; other += 3) {
        if (right[other + 1] !== last) [last, product] = [right[other + 1], monomials.times(outer, right[other + 1])];
        add(
          left[one],
          right[other],
          product,
          number * left[one + 2] * right[other + 2] * (isSquare && other > one ? 2 : 1),
        );
      }
    }
  };
  forms.spend(products.reduce((sum, [left, right]) => sum + (left.terms.length * right.terms.length) / 18, 0));
  for (const form of total) {
    const { terms } = forms.expanded(form);
    for (let at = 0; at < terms.length; at += 3) {
      if (terms[at] < NONE) addProduct(products[NONE - 1 - terms[at]], terms[at + 1], terms[at + 2]);
      else add(terms[at], NONE, terms[at + 1], terms[at + 2]);
    }
  }
  return [...addends.values()].filter(({ factor }) => factor !== 0);
}
