import { ActiveSmcError } from "../../errors.ts";
import { isLower } from "../../linear-algebra.ts";
import { LOG_ROOT_TWO_PI } from "../../numerics.ts";
import { isSameShape, misfit } from "../axes.ts";
import { Expression, type Operand, stack } from "../expression.ts";
import { fromTriangle, triangleOf } from "../graph/matrices.ts";
import { valuesOf } from "../graph/node.ts";
import { choleskyOf, matmul, matrix, solveLower, toSquare } from "../matrices.ts";
import { argument, type Distribution, POSITIVE, REAL, repeat } from "./distribution.ts";
import { Multivariate } from "./multivariate.ts";

/** L⁻¹r, given each coordinate's residuals. Written out, it lets the compiler take long data in chunks of rows. */
function substituteForward(factor: Expression, residuals: Expression[]): Expression[] {
  const solved: Expression[] = [];
  residuals.forEach((residual, row) => {
    const entries = [...factor.row(row).slice(0, row + 1)];
    solved.push(
      solved.reduce((rest, earlier, column) => rest.sub(earlier.mul(entries[column])), residual).div(entries[row]),
    );
  });
  return solved;
}

/** ‖L⁻¹(x − mean)‖² for each row of the data, given its columns. */
function squaredDistance(factor: Expression, centre: Expression, columns: Expression[]): Expression {
  if (!columns[0].isVector) return solveLower(factor, stack(columns).sub(centre)).square().sum();
  const means = repeat(centre, columns.length);
  const residuals = columns.map((column, index) => column.sub(means.at(index)));
  const isLong = !factor.node.owner || columns[0].length > columns.length;
  const scores = isLong ? substituteForward(factor, residuals) : [...solveLower(factor, matrix(residuals))];
  return scores.map((score) => score.square()).reduce((sum, square) => sum.add(square));
}

/** The factor has zeros above its diagonal. */
function normalByFactor(name: string, mean: Operand, factor: Expression): Distribution {
  const [size] = factor.shape;
  const centre = argument(mean, REAL, `${name}'s mean`);
  if (centre.isVector && !isSameShape(centre.shape, [size])) {
    const reason = `The matrix has ${size} rows, but the mean has ${centre.length} entries.`;
    throw misfit(name, centre.shape, factor.shape, reason);
  }
  const pivots = argument(factor.diagonal(), POSITIVE, `The diagonal of ${name}'s factor`);
  const logDeterminant = pivots.log().sum();
  return new Multivariate({
    name,
    size,
    arguments: pivots.node.owner ? [pivots] : [],
    logDensity: (columns) =>
      squaredDistance(factor, centre, columns)
        .mul(-0.5)
        .sub(logDeterminant)
        .sub(size * LOG_ROOT_TWO_PI),
    fromNormal: (z) => matmul(factor, z).add(centre),
    // Each range is the one that its element has when the earlier ones are held still.
    centring: {
      scoresOf: (low, high) => ({
        middle: solveLower(factor, repeat(low.add(high).mul(0.5).sub(centre), size)),
        halfRange: high.sub(low).mul(0.5).div(pivots),
      }),
    },
  });
}

/** The covariance is a matrix, or an array of rows, and may depend on parameters. A scalar mean is repeated. */
export function multivariateNormal(mean: Operand, covariance: Operand): Distribution {
  const what = "multivariateNormal's covariance";
  return normalByFactor("multivariateNormal", mean, choleskyOf(toSquare(covariance, what), what, "upper"));
}

/** The multivariate normal whose covariance is factor·factorᵀ. The factor is lower triangular, with a positive diagonal. */
export function multivariateNormalCholesky(mean: Operand, factor: Operand): Distribution {
  const what = "multivariateNormalCholesky's factor";
  const { node, shape } = toSquare(factor, what);
  const [size] = shape;
  const values = valuesOf(node);
  if (values && !isLower({ rows: size, columns: size, values }))
    throw new ActiveSmcError("invalid-data", `${what} must have zeros above its diagonal.`);
  const lower = new Expression(fromTriangle(triangleOf(node, size), size), shape);
  return normalByFactor("multivariateNormalCholesky", mean, lower);
}
