// Terms that take a whole list: sums, products with rows of data, and results of the kernels for matrices and ODEs.
import { Expression, stack } from "../../model/expression.ts";
import { broadcast } from "../../model/graph/elementwise.ts";
import { constant } from "../../model/graph/node.ts";
import { matrixProduct } from "../../model/graph/rows.ts";
import { range } from "../../numerics.ts";
import { add, highestOf, logAddExp, lowestOf, maximum, minimum, multiply, type ScalarFunction } from "./arithmetic.ts";
import { evaluated } from "./folding.ts";
import { expressionOf, joined } from "./packer.ts";
import { areNumbers, byPosition, isTerm, newOperatorId, type Operator, type Scalar, Term, termOf } from "./term.ts";

export const spread = ({ node }: Expression, length: number): Expression =>
  new Expression(broadcast(node, length), true);

/** Many short lists are reduced side by side, and a few long ones each on its own. */
function isSideBySide(terms: readonly Term[]): boolean {
  const { length } = terms[0].args;
  return length <= 4 || (terms.length > 1 && length <= 32 * terms.length);
}

function byHalves(vector: Expression, combine: (a: Expression, b: Expression) => Expression): Expression {
  if (vector.length === 1) return vector.at(0);
  const half = vector.length >> 1;
  const paired = combine(vector.slice(0, half), vector.slice(half, 2 * half));
  return byHalves(vector.length % 2 === 0 ? paired : stack([paired, vector.at(2 * half)]), combine);
}

export type Reduction = ((list: readonly Scalar[]) => Scalar) & { readonly operator: Operator };

function reduction(pair: ScalarFunction, empty: number, whole?: (vector: Expression) => Expression): Reduction {
  const { apply } = pair.operator;
  const operator: Operator = {
    id: newOperatorId(),
    keepsFinite: pair.operator.keepsFinite,
    operands: (terms) => (isSideBySide(terms) ? byPosition(terms) : terms.map(({ args }) => args)),
    build(operands, terms) {
      if (isSideBySide(terms)) return operands.reduce((left, right) => apply(left, right));
      const vectors = operands.map((operand) => spread(operand, terms[0].args.length));
      return stack(vectors.map((vector) => whole?.(vector) ?? byHalves(vector, apply)));
    },
  };
  const call = (list: readonly Scalar[]): Scalar => {
    if (list.length <= 1) return list[0] ?? empty;
    return areNumbers(list)
      ? list.reduce((left, right) => pair(left, right) as number)
      : termOf(operator, list.slice());
  };
  return Object.assign(call, { operator });
}

export const sum = reduction(add, 0, (vector) => vector.sum());
export const product = reduction(multiply, 1);
export const logSumOfExps = reduction(logAddExp, -Infinity);

/** The least or the greatest, which lies within the range of all. */
function extreme(reduce: Reduction): (list: readonly Scalar[]) => Scalar {
  return (list) => {
    const value = reduce(list);
    if (isTerm(value) && list.length > 1) {
      value.lowest = list.reduce<number>((least, entry) => Math.min(least, lowestOf(entry)), Infinity);
      value.highest = list.reduce<number>((most, entry) => Math.max(most, highestOf(entry)), -Infinity);
    }
    return value;
  };
}

export const least = extreme(reduction(minimum, Infinity));
export const greatest = extreme(reduction(maximum, -Infinity));

export const VECTOR: Operator = {
  id: newOperatorId(),
  isWide: true,
  keepsFinite: () => true,
  operands: ([{ args }]) => [args],
  build: ([vector], [{ args }]) => spread(vector, args.length),
};

const vectorsOf = (terms: readonly Term[]): Term[] => terms.map(({ args }) => args[0] as Term);
const shareVector = (terms: readonly Term[]): boolean => terms.every(({ args }) => args[0] === terms[0].args[0]);

/** A row of numbers, which is the term's detail, times a vector. Rows that share the vector are a matrix. */
const ROW_PRODUCT: Operator = {
  id: newOperatorId(),
  keepsFinite: () => true,
  operands: (terms) => (shareVector(terms) ? [terms[0].args] : byPosition(vectorsOf(terms))),
  build(operands, terms) {
    const rows = terms.map(({ detail }) => detail as number[]);
    const columns = rows[0].length;
    if (!shareVector(terms)) {
      const columnAt = (column: number): Expression =>
        expressionOf(constant(Float64Array.from(rows, (row) => row[column])));
      return operands.map((operand, column) => operand.mul(columnAt(column))).reduce((left, right) => left.add(right));
    }
    const values = new Float64Array(rows.length * columns);
    for (const [index, row] of rows.entries()) values.set(row, index * columns);
    return expressionOf(matrixProduct({ rows: rows.length, columns, values }, operands[0].node));
  },
};

/** The dot product of one list with any other of its length. */
export function dotWith(right: readonly Scalar[]): (left: readonly Scalar[]) => Scalar {
  const isData = areNumbers(right);
  let vector: Term | undefined;
  return (left) => {
    const isLeftData = areNumbers(left);
    if (isData && isLeftData) return left.reduce((total, value, index) => total + value * right[index], 0);
    if (isData && left.length > 1) return dotWith(left)(right);
    if (!isLeftData || left.length <= 1) return sum(left.map((value, index) => multiply(value, right[index])));
    vector ??= termOf(VECTOR, right.slice());
    return new Term(ROW_PRODUCT, [vector], left.slice());
  };
}

export const dot = (left: readonly Scalar[], right: readonly Scalar[]): Scalar => dotWith(right)(left);

/** The second argument is a row of the first, which is wide. */
export const ELEMENT: Operator = {
  id: newOperatorId(),
  operands: (terms) => [...new Set(vectorsOf(terms))].map((whole) => [whole]),
  build(operands, terms) {
    const nodes = new Map([...new Set(vectorsOf(terms))].map((whole, index) => [whole, operands[index].node]));
    return expressionOf(
      joined(
        terms.map(({ args }) => ({ node: nodes.get(args[0] as Term) as Expression["node"], row: args[1] as number })),
      ),
    );
  },
};

const kernels = new Map<string, Operator>();

/** The results of a function of whole vectors. Calls with one `key`, if it is given, must have the same function. */
export function elementsOf(
  key: string | undefined,
  lists: readonly (readonly Scalar[])[],
  count: number,
  apply: (...vectors: Expression[]) => Expression,
): Scalar[] {
  if (lists.every(areNumbers)) {
    const vectors = lists.map((list) => new Expression(constant(Float64Array.from(list as number[])), true));
    return Array.from(evaluated(broadcast(apply(...vectors).node, count)));
  }
  const lengths = lists.map(({ length }) => length);
  const name = `${key} ${lengths}`;
  const operator = kernels.get(name) ?? {
    id: newOperatorId(),
    isWide: true,
    operands: ([{ args }]) => args.map((vector) => [vector]),
    build: (operands) => spread(apply(...operands.map((operand, index) => spread(operand, lengths[index]))), count),
  };
  if (key) kernels.set(name, operator);
  const whole = termOf(
    operator,
    lists.map((list) => termOf(VECTOR, list.slice())),
  );
  return range(count).map((row) => termOf(ELEMENT, [whole, row]));
}
