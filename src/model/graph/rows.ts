// Builds the nodes that select, join or mix rows.

import type { Dense } from "../../linear-algebra.ts";
import { sumOf } from "../../numerics.ts";
import { Operation } from "../../wasm/operations.ts";
import { Shape } from "../../wasm/signatures.ts";
import { multiply, negate } from "./elementwise.ts";
import { constant, createNode, hasShape, type Node, valuesOf } from "./node.ts";

export function slice(node: Node, from: number, to: number): Node {
  if (from === 0 && to === node.length) return node;
  const values = valuesOf(node);
  if (values) return constant(values.subarray(from, to));
  if (node.kind === "slice") return slice(node.inputs[0], node.offset + from, node.offset + to);
  // Reading one scalar back from a stack of scalars needs no stack.
  if (node.kind === "concatenate" && node.inputs.length === node.length)
    return concatenate(node.inputs.slice(from, to));
  return createNode("slice", to - from, [node], { offset: from });
}

export function concatenate(parts: readonly Node[]): Node {
  if (parts.length === 1) return parts[0];
  const length = sumOf(parts.map((part) => part.length));
  if (!parts.every(valuesOf)) return createNode("concatenate", length, parts);
  const values = new Float64Array(length);
  let end = 0;
  for (const part of parts) {
    values.set(part.values as Float64Array, end);
    end += part.length;
  }
  return constant(values);
}

export function gather(node: Node, indices: Float64Array): Node {
  const values = valuesOf(node);
  if (values) return constant(indices.map((index) => values[index]));
  return createNode(Operation.Gather, indices.length, [node], { values: indices });
}

/** `length` rows that start from `base`, with each row of a node added to the one that its index names. */
export function scatter(node: Node, indices: Float64Array, length: number, base = constant(0)): Node {
  const [values, start] = [node, base].map(valuesOf);
  if (!values || !start) return createNode(Operation.ScatterAdd, length, [node, base], { values: indices });
  const sums = start.length === length ? start.slice() : new Float64Array(length).fill(start[0]);
  for (const [row, index] of indices.entries()) sums[index] += values[row];
  return constant(sums);
}

export function matrixProduct(matrix: Dense, node: Node): Node {
  const values = valuesOf(node);
  if (!values) return createNode(Operation.MatrixProduct, matrix.rows, [node], { matrix });
  const rowTimes = (row: number): number =>
    values.reduce((sum, value, column) => sum + value * matrix.values[row * matrix.columns + column], 0);
  return constant(new Float64Array(matrix.rows).map((_, row) => rowTimes(row)));
}

export function cumulativeSum(node: Node): Node {
  const sums = valuesOf(node)?.slice();
  if (!sums) return createNode(Operation.CumulativeSum, node.length, [node]);
  for (let row = 1; row < sums.length; row++) sums[row] += sums[row - 1];
  return constant(sums);
}

/** The sum over rows, fused with the operation under it where the interpreter has such an instruction. */
export function sum(node: Node): Node {
  if (node.length === 1) return node;
  const values = valuesOf(node);
  if (values) return constant(sumOf(values));
  const [a, b] = node.inputs;
  if (node.kind === Operation.Negate) return negate(sum(a));
  if (node.kind === Operation.Softplus) {
    return reduction(Operation.SumSoftplus, a.kind === Operation.Multiply ? a.inputs : [a, constant(1)]);
  }
  if (node.kind !== Operation.Multiply) return reduction(Operation.Sum, [node]);
  if (a.length === 1) return multiply(a, sum(b));
  if (b.length === 1) return multiply(sum(a), b);
  if (a === b && a.kind === Operation.Subtract) return reduction(Operation.SumSquaredDifference, a.inputs);
  return reduction(Operation.Dot, node.inputs);
}

function reduction(operation: Operation, inputs: readonly Node[]): Node {
  return createNode(operation, 1, inputs);
}

export function isReduction(kind: Node["kind"]): boolean {
  return hasShape(kind, Shape.Reduction);
}

/** The number of rows that a node's operation runs over. */
export function spanOf(node: Node): number {
  return isReduction(node.kind) ? Math.max(...node.inputs.map((input) => input.length)) : node.length;
}

/** The vector whose sum a reduction is: the reverse of `sum`. */
export function summandOf(node: Node): Node {
  const over = (operation: Operation, ...inputs: Node[]): Node => createNode(operation, spanOf(node), inputs);
  if (node.kind === Operation.Dot) return over(Operation.Multiply, ...node.inputs);
  if (node.kind === Operation.SumSoftplus) return over(Operation.Softplus, multiply(node.inputs[0], node.inputs[1]));
  if (node.kind !== Operation.SumSquaredDifference) return node.inputs[0];
  const difference = over(Operation.Subtract, ...node.inputs);
  return over(Operation.Multiply, difference, difference);
}
