import type { Expression } from "../expression.ts";

/** How to draw one row. Model files store these, so never change what a kind means. */
export type Recipe =
  /** The values are the replicate itself. */
  | { readonly kind: "given"; readonly size: number }
  /** The trials, then the probability. */
  | { readonly kind: "binomial" }
  /** The rate. */
  | { readonly kind: "poisson" }
  /** The location, then the concentration. The angle is from −π to π. */
  | { readonly kind: "vonMises" }
  /** Each category's probability. */
  | { readonly kind: "categorical"; readonly size: number }
  /** The trials, then each category's probability. */
  | { readonly kind: "multinomial"; readonly size: number }
  /** Each component's weight, then the values of each in turn. */
  | { readonly kind: "mixture"; readonly components: readonly Recipe[] };

export interface Simulator {
  readonly recipe: Recipe;
  readonly values: readonly Expression[];
}
