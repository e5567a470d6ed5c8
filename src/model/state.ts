// The list of variables that a recursion or an ODE carries.
import { ActiveSmcError, describe } from "../errors.ts";
import { isList } from "./data.ts";
import { Expression, type Operand, toExpression } from "./expression.ts";
import type { Node } from "./graph/node.ts";
import { slice } from "./graph/rows.ts";

export type State = readonly Operand[] | Expression;

export function toState(value: unknown, what: string): Expression[] {
  if (value instanceof Expression) return [...value];
  if (!isList(value))
    throw new ActiveSmcError("invalid-model", `${what} must be an array or a vector, not ${describe(value)}.`);
  return Array.from(value, (part, index) => toExpression(part, `${what}: entry ${index}`));
}

/** The nodes of a state whose variables are scalars, and `length` of them if that is given. */
export function scalarState(value: unknown, what: string, length?: number): Node[] {
  const state = toState(value, what);
  const wide = state.findIndex((part) => part.length > 1);
  if (wide >= 0) {
    throw new ActiveSmcError(
      "invalid-model",
      `${what}: entry ${wide} has ${state[wide].length} elements, and must be a scalar. Spread a vector into the list, as in [...vector].`,
    );
  }
  if (state.length === 0 || state.length !== (length ?? state.length)) {
    throw new ActiveSmcError(
      "invalid-model",
      `${what} has ${state.length} entries, but ${length ? `the state has ${length}` : "needs at least one"}.`,
    );
  }
  return state.map(({ node }) => node);
}

export const scalarsOf = (nodes: readonly Node[]): Expression[] => nodes.map((node) => new Expression(node, false));

/** Each variable's values, from the node of a loop. */
export function pathsOf(loop: Node, variables: number, steps: number): Expression[] {
  return Array.from(
    { length: variables },
    (_, variable) => new Expression(slice(loop, variable * steps, (variable + 1) * steps), true),
  );
}
