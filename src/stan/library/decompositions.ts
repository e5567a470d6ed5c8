// Products, factors and solves. Numbers and small matrices are worked on entry by entry, and the rest by the kernels.
import { LuDecomposition, Matrix } from "ml-matrix";
import { cholesky } from "../../linear-algebra.ts";
import { Expression } from "../../model/expression.ts";
import { factored, product, solved, triangleLength } from "../../model/graph/matrices.ts";
import { range } from "../../numerics.ts";
import { fault } from "../faults.ts";
import { abs, divide, less, log, multiply, negate, select, sqrt, subtract } from "../terms/arithmetic.ts";
import { dot, dotWith, elementsOf, sum } from "../terms/reductions.ts";
import { areNumbers, type Scalar } from "../terms/term.ts";
import { describeSizes, entryOf, knownList, matrixOf, NeedsNumber, rowsOf, Tensor, transposed } from "../values.ts";
import { FEW } from "./containers.ts";

/** Elimination with pivots that depend on parameters takes a number of terms that grows with the cube of this. */
const MOST_ELIMINATED = 40;

function checkFit(left: Tensor, right: Tensor): void {
  if (left.sizes[1] === right.sizes[0]) return;
  throw fault(`The sizes ${describeSizes(left.sizes)} and ${describeSizes(right.sizes)} do not match.`);
}

export function sideOf({ sizes }: Tensor): number {
  if (sizes[0] === sizes[1]) return sizes[0];
  throw fault(`The matrix must be square, but is ${describeSizes(sizes)}.`);
}

export const diagonalOf = (matrix: Tensor): Scalar[] =>
  range(Math.min(...matrix.sizes)).map((row) => entryOf(matrix, row, row));
export const identityOf = (side: number): Tensor => matrixOf(side, side, (row, column) => Number(row === column));
const lowerTriangle = (matrix: Tensor): Scalar[] => rowsOf(matrix).flatMap((row, index) => row.slice(0, index + 1));

export function matrixProduct(left: Tensor, right: Tensor): Tensor {
  checkFit(left, right);
  const [[rows, depth], [, columns]] = [left.sizes, right.sizes];
  const [isLeftData, isRightData] = [left, right].map(({ data }) => areNumbers(data));
  if (depth > FEW && rows * columns > 1 && !isLeftData && !isRightData) {
    const apply = (a: Expression, b: Expression): Expression =>
      new Expression(product(a.node, b.node, rows, columns), true);
    return new Tensor([rows, columns], elementsOf(`product ${rows}`, [left.data, right.data], rows * columns, apply));
  }
  if (isRightData && !isLeftData) return transposed(matrixProduct(transposed(right), transposed(left)));
  const [each, withColumn] = [rowsOf(left), rowsOf(transposed(right)).map(dotWith)];
  return matrixOf(rows, columns, (row, column) => withColumn[column](each[row]));
}

function factorOfNumbers(side: number, data: number[], mayFail: boolean): Tensor {
  const factor = cholesky({ rows: side, columns: side, values: Float64Array.from(data) });
  if (!factor && !mayFail) throw fault("The matrix is not positive definite.");
  return matrixOf(side, side, (row, column) => factor?.values[row * side + column] ?? Number.NaN);
}

/** Only the lower triangle is read. Where the matrix is not positive definite, the last entry is NaN. */
export function choleskyFactor(matrix: Tensor, mayFail = false): Tensor {
  const side = sideOf(matrix);
  if (areNumbers(matrix.data)) return factorOfNumbers(side, matrix.data, mayFail);
  if (side > FEW) {
    const apply = ({ node }: Expression): Expression => new Expression(factored(node, side), true);
    const triangle = elementsOf("factor", [lowerTriangle(matrix)], triangleLength(side), apply);
    return matrixOf(side, side, (row, column) => (column > row ? 0 : triangle[triangleLength(row) + column]));
  }
  const rows: Scalar[][] = range(side).map(() => []);
  for (const [row, entries] of rows.entries()) {
    for (let column = 0; column <= row; column++) {
      const rest = subtract(entryOf(matrix, row, column), dot(entries, rows[column].slice(0, column)));
      entries.push(column === row ? sqrt(rest) : divide(rest, rows[column][column]));
    }
  }
  return matrixOf(side, side, (row, column) => rows[row][column] ?? 0);
}

/** L⁻¹B. Only the lower triangle of L is read. */
export function solveLower(lower: Tensor, right: Tensor): Tensor {
  const side = sideOf(lower);
  checkFit(lower, right);
  if (side > FEW && !(areNumbers(lower.data) && areNumbers(right.data))) {
    const apply = (a: Expression, b: Expression): Expression => new Expression(solved(a.node, b.node, side), true);
    return new Tensor(right.sizes, elementsOf("solve", [lowerTriangle(lower), right.data], right.data.length, apply));
  }
  const rows = rowsOf(lower).map((row, index) => row.slice(0, index));
  const columns = rowsOf(transposed(right)).flatMap((column) => {
    const found: Scalar[] = [];
    for (const [row, entry] of column.entries())
      found.push(divide(subtract(entry, dot(rows[row], found)), entryOf(lower, row, row)));
    return found;
  });
  return transposed(new Tensor([right.sizes[1], side], columns));
}

const upsideDown = ({ sizes, data }: Tensor): Tensor => new Tensor(sizes, data.toReversed());

/** U⁻¹B, which is a lower solve with the rows and columns in reverse. */
export const solveUpper = (upper: Tensor, right: Tensor): Tensor =>
  upsideDown(solveLower(upsideDown(upper), upsideDown(right)));

export function solvePositive(matrix: Tensor, right: Tensor): Tensor {
  const factor = choleskyFactor(matrix);
  return solveUpper(transposed(factor), solveLower(factor, right));
}

/** Gaussian elimination with partial pivoting, by masks. It gives U, the right side with it, and the swaps' sign. */
function eliminated(matrix: Tensor, right: Tensor): { upper: Tensor; right: Tensor; sign: Scalar } {
  const side = sideOf(matrix);
  if (side > MOST_ELIMINATED) throw new NeedsNumber(`a general inverse or determinant of over ${MOST_ELIMINATED} rows`);
  const rows = rowsOf(right).map((row, index) => [...matrix.data.slice(index * side, (index + 1) * side), ...row]);
  let sign: Scalar = 1;
  for (let pivot = 0; pivot < side; pivot++) {
    for (let row = pivot + 1; row < side; row++) {
      const swaps = less(abs(rows[pivot][pivot]), abs(rows[row][pivot]));
      const [above, below] = [
        [rows[row], rows[pivot]],
        [rows[pivot], rows[row]],
      ].map(([a, b]) => a.map((entry, at) => select(swaps, entry, b[at])));
      const factor = select(above[pivot], divide(below[pivot], above[pivot]), 0);
      rows[pivot] = above;
      rows[row] = below.map((entry, at) => (at <= pivot ? 0 : subtract(entry, multiply(factor, above[at]))));
      sign = select(swaps, negate(sign), sign);
    }
  }
  return {
    upper: matrixOf(side, side, (row, column) => rows[row][column]),
    right: matrixOf(side, right.sizes[1], (row, column) => rows[row][side + column]),
    sign,
  };
}

export const asNumbers = (matrix: Tensor, what: string): Matrix =>
  Matrix.from1DArray(matrix.sizes[0], matrix.sizes[1], knownList(matrix, what));
export const fromNumbers = (matrix: Matrix): Tensor => new Tensor([matrix.rows, matrix.columns], matrix.to1DArray());

export function solveGeneral(matrix: Tensor, right: Tensor): Tensor {
  checkFit(matrix, right);
  if (areNumbers(matrix.data) && sideOf(matrix) > FEW) {
    const factors = new LuDecomposition(asNumbers(matrix, ""));
    if (factors.isSingular()) throw fault("The matrix is singular.");
    return matrixProduct(fromNumbers(factors.solve(Matrix.eye(matrix.sizes[0]))), right);
  }
  const reduced = eliminated(matrix, right);
  return solveUpper(reduced.upper, reduced.right);
}

/** Numbers whose product is the determinant. */
export function determinantFactors(matrix: Tensor): Scalar[] {
  if (areNumbers(matrix.data) && sideOf(matrix) > FEW) {
    const factors = new LuDecomposition(asNumbers(matrix, ""));
    return [
      Object.is(factors.determinant, -0) || factors.determinant < 0 ? -1 : 1,
      ...factors.upperTriangularMatrix.diag().map(Math.abs),
    ];
  }
  const { upper, sign } = eliminated(matrix, new Tensor([matrix.sizes[0], 0], []));
  return [sign, ...diagonalOf(upper)];
}

/** Half the log determinant of the matrix that this factors. */
export const logDiagonal = (factor: Tensor): Scalar => sum(diagonalOf(factor).map((entry) => log(entry)));
