// Writes the part of a log-likelihood that is quadratic in the latent effects as forms.

import { identity } from "../../linear-algebra.ts";
import { range } from "../../numerics.ts";
import { Operation } from "../../wasm/operations.ts";
import { divide } from "../graph/elementwise.ts";
import { solved } from "../graph/matrices.ts";
import { constant, type Node, valuesOf } from "../graph/node.ts";
import { spanOf } from "../graph/rows.ts";
import { type Form, type Forms, formOf, NONE } from "./forms.ts";
import { UNIT } from "./monomials.ts";
import { PRODUCTS, type Split } from "./split.ts";

/** Active nodes of these kinds are looked through, so that rows with the same scale share its monomial. */
const TRANSPARENT: ReadonlySet<Node["kind"]> = new Set([
  "slice",
  "concatenate",
  Operation.Copy,
  Operation.Gather,
  Operation.Negate,
  Operation.Multiply,
]);
/** An active node is looked through to this depth, which bounds the cost inside a long recursion. */
const DEEPEST = 8;

/** A node of one row stands for every row. */
const at = (rows: readonly Form[], row: number): Form => rows[rows.length === 1 ? 0 : row];

class Expansion {
  readonly known = new Map<Node, readonly Form[]>();

  constructor(private readonly forms: Forms) {}

  /** A latent node must be known already. */
  rowsOf(node: Node, depth = 0): readonly Form[] {
    const rows = this.known.get(node) ?? this.activeRows(node, depth);
    this.known.set(node, rows);
    return rows;
  }

  private activeRows(node: Node, depth: number): readonly Form[] {
    const values = valuesOf(node);
    if (values) return Array.from(values, (value) => formOf(NONE, UNIT, value));
    if (TRANSPARENT.has(node.kind) && depth < DEEPEST) return this.compute(node, depth + 1);
    return range(node.length).map((row) => formOf(NONE, this.forms.monomials.of(node, row)));
  }

  /** `left` has `depth` columns, and `right` as many rows. */
  private matrixProduct(
    left: (row: number, inner: number) => Form,
    right: readonly Form[],
    rows: number,
    depth: number,
  ): Form[] {
    const { forms } = this;
    const columns = right.length / depth;
    forms.spend(rows * right.length);
    return range(rows * columns).map((place) =>
      forms.sum(
        range(depth).map((inner) =>
          forms.times(left(Math.floor(place / columns), inner), right[inner * columns + (place % columns)]),
        ),
      ),
    );
  }

  compute(node: Node, depth = 0): readonly Form[] {
    const { forms } = this;
    const { kind, inputs, length } = node;
    const input = (position: number): readonly Form[] => this.rowsOf(inputs[position], depth);
    const rowwise = (make: (left: Form, right: Form) => Form, right = input(inputs.length - 1)): Form[] => {
      const left = input(0);
      return range(spanOf(node)).map((row) => make(at(left, row), at(right, row)));
    };
    const minus = (left: Form, right: Form): Form => forms.sum([left, forms.scaled(right, UNIT, -1)]);
    const times = (left: Form, right: Form): Form =>
      left === right && spanOf(node) === 1 ? forms.square(left) : forms.times(left, right);
    switch (kind) {
      case "slice":
        return input(0).slice(node.offset, node.offset + length);
      case "concatenate":
        return inputs.flatMap((_, position) => input(position));
      case Operation.Gather: {
        const source = input(0);
        return Array.from(node.values as Float64Array, (index) => source[index]);
      }
      case Operation.Copy:
        return rowwise((form) => form);
      case Operation.Negate:
        return rowwise((form) => forms.scaled(form, UNIT, -1));
      case Operation.Add:
        return rowwise((left, right) => forms.sum([left, right]));
      case Operation.Subtract:
        return rowwise(minus);
      case Operation.Divide:
        return rowwise(times, this.reciprocals(inputs[1]));
      case Operation.Sum:
        return [forms.sum(input(0))];
      case Operation.Dot:
        return [forms.sum(rowwise(times))];
      case Operation.SumSquaredDifference:
        return [forms.sum(rowwise(minus).map((difference) => times(difference, difference)))];
      case Operation.CumulativeSum: {
        const totals: Form[] = [];
        for (const form of input(0)) totals.push(forms.runningTotal(forms.sum([...totals.slice(-1), form])));
        return totals;
      }
      case Operation.MatrixProduct: {
        const { values, columns } = node.matrix as NonNullable<Node["matrix"]>;
        return this.matrixProduct(
          (row, inner) => formOf(NONE, UNIT, values[row * columns + inner]),
          input(0),
          length,
          columns,
        );
      }
      case Operation.MultiplyMatrices: {
        const [left, [rows, , inners]] = [input(0), node.sizes as number[]];
        return this.matrixProduct((row, inner) => left[row * inners + inner], input(1), rows, inners);
      }
      case Operation.SolveTriangle: {
        const [size] = node.sizes as number[];
        forms.spend(size ** 2);
        const inverse = this.rowsOf(solved(inputs[0], constant(identity(size).values), size, node.transposed));
        const entry = (row: number, inner: number): Form =>
          (node.transposed ? inner < row : inner > row) ? formOf(NONE, UNIT, 0) : inverse[row * size + inner];
        return this.matrixProduct(entry, input(1), size, size);
      }
      default:
        if (PRODUCTS.has(kind)) return rowwise(times);
        throw new TypeError(`The operation ${kind} is not linear.`);
    }
  }

  private reciprocals(node: Node): readonly Form[] {
    return this.rowsOf(node).map(({ terms }, row) =>
      terms.length > 0
        ? formOf(NONE, this.forms.monomials.over(UNIT, terms[1]), 1 / terms[2])
        : this.rowsOf(divide(1, node))[row],
    );
  }
}

/** The forms of the log-likelihood's quadratic part, and of the predictors. The leaves' elements are the variables from 0. */
export function expand(split: Split, forms: Forms): { total: Form[]; predictors: Form[] } {
  const { leaves, roots, nodes, remainders, predictors } = split;
  const expansion = new Expansion(forms);
  let variables = 0;
  for (const leaf of leaves.keys())
    expansion.known.set(
      leaf,
      range(leaf.length).map(() => formOf(variables++)),
    );
  for (const node of remainders) expansion.known.set(node, new Array(node.length).fill(formOf(NONE, UNIT, 0)));
  const computed = nodes.filter((node) => !leaves.has(node) && !remainders.has(node));
  const users = new Map<Node, number>([
    ...predictors.map((node) => [node, 1] as const),
    ...roots.map((root) => [root, Infinity] as const),
  ]);
  for (const node of computed) for (const input of new Set(node.inputs)) users.set(input, (users.get(input) ?? 0) + 1);
  const left = new Map(users);
  for (const node of computed) {
    const rows = expansion.compute(node);
    const isShared =
      (node.kind === Operation.Add || node.kind === Operation.Subtract) && (users.get(node) as number) > 1;
    expansion.known.set(
      node,
      isShared && users.get(node) !== Infinity ? rows.map((form) => forms.runningTotal(form)) : rows,
    );
    for (const input of new Set(node.inputs)) {
      left.set(input, (left.get(input) as number) - 1);
      if (left.get(input) === 0 && input.length > 1) expansion.known.delete(input);
    }
  }
  const latent = new Set(nodes);
  const formsOf = (some: readonly Node[]): Form[] => some.flatMap((node) => expansion.known.get(node) as Form[]);
  return { total: formsOf(roots.filter((root) => latent.has(root))), predictors: formsOf(predictors) };
}
