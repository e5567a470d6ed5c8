import type { Expression } from "../../model/expression.ts";
import { range } from "../../numerics.ts";

/** Gauss–Legendre nodes and weights on the interval from 0 to 1, by Newton's method on the polynomial. */
export function gaussLegendre(count: number): { at: number; weight: number }[] {
  return range(count).map((index) => {
    let [x, slope] = [Math.cos((Math.PI * (index + 0.75)) / (count + 0.5)), 0];
    for (let step = 0; step < 8; step++) {
      let [before, value] = [1, x];
      for (let degree = 2; degree <= count; degree++)
        [before, value] = [value, ((2 * degree - 1) * x * value - (degree - 1) * before) / degree];
      slope = (count * (x * value - before)) / (x * x - 1);
      x -= value / slope;
    }
    return { at: (1 - x) / 2, weight: 1 / ((1 - x * x) * slope * slope) };
  });
}

export const totalOf = (terms: readonly Expression[]): Expression => terms.reduce((sum, term) => sum.add(term));
