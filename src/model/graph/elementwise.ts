// Builds elementwise nodes, folding constants and dropping operations that do nothing.
import { expRemainder, logGamma, logGammaPeak, logRisingFactorial } from "../../numerics.ts";
import { Operation } from "../../wasm/operations.ts";
import { Shape } from "../../wasm/signatures.ts";
import { constant, createNode, hasShape, type Node, valuesOf } from "./node.ts";

export type NodeOperand = Node | number;

/** The operations that are folded when the model is defined. The interpreter does any other once a tile. */
const FOLDS: Partial<Record<Operation, (a: number, b: number, c: number) => number>> = {
  [Operation.Negate]: (a) => -a,
  [Operation.Sqrt]: Math.sqrt,
  [Operation.Abs]: Math.abs,
  [Operation.Exp]: Math.exp,
  [Operation.Log]: Math.log,
  [Operation.Log1p]: Math.log1p,
  [Operation.Expm1]: Math.expm1,
  [Operation.Tanh]: Math.tanh,
  [Operation.Sigmoid]: (a) => 1 / (1 + Math.exp(-a)),
  [Operation.Softplus]: (a) => Math.max(a, 0) + Math.log1p(Math.exp(-Math.abs(a))),
  [Operation.Sin]: Math.sin,
  [Operation.Cos]: Math.cos,
  [Operation.Tan]: Math.tan,
  [Operation.Atan]: Math.atan,
  [Operation.LogGamma]: logGamma,
  [Operation.LogGammaPeak]: logGammaPeak,
  [Operation.LogRisingFactorial]: logRisingFactorial,
  [Operation.ExpRemainder]: expRemainder,
  [Operation.Add]: (a, b) => a + b,
  [Operation.Subtract]: (a, b) => a - b,
  [Operation.Multiply]: (a, b) => a * b,
  [Operation.Divide]: (a, b) => a / b,
  [Operation.Power]: (a, b) => a ** b,
  [Operation.Minimum]: (a, b) => Math.min(a, b),
  [Operation.Maximum]: (a, b) => Math.max(a, b),
  [Operation.Less]: (a, b) => Number(a < b),
  [Operation.MultiplyOrZero]: (a, b) => (a === 0 ? 0 : a * b),
  [Operation.Select]: (a, b, c) => (a !== 0 ? b : c),
};

export function isElementwise(kind: Node["kind"]): kind is Operation {
  return hasShape(kind, Shape.Elementwise);
}

function fold(operation: Operation, length: number, inputs: readonly Node[]): Node | undefined {
  const scalar = FOLDS[operation];
  if (!scalar || !inputs.every(valuesOf)) return undefined;
  const [a, b = a, c = a] = inputs.map(valuesOf) as Float64Array[];
  if (length === 1) return constant(scalar(a[0], b[0], c[0]));
  const out = new Float64Array(length);
  for (let row = 0; row < length; row++) out[row] = scalar(a[row % a.length], b[row % b.length], c[row % c.length]);
  return constant(out);
}

function isAll(node: Node, value: number): boolean {
  return valuesOf(node)?.every((entry) => entry === value) ?? false;
}

function isNeverZero(node: Node): boolean {
  return valuesOf(node)?.every((entry) => entry !== 0) ?? false;
}

/** A cheaper or more accurate node with the same value, which may be shorter and need broadcasting. */
function simplify(operation: Operation, [a, b, c]: readonly Node[]): Node | undefined {
  switch (operation) {
    case Operation.Negate:
      return a.kind === Operation.Negate ? a.inputs[0] : undefined;
    case Operation.Add:
      if (isAll(a, 0)) return b;
      if (b.kind === Operation.Negate) return subtract(a, b.inputs[0]);
      return isAll(b, 0) ? a : undefined;
    case Operation.Subtract:
      if (isAll(a, 0)) return negate(b);
      return isAll(b, 0) ? a : undefined;
    case Operation.Multiply:
      if (isAll(a, 1)) return b;
      if (isAll(a, -1)) return negate(b);
      if (isAll(b, -1)) return negate(a);
      return isAll(b, 1) ? a : undefined;
    case Operation.MultiplyOrZero:
      if (isAll(a, 0)) return a;
      return isNeverZero(a) ? multiply(a, b) : undefined;
    case Operation.Divide: {
      if (isAll(a, 0)) return a;
      const invertible = valuesOf(b)?.every((value) => Math.abs(value) > 1e-300 && Math.abs(value) < 1e300);
      return invertible ? multiply(a, divide(1, b)) : undefined;
    }
    case Operation.Power:
      if (isAll(b, 1)) return a;
      if (isAll(b, 2)) return multiply(a, a);
      return isAll(b, 3) ? multiply(multiply(a, a), a) : undefined;
    case Operation.Minimum:
      return isAll(b, Infinity) ? a : undefined;
    case Operation.Maximum:
      return isAll(b, -Infinity) ? a : undefined;
    case Operation.Select:
      if (isAll(a, 0)) return c;
      return isNeverZero(a) ? b : undefined;
    default:
      return undefined;
  }
}

export function apply(operation: Operation, ...operands: NodeOperand[]): Node {
  const inputs = operands.map((operand) => (typeof operand === "number" ? constant(operand) : operand));
  const length = inputs.reduce((longest, input) => Math.max(longest, input.length), 1);
  const simpler = fold(operation, length, inputs) ?? simplify(operation, inputs);
  return simpler ? broadcast(simpler, length) : createNode(operation, length, inputs);
}

/** The node itself if it has this length; otherwise its one value, repeated. */
export function broadcast(node: Node, length: number): Node {
  if (node.length === length) return node;
  const values = valuesOf(node);
  return values ? constant(new Float64Array(length).fill(values[0])) : createNode(Operation.Copy, length, [node]);
}

export const negate = (a: NodeOperand): Node => apply(Operation.Negate, a);
export const exp = (a: NodeOperand): Node => apply(Operation.Exp, a);
export const add = (a: NodeOperand, b: NodeOperand): Node => apply(Operation.Add, a, b);
export const subtract = (a: NodeOperand, b: NodeOperand): Node => apply(Operation.Subtract, a, b);
export const multiply = (a: NodeOperand, b: NodeOperand): Node => apply(Operation.Multiply, a, b);
export const divide = (a: NodeOperand, b: NodeOperand): Node => apply(Operation.Divide, a, b);
