import { ActiveSmcError } from "../../errors.ts";
import { cholesky, dense, diagonalOf, entryOf, invertLower, rowsOf } from "../../linear-algebra.ts";
import { LOG_ROOT_TWO_PI, range, sumOf } from "../../numerics.ts";
import { isList } from "../data.ts";
import { type Expression, matmul, type Operand, stack, toExpression } from "../expression.ts";
import { valuesOf } from "../graph/node.ts";
import { Argument, argument, type Distribution, POSITIVE, REAL, repeat } from "./distribution.ts";
import { Multivariate } from "./multivariate.ts";

/** A covariance's lower Cholesky factor L. */
interface Factor {
  readonly logDeterminant: Operand;
  /** Its diagonal, if that depends on parameters. It is NaN where the covariance is not positive definite. */
  readonly pivots?: Expression;
  times(z: Expression): Expression;
  diagonal(): Operand;
  /** L⁻¹r. */
  solve(residuals: Expression): Expression;
  /** ‖L⁻¹r‖², given each coordinate's residuals. */
  squaredDistance(residuals: Expression[]): Expression;
}

function substituteForward(entry: (row: number, column: number) => Operand, residuals: Expression[]): Expression[] {
  const solved: Expression[] = [];
  residuals.forEach((residual, row) => {
    solved.push(
      solved
        .reduce((rest, earlier, column) => rest.sub(earlier.mul(entry(row, column))), residual)
        .div(entry(row, row)),
    );
  });
  return solved;
}

const sumOfSquares = (values: Expression[]): Expression =>
  values.map((value) => value.square()).reduce((sum, square) => sum.add(square));

function constantFactor(rows: Float64Array[]): Factor {
  const scale = (row: number, column: number): number => Math.sqrt(Math.abs(rows[row][row] * rows[column][column]));
  const lopsided = rows.findIndex((entries, row) =>
    entries.some((value, column) => Math.abs(value - rows[column][row]) > 1e-8 * scale(row, column)),
  );
  if (lopsided >= 0)
    throw new ActiveSmcError("invalid-data", `multivariateNormal's covariance is not symmetric in row ${lopsided}.`);
  const lower = cholesky(dense(rows.length, rows.length, (row, column) => (rows[row][column] + rows[column][row]) / 2));
  if (!lower) {
    throw new ActiveSmcError(
      "invalid-data",
      "multivariateNormal's covariance is not positive definite. If it is only nearly singular, add a little to its diagonal.",
    );
  }
  const solve = (residuals: Expression): Expression => matmul(rowsOf(invertLower(lower)), residuals);
  return {
    diagonal: () => diagonalOf(lower),
    solve,
    logDeterminant: sumOf(diagonalOf(lower).map(Math.log)),
    times: (z) => matmul(rowsOf(lower), z),
    squaredDistance: (residuals) =>
      residuals[0].isVector
        ? sumOfSquares(substituteForward((row, column) => entryOf(lower, row, column), residuals))
        : solve(stack(residuals)).square().sum(),
  };
}

/** Records the factorisation itself, a column at a time. Column k holds the rows from k down. */
function symbolicFactor(rows: Expression[]): Factor {
  const columns: Expression[] = [];
  rows.forEach((row, index) => {
    const rest = columns.reduce(
      (left, column, k) => left.sub(column.slice(index - k).mul(column.at(index - k))),
      row.slice(index),
    );
    columns.push(rest.div(rest.at(0).sqrt()));
  });
  const padded = (column: Expression, zeros: number): Expression =>
    zeros ? stack([new Float64Array(zeros), column]) : column;
  const pivots = stack(columns.map((column) => column.at(0)));
  const entry = (row: number, column: number): Expression => columns[column].at(row - column);
  return {
    diagonal: () => pivots,
    solve: (residuals) => stack(substituteForward(entry, [...residuals])),
    logDeterminant: pivots.log().sum(),
    pivots,
    times: (z) => columns.map((column, k) => padded(column.mul(z.at(k)), k)).reduce((sum, part) => sum.add(part)),
    squaredDistance: (residuals) => sumOfSquares(substituteForward(entry, residuals)),
  };
}

/** The covariance is an array of rows, which may hold expressions. A scalar mean is repeated. */
export function multivariateNormal(mean: Operand, covariance: readonly Operand[]): Distribution {
  if (!isList(covariance) || covariance.length === 0) {
    throw new ActiveSmcError("invalid-data", "multivariateNormal's covariance must be a square array of rows.");
  }
  const size = covariance.length;
  const rows = range(size).map((row) =>
    toExpression(covariance[row], `multivariateNormal's covariance: row ${row}`, false),
  );
  const centre = argument(mean, REAL, "multivariateNormal's mean");
  const ragged = rows.findIndex((row) => row.length !== size);
  if (ragged >= 0 || (centre.isVector && centre.length !== size)) {
    const [what, length] = ragged >= 0 ? [`its row ${ragged}`, rows[ragged].length] : ["the mean", centre.length];
    throw new ActiveSmcError(
      "invalid-data",
      `multivariateNormal's covariance has ${size} rows, but ${what} has ${length} entries.`,
    );
  }
  const values = rows.map((row) => valuesOf(row.node));
  const factor = values.includes(undefined) ? symbolicFactor(rows) : constantFactor(values as Float64Array[]);
  const means = [...repeat(centre, size)];
  return new Multivariate({
    name: "multivariateNormal",
    size,
    arguments: factor.pivots ? [new Argument(factor.pivots, POSITIVE)] : [],
    logDensity: (columns) =>
      factor
        .squaredDistance(columns.map((column, index) => column.sub(means[index])))
        .mul(-0.5)
        .sub(factor.logDeterminant)
        .sub(size * LOG_ROOT_TWO_PI),
    fromNormal: (z) => factor.times(z).add(centre),
    // Each range is the one that its element has when the earlier ones are held still.
    centring: {
      scoresOf: (low, high) => ({
        middle: factor.solve(low.add(high).mul(0.5).sub(centre)),
        halfRange: high.sub(low).mul(0.5).div(factor.diagonal()),
      }),
    },
  });
}
