// Linear algebra on expressions. Wherever a matrix is taken, so is an array of rows.
import { ActiveSmcError } from "../errors.ts";
import { type Dense, dense, entryOf, cholesky as factorData } from "../linear-algebra.ts";
import { range } from "../numerics.ts";
import { type Axes, formatShape, misfit, rowsAndColumns } from "./axes.ts";
import { isList, readMatrix } from "./data.ts";
import { Expression, hasExpressions, type Operand, toExpression, toRows, where } from "./expression.ts";
import { amongZeros, factored, fromTriangle, product, solved, transposed, triangleOf } from "./graph/matrices.ts";
import { constant, valuesOf } from "./graph/node.ts";

/** Entries that mirror each other may differ by this share of the geometric mean of their diagonal entries. */
const ASYMMETRY = 1e-8;

/** A matrix from its rows, which may be expressions or hold them. An array of matrices gives three axes, and so on. */
export function matrix(rows: Operand): Expression {
  return toRows(rows, "matrix's rows");
}

/** A square matrix with this diagonal, and zeros elsewhere. */
export function diagonalMatrix(diagonal: Operand): Expression {
  const { node, length, shape } = toExpression(diagonal, "diagonalMatrix's diagonal", false);
  if (shape.length > 1)
    throw new ActiveSmcError("invalid-data", `diagonalMatrix takes a vector, not the shape ${formatShape(shape)}.`);
  return new Expression(
    amongZeros(node, length, (row, column) => row === column && row),
    [length, length],
  );
}

/** A vector counts as a column, and so becomes a matrix of one row. */
export function transpose(operand: Operand): Expression {
  const { node, shape } = toRows(operand, "transpose's matrix");
  const [rows, columns] = shape.length === 1 ? [shape[0], 1] : rowsAndColumns(shape, "transpose's argument");
  return new Expression(transposed(node, rows, columns), [columns, rows]);
}

/** An array of expressions is one vector, end to end, if that has the right length. Otherwise they are rows. */
function rightSide(operand: Operand, rows: number, what: string): Expression {
  const joined = isList(operand) && hasExpressions(operand) ? toExpression(operand, what) : undefined;
  return joined?.length === rows ? joined : isList(operand) ? toRows(operand, what) : toExpression(operand, what);
}

function leftSide(operand: Operand): [Expression | Dense, Axes] {
  const isData = isList(operand) && Array.prototype.every.call(operand, (row) => isList(row) && isNumbers(row));
  if (isData) {
    const data = readMatrix(operand, "matmul's matrix");
    return [data, [data.rows, data.columns]];
  }
  const left = toRows(operand, "matmul's matrix");
  return [left, left.shape];
}

const isNumbers = (row: ArrayLike<unknown>): boolean => !hasExpressions(row) && !isList(row[0]);

/** The matrix product. A vector counts as a row on the left and as a column on the right, and its axis is dropped. */
export function matmul(left: Operand, right: Operand): Expression {
  const [a, given] = leftSide(left);
  const b = rightSide(right, given[given.length - 1], "matmul's second operand");
  // An array of scalars may also be the rows of a matrix of one column.
  const shape = isList(left) && given.length === 1 && b.length === 1 && hasExpressions(left) ? [given[0], 1] : given;
  const [depth = 1, ...columns] = b.shape;
  if (shape.length === 0 || shape.length > 2 || columns.length > 1)
    throw misfit("matmul", shape, b.shape, "It takes matrices and vectors.");
  const width = shape[shape.length - 1];
  if (width !== depth) {
    const found = columns.length > 0 ? `the second has ${depth} rows` : `the vector has ${depth}`;
    throw misfit("matmul", shape, b.shape, `Each row of the first has ${width} entries, but ${found}.`);
  }
  const rows = shape.slice(0, -1);
  const node = product(a instanceof Expression ? a.node : a, b.node, rows[0] ?? 1, columns[0] ?? 1);
  return new Expression(node, [...rows, ...columns]);
}

export function toSquare(operand: Operand, what: string): Expression {
  const square = toRows(operand, what);
  const [rows, columns] = rowsAndColumns(square.shape, what);
  if (rows === columns) return square;
  throw new ActiveSmcError("invalid-data", `${what} must be square, but has the shape ${formatShape(square.shape)}.`);
}

function factorOfData(data: Dense, what: string): Dense {
  const entry = (row: number, column: number): number => entryOf(data, row, column);
  const isLopsided = (row: number, column: number): boolean =>
    Math.abs(entry(row, column) - entry(column, row)) >
    ASYMMETRY * Math.sqrt(Math.abs(entry(row, row) * entry(column, column)));
  const indices = range(data.rows);
  const lopsided = indices.findIndex((row) => indices.some((column) => isLopsided(row, column)));
  if (lopsided >= 0) throw new ActiveSmcError("invalid-data", `${what} is not symmetric in row ${lopsided}.`);
  const lower = factorData(dense(data.rows, data.rows, (row, column) => (entry(row, column) + entry(column, row)) / 2));
  if (lower) return lower;
  throw new ActiveSmcError(
    "invalid-data",
    `${what} is not positive definite. If it is only nearly singular, add a little to its diagonal.`,
  );
}

/** Data are checked and factored at once. Of any other matrix, only one side is read. */
export function choleskyOf(symmetric: Expression, what: string, side: "lower" | "upper"): Expression {
  const { node, shape } = symmetric;
  const [size] = shape;
  const values = valuesOf(node);
  if (values) return new Expression(constant(factorOfData({ rows: size, columns: size, values }, what).values), shape);
  return new Expression(fromTriangle(factored(triangleOf(node, size, side), size), size), shape);
}

/**
 * The lower triangular L for which L·Lᵀ is this symmetric matrix, of which only the lower triangle is read. It is NaN
 * where the matrix is not positive definite.
 */
export function cholesky(symmetric: Operand): Expression {
  const what = "cholesky's matrix";
  return choleskyOf(toSquare(symmetric, what), what, "lower");
}

function solve(triangular: Operand, right: Operand, side: "lower" | "upper", name: string): Expression {
  const { node, shape } = toSquare(triangular, `${name}'s matrix`);
  const [size] = shape;
  const b = rightSide(right, size, `${name}'s right side`);
  if (b.shape[0] !== size || b.shape.length > 2)
    throw misfit(name, shape, b.shape, `The right side must be a vector of ${size}, or a matrix of ${size} rows.`);
  return new Expression(solved(triangleOf(node, size, side), b.node, size, side === "upper"), b.shape);
}

/** The vector or matrix x for which lower·x = right. Entries above the diagonal are not read. */
export function solveLower(lower: Operand, right: Operand): Expression {
  return solve(lower, right, "lower", "solveLower");
}

/** The vector or matrix x for which upper·x = right. Entries below the diagonal are not read. */
export function solveUpper(upper: Operand, right: Operand): Expression {
  return solve(upper, right, "upper", "solveUpper");
}

/** The log of the determinant of a symmetric, positive definite matrix. It is NaN for any other. */
export function logDeterminant(symmetric: Operand): Expression {
  const what = "logDeterminant's matrix";
  const square = toSquare(symmetric, what);
  const value = choleskyOf(square, what, "lower").diagonal().log().sum().mul(2);
  const scales = square.diagonal().sqrt();
  const allowed = matmul(scales.reshape([scales.length, 1]), transpose(scales.mul(ASYMMETRY)));
  const lopsided = square.sub(transpose(square)).greaterThan(allowed).sum();
  return where(lopsided, new Expression(constant(Number.NaN), false), value);
}
