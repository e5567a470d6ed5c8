// Collects the log posterior of the latent variables x as b·x − x·Hx / 2, up to a constant.

import { type Form, type Forms, formOf, NONE, TooLarge } from "./forms.ts";
import { UNIT } from "./monomials.ts";

/** One addend of an entry of H, or of b if its column is `NONE`. It is multiplied by its site, unless that is `NONE`. */
export interface Addend {
  readonly row: number;
  readonly column: number;
  readonly monomial: number;
  readonly site: number;
  factor: number;
}

/** An entry on or below the diagonal of a remainder's negative Hessian in the predictors: a multiple of a weight. */
export interface Curvature {
  readonly row: number;
  readonly column: number;
  readonly weight: number;
  readonly factor: number;
}

/**
 * A remainder is taken as s·η − η·Wη / 2 in the predictors η. The sites are the slopes s, and then the weights that
 * make up W.
 */
export function addendsOf(
  { total, predictors }: { total: readonly Form[]; predictors: readonly Form[] },
  curvatures: readonly Curvature[],
  forms: Forms,
): Addend[] {
  const { monomials, products } = forms;
  const size = forms.variables + 1;
  const mostMonomials = Math.floor(Number.MAX_SAFE_INTEGER / size ** 2);
  const addends = new Map<number, Addend>();
  const ofSites: Addend[] = [];
  /** Adds a number times a monomial times two variables to the log posterior. */
  const add = (first: number, second: number, monomial: number, number: number, site = NONE): void => {
    const [row, column] = [Math.max(first, second), Math.min(first, second)];
    if (row === NONE) return;
    if (monomial >= mostMonomials) throw new TooLarge();
    const factor = column === NONE ? number : row === column ? -2 * number : -number;
    const key = (monomial * size + row) * size + column + 1;
    const known = site === NONE && addends.get(key);
    if (known) known.factor += factor;
    else if (site === NONE) addends.set(key, { row, column, monomial, site, factor });
    else ofSites.push({ row, column, monomial, site, factor });
  };
  const addProduct = (pair: readonly Form[], monomial: number, number: number, site?: number): void => {
    const isSquare = pair[0] === pair[1];
    const left = forms.expanded(pair[0]).terms;
    const right = isSquare ? left : forms.expanded(pair[1]).terms;
    for (let one = 0; one < left.length; one += 3) {
      const outer = monomials.times(monomial, left[one + 1]);
      let [last, product] = [UNIT, outer];
      for (let other = isSquare ? one : 0; other < right.length; other += 3) {
        if (right[other + 1] !== last) [last, product] = [right[other + 1], monomials.times(outer, right[other + 1])];
        const factor = number * left[one + 2] * right[other + 2] * (isSquare && other > one ? 2 : 1);
        add(left[one], right[other], product, factor, site);
      }
    }
  };
  const pairs = curvatures.map(({ row, column }) => [predictors[row], predictors[column]]);
  const termsIn = (some: readonly (readonly Form[])[]): number =>
    some.reduce((sum, [left, right]) => sum + (left.terms.length * right.terms.length) / 18, 0);
  // Addends with sites cannot be added up beforehand, so each costs far more.
  forms.spend(termsIn(products) + 50 * termsIn(pairs));
  for (const form of total) {
    const { terms } = forms.expanded(form);
    for (let at = 0; at < terms.length; at += 3) {
      if (terms[at] < NONE) addProduct(products[NONE - 1 - terms[at]], terms[at + 1], terms[at + 2]);
      else add(terms[at], NONE, terms[at + 1], terms[at + 2]);
    }
  }
  for (const [site, predictor] of predictors.entries()) addProduct([predictor, formOf(NONE)], UNIT, 1, site);
  for (const [at, { row, column, weight, factor }] of curvatures.entries())
    addProduct(pairs[at], UNIT, row === column ? -factor / 2 : -factor, predictors.length + weight);
  return [...addends.values(), ...ofSites].filter(({ factor }) => factor !== 0);
}
