// Ratios of gamma functions, in forms that do not cancel at large arguments.
import { Operation } from "../../wasm/operations.ts";
import { type Expression, elementwise, type Operand, where } from "../expression.ts";

/** log Γ(x + n) − log Γ(x), for positive x and x + n. */
export function logRisingFactorial(x: Operand, n: Operand): Expression {
  return elementwise(Operation.LogRisingFactorial, x, n);
}

/** log Γ(a) + log Γ(b) − log Γ(a + b), for positive a and b. */
export function logBeta(a: Operand, b: Operand): Expression {
  // At a tie, `min` and `max` would both hand their gradient to a.
  const isOrdered = elementwise(Operation.Less, a, b);
  const [smaller, larger] = [where(isOrdered, a, b), where(isOrdered, b, a)];
  return smaller.logGamma().sub(logRisingFactorial(larger, smaller));
}
