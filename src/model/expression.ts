import { ActiveSmcError, describe } from "../errors.ts";
import { definitionOf, Operation } from "../wasm/operations.ts";
import { isList, type Numbers, readMatrix, readNumber, readNumbers, readRows } from "./data.ts";
import { apply } from "./graph/elementwise.ts";
import { log, log1p } from "./graph/logarithms.ts";
import { constant, type Node } from "./graph/node.ts";
import { concatenate, cumulativeSum, gather, matrixProduct, slice, sum } from "./graph/rows.ts";

/** An expression, a number, or an array of either. Scalars broadcast. */
export type Operand = Expression | number | Numbers | readonly (Expression | number)[];

/**
 * A scalar or a vector that depends on a model's parameters. It holds no number: its methods record
 * what to compute. Indices count from 0.
 */
export class Expression {
  /** @internal */
  readonly node: Node;
  /** @internal */
  readonly isVector: boolean;

  /** @internal */
  constructor(node: Node, isVector: boolean) {
    this.node = node;
    this.isVector = isVector;
  }

  /** The number of elements; 1 for a scalar. */
  get length(): number {
    return this.node.length;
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
    return new Expression(log(this.node), this.isVector);
  }

  log1p(): Expression {
    return new Expression(log1p(this.node), this.isVector);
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

  cumulativeSum(): Expression {
    return new Expression(cumulativeSum(this.node), this.isVector);
  }

  at(index: number): Expression {
    this.checkIndex(index, this.length - 1, "at: the index");
    return new Expression(slice(this.node, index, index + 1), false);
  }

  /** The elements from `from` up to, but not including, `to`. */
  slice(from: number, to: number = this.length): Expression {
    this.checkIndex(from, this.length - 1, "slice: from");
    this.checkIndex(to, this.length, "slice: to", from + 1);
    return new Expression(slice(this.node, from, to), true);
  }

  /** The vector of the elements at these indices, which may repeat. */
  gather(indices: Numbers): Expression {
    if (!isList(indices))
      throw new ActiveSmcError("invalid-data", `gather takes an array of indices, not ${describe(indices)}.`);
    const values = readNumbers(indices, "gather's indices");
    const row = values.findIndex((index) => !Number.isInteger(index) || index < 0 || index >= this.length);
    if (row >= 0) this.checkIndex(values[row], this.length - 1, `gather's indices: row ${row}`);
    return new Expression(gather(this.node, values), true);
  }

  /** The elements as scalars, so that `const [a, b] = vector` works. */
  *[Symbol.iterator](): Iterator<Expression> {
    for (let index = 0; index < this.length; index++) yield this.at(index);
  }

  [Symbol.toPrimitive](): never {
    throw new ActiveSmcError(
      "invalid-model",
      "An expression was used as a number. Use its methods: theta.add(1) for theta + 1, theta.exp() for " +
        "Math.exp(theta), and where(theta.greaterThan(0), a, b) for theta > 0 ? a : b. For a likelihood in " +
        "plain JavaScript, use callbackModel.",
    );
  }

  private checkIndex(index: number, highest: number, what: string, lowest = 0): void {
    if (Number.isInteger(index) && index >= lowest && index <= highest) return;
    throw new ActiveSmcError(
      "invalid-data",
      `${what} is ${describe(index)}, but must be a whole number from ${lowest} to ${highest}. Indices count from 0.`,
    );
  }
}

export function hasExpressions(list: ArrayLike<unknown>): boolean {
  return Array.isArray(list) && list.some((entry) => entry instanceof Expression);
}

/** Reads an operand. `what` names it in an error. */
export function toExpression(operand: unknown, what: string, allowInfinite = true): Expression {
  if (operand instanceof Expression) return operand;
  if (!isList(operand)) return new Expression(constant(readNumber(operand, what, allowInfinite)), false);
  if (!hasExpressions(operand)) return new Expression(constant(readNumbers(operand, what, allowInfinite)), true);
  const parts = Array.from(operand, (part, row) => toExpression(part, `${what}: row ${row}`, allowInfinite).node);
  return new Expression(concatenate(parts), true);
}

/** The length that the vectors among some expressions share, or undefined if all are scalars. */
export function commonSize(expressions: readonly Expression[], what: string): number | undefined {
  const size = expressions.find(({ isVector }) => isVector)?.length;
  if (expressions.every(({ isVector, length }) => !isVector || length === size)) return size;
  const lengths = [...new Set(expressions.filter(({ isVector }) => isVector).map(({ length }) => length))];
  throw new ActiveSmcError(
    "invalid-data",
    `${what}: lengths ${lengths.join(" and ")} differ, so row ${Math.min(...lengths)} has no partner. ` +
      "Vectors must have one length; only scalars broadcast.",
  );
}

const OPERAND_NAMES: string[] = [];

/** Any elementwise operation, on checked operands. */
export function elementwise(operation: Operation, ...operands: Operand[]): Expression {
  OPERAND_NAMES[operation] ??= `An operand of ${definitionOf(operation).name.toLowerCase()}`;
  const what = OPERAND_NAMES[operation];
  const expressions = operands.map((operand) => toExpression(operand, what));
  const isVector = commonSize(expressions, what) !== undefined;
  return new Expression(apply(operation, ...expressions.map(({ node }) => node)), isVector);
}

function toExpressions(parts: readonly Operand[], what: string): Expression[] {
  if (!isList(parts) || parts.length === 0)
    throw new ActiveSmcError("invalid-model", `${what} takes a non-empty array.`);
  return Array.from(parts, (part, index) => toExpression(part, `${what}: entry ${index}`));
}

/** One vector from scalars and vectors, end to end. */
export function stack(parts: readonly Operand[]): Expression {
  return new Expression(concatenate(toExpressions(parts, "stack").map(({ node }) => node)), true);
}

/** A matrix, as an array of rows, times a vector. The rows are data, or may hold expressions. */
export function matmul(rows: readonly Operand[], vector: Operand): Expression {
  const right = toExpression(vector, "matmul's vector");
  const mismatch = (found: string): ActiveSmcError =>
    new ActiveSmcError("invalid-data", `matmul: ${found} entries, but the vector has ${right.length}.`);
  const isSymbolic =
    isList(rows) && rows.some((row) => row instanceof Expression || (isList(row) && hasExpressions(row)));
  if (isSymbolic) {
    const products = toExpressions(rows, "matmul").map((row, index) => {
      if (row.length === right.length) return row.dot(right);
      throw mismatch(`row ${index} has ${row.length}`);
    });
    return stack(products);
  }
  const columns = readRows(rows, "matmul's matrix")[0].length;
  if (columns !== right.length) throw mismatch(`each row has ${columns}`);
  return new Expression(matrixProduct(readMatrix(rows, "matmul's matrix"), right.node), true);
}

/** log Σ exp, without overflow: elementwise across an array of operands, or over the elements of one vector. */
export function logSumExp(terms: readonly Operand[] | Expression): Expression {
  const list = terms instanceof Expression ? [...terms] : toExpressions(terms, "logSumExp");
  return list.reduce((left, right) => elementwise(Operation.LogAddExp, left, right));
}

/** Elementwise: `ifTrue` where the condition is not 0, and `ifFalse` elsewhere. */
export function where(condition: Operand, ifTrue: Operand, ifFalse: Operand): Expression {
  return elementwise(Operation.Select, condition, ifTrue, ifFalse);
}
