import { ActiveSmcError } from "../errors.ts";
import { definitionOf, Operation } from "../wasm/operations.ts";
import * as layout from "./axes.ts";
import { isList, type Numbers, readNumber, readNumbers } from "./data.ts";
import { apply } from "./graph/elementwise.ts";
import { log, log1p } from "./graph/logarithms.ts";
import { pick } from "./graph/matrices.ts";
import { constant, type Node } from "./graph/node.ts";
import { concatenate, cumulativeSum, gather, slice, sum } from "./graph/rows.ts";

/** An expression, a number, an array of either, or an array of such arrays. Scalars broadcast. */
export type Operand = Expression | number | Numbers | readonly Operand[];

/**
 * A scalar, a vector, a matrix or an array of more axes that depends on a model's parameters. It holds no number: its
 * methods record what to compute. Indices count from 0.
 */
export class Expression {
  /** @internal */
  readonly node: Node;
  /** Whether it has any axis. @internal */
  readonly isVector: boolean;
  /** Undefined for flat elements, which fit any shape that has as many. @internal */
  readonly axes: layout.Axes | undefined;

  /** `form` is a shape, or false for a scalar, or true for flat elements. @internal */
  constructor(node: Node, form: layout.Axes | boolean = false) {
    this.node = node;
    this.axes = typeof form === "boolean" || form.length === 0 ? undefined : form;
    this.isVector = form === true || this.axes !== undefined;
  }

  /** The number of elements; 1 for a scalar. */
  get length(): number {
    return this.node.length;
  }

  /** `[]` for a scalar, `[size]` for a vector, `[rows, columns]` for a matrix, and so on. */
  get shape(): number[] {
    return this.axes ? [...this.axes] : this.isVector ? [this.length] : [];
  }

  add(other: Operand): Expression {
    return elementwise(Operation.Add, this, other);
  }

  sub(other: Operand): Expression {
    return elementwise(Operation.Subtract, this, other);
  }

  mul(other: Operand): Expression {
    return elementwise(Operation.Multiply, this, other);
  }

  div(other: Operand): Expression {
    return elementwise(Operation.Divide, this, other);
  }

  pow(other: Operand): Expression {
    return elementwise(Operation.Power, this, other);
  }

  /** The smaller of the two, elementwise. */
  min(other: Operand): Expression {
    return elementwise(Operation.Minimum, this, other);
  }

  /** The larger of the two, elementwise. */
  max(other: Operand): Expression {
    return elementwise(Operation.Maximum, this, other);
  }

  /** 1 where this is less than `other`, else 0. */
  lessThan(other: Operand): Expression {
    return elementwise(Operation.Less, this, other);
  }

  /** 1 where this is greater than `other`, else 0. */
  greaterThan(other: Operand): Expression {
    return elementwise(Operation.Less, other, this);
  }

  neg(): Expression {
    return elementwise(Operation.Negate, this);
  }

  sqrt(): Expression {
    return elementwise(Operation.Sqrt, this);
  }

  abs(): Expression {
    return elementwise(Operation.Abs, this);
  }

  exp(): Expression {
    return elementwise(Operation.Exp, this);
  }

  expm1(): Expression {
    return elementwise(Operation.Expm1, this);
  }

  log(): Expression {
    return new Expression(log(this.node), this.axes ?? this.isVector);
  }

  log1p(): Expression {
    return new Expression(log1p(this.node), this.axes ?? this.isVector);
  }

  sin(): Expression {
    return elementwise(Operation.Sin, this);
  }

  cos(): Expression {
    return elementwise(Operation.Cos, this);
  }

  tanh(): Expression {
    return elementwise(Operation.Tanh, this);
  }

  sigmoid(): Expression {
    return elementwise(Operation.Sigmoid, this);
  }

  /** log(1 + exp(x)). */
  softplus(): Expression {
    return elementwise(Operation.Softplus, this);
  }

  logGamma(): Expression {
    return elementwise(Operation.LogGamma, this);
  }

  normalCdf(): Expression {
    return elementwise(Operation.NormalCdf, this);
  }

  square(): Expression {
    return this.mul(this);
  }

  sum(): Expression {
    return new Expression(sum(this.node), false);
  }

  mean(): Expression {
    return this.sum().div(this.length);
  }

  dot(other: Operand): Expression {
    return this.mul(other).sum();
  }

  /** Through all the elements, with the last index fastest. */
  cumulativeSum(): Expression {
    return new Expression(cumulativeSum(this.node), this.axes ?? this.isVector);
  }

  /** One element. With fewer indices than axes, all that they lead to: `matrix.at(1)` is a row. */
  at(...indices: [number, ...number[]]): Expression {
    const axes = this.axes ?? [this.length];
    const [start, inner] = [layout.startOf(axes, indices), axes.slice(indices.length)];
    if (axes.length === 1) return new Expression(slice(this.node, start, start + 1), false);
    return this.picked(inner, (index) => start + index);
  }

  /** The elements of a vector, or the rows of a matrix, from `from` up to, but not including, `to`. */
  slice(from: number, to?: number): Expression {
    const [rows, ...inner] = this.axes ?? [this.length];
    const [end, width] = [to === undefined ? rows : to, layout.countOf(inner)];
    layout.checkIndex(from, rows - 1, "slice: from");
    layout.checkIndex(end, rows, "slice: to", from + 1);
    return new Expression(slice(this.node, from * width, end * width), [end - from, ...inner]);
  }

  /** The elements of a vector, or the rows of a matrix, at these indices, which may repeat. */
  gather(indices: Numbers): Expression {
    const axes = this.axes ?? [this.length];
    return new Expression(gather(this.node, layout.placesOfRows(axes, indices)), axes.with(0, indices.length));
  }

  row(index: number): Expression {
    layout.rowsAndColumns(this.shape, "What row is called on");
    return this.at(index);
  }

  column(index: number): Expression {
    const [rows, columns] = layout.rowsAndColumns(this.shape, "What column is called on");
    layout.checkIndex(index, columns - 1, "column: the index");
    return this.picked([rows], (row) => row * columns + index);
  }

  diagonal(): Expression {
    const [rows, columns] = layout.rowsAndColumns(this.shape, "What diagonal is called on");
    return this.picked([Math.min(rows, columns)], (row) => row * columns + row);
  }

  /** The same elements in another shape, with the last index fastest. */
  reshape(shape: number | readonly number[]): Expression {
    const axes = layout.readShape(shape, "reshape's result");
    if (layout.countOf(axes) === this.length) return new Expression(this.node, axes);
    throw layout.misfit("reshape", this.shape, axes, "They must have as many elements.");
  }

  /** The elements of a vector, or the rows of a matrix, so that `const [a, b] = vector` works. */
  *[Symbol.iterator](): Iterator<Expression> {
    for (let index = 0; index < (this.axes?.[0] ?? this.length); index++) yield this.at(index);
  }

  [Symbol.toPrimitive](): never {
    throw new ActiveSmcError(
      "invalid-model",
      "An expression was used as a number. Use its methods: theta.add(1) for theta + 1, theta.exp() for " +
        "Math.exp(theta), and where(theta.greaterThan(0), a, b) for theta > 0 ? a : b. For a likelihood in " +
        "plain JavaScript, use callbackModel.",
    );
  }

  private picked(axes: layout.Axes, place: (index: number) => number): Expression {
    return new Expression(pick(this.node, layout.places(layout.countOf(axes), place)), axes);
  }
}

export function hasExpressions(list: ArrayLike<unknown>): boolean {
  return Array.isArray(list) && list.some((entry) => entry instanceof Expression);
}

/** Reads an operand. An array of arrays is a matrix, and any other array is joined end to end. */
export function toExpression(operand: unknown, what: string, allowInfinite = true): Expression {
  if (operand instanceof Expression) return operand;
  if (!isList(operand)) return new Expression(constant(readNumber(operand, what, allowInfinite)), false);
  if (hasExpressions(operand)) return joined(readParts(operand, what, allowInfinite));
  if (isList(operand[0])) return toRows(operand, what, allowInfinite);
  return new Expression(constant(readNumbers(operand, what, allowInfinite)), [operand.length]);
}

function readParts(list: ArrayLike<unknown>, what: string, allowInfinite: boolean, read = toExpression): Expression[] {
  return Array.from(list, (part, row) => read(part, `${what}: row ${row}`, allowInfinite));
}

function joined(parts: readonly Expression[], axes?: layout.Axes): Expression {
  const node = concatenate(parts.map((part) => part.node));
  return new Expression(node, axes ?? [node.length]);
}

/** Reads an operand where a matrix is expected, so that the vectors in an array are its rows. */
export function toRows(operand: unknown, what: string, allowInfinite = false): Expression {
  if (!isList(operand) || !(hasExpressions(operand) || isList(operand[0])))
    return toExpression(operand, what, allowInfinite);
  const rows = readParts(operand, what, allowInfinite, toRows);
  return joined(rows, layout.shapeOfRows(rows, what));
}

/** The number of elements that some expressions share, or undefined if all are scalars. */
export function commonSize(expressions: readonly Expression[], what: string): number | undefined {
  return layout.commonForm(expressions, what) ? expressions.find(({ isVector }) => isVector)?.length : undefined;
}

const OPERAND_NAMES: string[] = [];

/** Any elementwise operation, on checked operands. */
export function elementwise(operation: Operation, ...operands: Operand[]): Expression {
  OPERAND_NAMES[operation] ??= `An operand of ${definitionOf(operation).name.toLowerCase()}`;
  const what = OPERAND_NAMES[operation];
  let expressions = operands.map((operand) => toExpression(operand, what));
  if (expressions.some(({ axes }) => axes && axes.length > 1))
    expressions = expressions.map((read, at) => (read.shape.length === 1 ? toRows(operands[at], what, true) : read));
  const form = layout.commonForm(expressions, what);
  return new Expression(apply(operation, ...expressions.map(({ node }) => node)), form);
}

function toExpressions(parts: readonly Operand[], what: string): Expression[] {
  if (!isList(parts) || parts.length === 0)
    throw new ActiveSmcError("invalid-model", `${what} takes a non-empty array.`);
  return Array.from(parts, (part, index) => toExpression(part, `${what}: entry ${index}`));
}

/** One vector from scalars and vectors, end to end. */
export function stack(parts: readonly Operand[]): Expression {
  return joined(toExpressions(parts, "stack"));
}

/** log Σ exp, without overflow: elementwise across an array of operands, or over the elements of one vector. */
export function logSumExp(terms: readonly Operand[] | Expression): Expression {
  const list = terms instanceof Expression ? [...terms.reshape(terms.length)] : toExpressions(terms, "logSumExp");
  return list.reduce((left, right) => elementwise(Operation.LogAddExp, left, right));
}

/** Elementwise: `ifTrue` where the condition is not 0, and `ifFalse` elsewhere. */
export function where(condition: Operand, ifTrue: Operand, ifFalse: Operand): Expression {
  return elementwise(Operation.Select, condition, ifTrue, ifFalse);
}
