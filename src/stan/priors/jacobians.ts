// What Stan's target holds before the model adds to it, which a program sees through `target()`.
import { unsupported } from "../faults.ts";
import { constrained, unconstrained } from "../library/transforms.ts";
import type { Output } from "../program/syntax.ts";
import type { Scalar } from "../terms/term.ts";
import { sizesOf, type Value } from "../values.ts";

const TRANSFORM_NAMES: Record<string, string> = {
  row_stochastic_matrix: "stochastic_row",
  column_stochastic_matrix: "stochastic_column",
};

/** The parts of a parameter's log Jacobian. `settings` are its bounds and its multiplier. */
export function logJacobianOf(
  { type, constraint: { kind } }: Output,
  value: Value,
  [lower = -Infinity, upper = Infinity, multiplier]: readonly (Value | undefined)[],
): Scalar[] {
  // Its term is in a length that the parameter does not show.
  if (kind === "unit_vector") throw unsupported("target() together with a unit_vector");
  const [terms, axes]: [Scalar[], number] = [[], type.base === "matrix" ? 2 : 1];
  if (multiplier !== undefined) constrained("offset_multiplier", [value, 0, multiplier], axes, terms);
  else if (kind === "bounds") {
    const free = unconstrained("lower_upper_bound", [value, lower, upper], axes);
    constrained("lower_upper_bound", [free, lower, upper], axes, terms);
  } else {
    const name = TRANSFORM_NAMES[kind] ?? kind;
    const free = unconstrained(name, [value], axes);
    constrained(name, [free, ...sizesOf(value).slice(-2)], sizesOf(free).length - type.depth, terms);
  }
  return terms;
}
