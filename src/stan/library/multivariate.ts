// Distributions of vectors and matrices.
import { lkjCholesky } from "../../model/distributions/lkj.ts";
import { logGammaFromNormal } from "../../model/distributions/scores.ts";
import { LOG_ROOT_TWO_PI, range } from "../../numerics.ts";
import { unitsOf } from "../interpreter/constraints.ts";
import type { Builtin, Chance } from "../interpreter/machine.ts";
import { abs, add, divide, lifted, log, maximum, multiply, sqrt, square, subtract } from "../terms/arithmetic.ts";
import { dot, elementsOf, greatest, sum } from "../terms/reductions.ts";
import { isNumber, newOperatorId, type Operator, type Scalar, Term } from "../terms/term.ts";
import {
  checkSameSizes,
  entryOf,
  known,
  listOf,
  mapped,
  matrixOf,
  rowsOf,
  sizesOf,
  stacked,
  Tensor,
  transposed,
  type Value,
  vectorOf,
} from "../values.ts";
import { softmax } from "./categories.ts";
import { FEW } from "./containers.ts";
import { choleskyFactor, diagonalOf, logDiagonal, matrixProduct, sideOf, solveLower } from "./decompositions.ts";
import { log1p, timesLogOf } from "./functions.ts";
import { inverseOfPositive, outerSquare } from "./linear-algebra.ts";
import { lbeta, logBetaOfAll, logGammaOfPositive, logRising } from "./special.ts";
import { chanceIn, LAWS } from "./univariate.ts";

/** What a log density of a whole vector or matrix was made from, in case it is a prior. */
export interface Joint {
  /** `other` has no map from standard normals. */
  readonly name:
    | "dirichlet"
    | "lkj_corr"
    | "lkj_corr_cholesky"
    | "multi_normal"
    | "wishart"
    | "wishart_cholesky"
    | "other";
  readonly outcome: readonly Scalar[];
  readonly args: readonly (readonly Scalar[])[];
}

const JOINT: Operator = {
  id: newOperatorId(),
  operands: (terms) => [terms.map(({ args }) => args[0])],
  build: ([value]) => value,
};

export const jointOf = ({ operator, detail }: Term): Joint | undefined =>
  operator === JOINT ? (detail as Joint) : undefined;

function marked(logDensity: Scalar, name: Joint["name"], outcome: Value, ...args: Value[]): Scalar {
  const joint: Joint = { name, outcome: listOf(outcome), args: args.map(listOf) };
  return isNumber(logDensity) ? logDensity : new Term(JOINT, [logDensity], joint);
}

/** Each of two arguments is one vector or an array of them. */
function pairsOf(first: Value, second: Value): [Tensor, Tensor][] {
  const [a, b] = [first, second].map((value) => unitsOf(value, 1));
  if (sizesOf(first).length === sizesOf(second).length) checkSameSizes(sizesOf(first), sizesOf(second));
  return range(sizesOf(first).length > 1 ? a.length : b.length).map((index) => [
    a[index % a.length],
    b[index % b.length],
  ]);
}

const squaredLength = (list: Scalar[]): Scalar => sum(list.map((entry) => square(entry)));

/** L⁻¹(y − mean) for each pair, in one solve. */
function scoresOf(pairs: [Tensor, Tensor][], factor: Tensor): Scalar[][] {
  if (pairs.length === 0) return [];
  return rowsOf(transposed(solveLower(factor, transposed(stacked(pairs.map((pair) => mapped(subtract, pair)))))));
}

function normalByFactor([outcomes, means, given]: Value[]): Scalar {
  const [pairs, factor] = [pairsOf(outcomes, means), given as Tensor];
  const side = sideOf(factor);
  const logConstant = add(logDiagonal(factor), side * LOG_ROOT_TWO_PI);
  const densities = scoresOf(pairs, factor).map((scores, index) => {
    const [outcome, mean] = pairs[index];
    if (side > FEW)
      return marked(
        subtract(multiply(squaredLength(scores), -0.5), logConstant),
        "multi_normal",
        outcome,
        mean,
        factor,
      );
    // Each element given the earlier ones is normal, and so may be the prior of a parameter of its own.
    const given = (row: number): Scalar =>
      add(mean.data[row], dot(factor.data.slice(row * side, row * side + row), scores.slice(0, row)));
    return sum(outcome.data.map((entry, row) => LAWS.normal.logDensity(entry, given(row), entryOf(factor, row, row))));
  });
  return sum(densities);
}

function normalByPrecision([outcomes, means, precision]: Value[]): Scalar {
  const factor = choleskyFactor(precision as Tensor);
  const logConstant = subtract(logDiagonal(factor), sideOf(factor) * LOG_ROOT_TWO_PI);
  const densities = pairsOf(outcomes, means).map((pair) => {
    const scores = matrixProduct(stacked([mapped(subtract, pair)]), factor).data;
    return marked(add(multiply(squaredLength(scores), -0.5), logConstant), "other", pair[0], pair[1], precision);
  });
  return sum(densities);
}

/** Up to this, the squares of scores do not overflow. */
const LARGEST_SQUARED = 1e100;

/** log(1 + |scores|² / df). Huge scores are scaled down first, and the 1 is then lost beside them. */
function logOnePlusSquares(scores: Scalar[], df: Scalar): Scalar {
  const ratios = scores.map((score) => divide(score, sqrt(df)));
  const scale = maximum(divide(greatest(ratios.map((ratio) => abs(ratio))), LARGEST_SQUARED), 1);
  return add(log1p(squaredLength(ratios.map((ratio) => divide(ratio, scale)))), multiply(log(scale), 2));
}

function studentByFactor([outcomes, degrees, means, given]: Value[]): Scalar {
  const [pairs, factor, df] = [pairsOf(outcomes, means), given as Tensor, degrees as Scalar];
  const side = sideOf(factor);
  const power = multiply(add(df, side), 0.5);
  const logVolume = add(multiply(add(log(df), Math.log(Math.PI)), side / 2), logDiagonal(factor));
  const logConstant = subtract(logRising(multiply(df, 0.5), side / 2), logVolume);
  const densities = scoresOf(pairs, factor).map((scores, index) => {
    const logDensity = subtract(logConstant, multiply(power, logOnePlusSquares(scores, df)));
    return marked(logDensity, "other", pairs[index][0], pairs[index][1], df, factor);
  });
  return sum(densities);
}

function dirichlet([outcome, weights]: [Tensor, Tensor]): Scalar {
  const terms = mapped((share, weight) => timesLogOf(subtract(weight, 1), share), [outcome, weights]);
  return marked(subtract(sum(listOf(terms)), logBetaOfAll(weights.data)), "dirichlet", outcome, weights);
}

/** The log density of the correlation matrix that has this factor. With `isOfFactor`, that of the factor itself. */
export function lkj(factor: Tensor, eta: Scalar, isOfFactor: boolean): Scalar {
  const side = sideOf(factor);
  const terms = diagonalOf(factor)
    .slice(1)
    .map((entry, index) => {
      const left = side - 1 - index;
      const shape = add(eta, (left - 1) / 2);
      const logBeta = lbeta(shape, 0.5);
      const power = add(multiply(eta, 2), isOfFactor ? left - 3 : -2);
      return subtract(multiply(power, log(entry)), multiply(logBeta, left));
    });
  return sum(terms);
}

/** The log density of the matrix with the factor `own`. */
function wishart(own: Tensor, df: Scalar, scale: Tensor, isInverse: boolean): Scalar {
  const side = sideOf(own);
  const logGammas = sum(range(side).map((index) => logGammaOfPositive(multiply(subtract(df, index), 0.5))));
  const logConstant = add(
    add(logGammas, ((side * (side - 1)) / 4) * Math.log(Math.PI)),
    multiply(df, (side * Math.LN2) / 2),
  );
  const [above, below] = isInverse ? [scale, own] : [own, scale];
  const logRatio = multiply(df, subtract(logDiagonal(above), logDiagonal(below)));
  const trace = squaredLength(solveLower(below, above).data);
  return subtract(subtract(logRatio, multiply(logDiagonal(own), side + 1)), add(multiply(trace, 0.5), logConstant));
}

/** The log of the Jacobian from a Cholesky factor to its matrix. */
const logJacobian = (factor: Tensor): Scalar =>
  sum(diagonalOf(factor).map((entry, row, { length }) => add(multiply(log(entry), length - row), Math.LN2)));

const wishartDensity =
  (isInverse: boolean): Builtin =>
  ([outcome, df, scale]) =>
    marked(
      wishart(choleskyFactor(outcome as Tensor), df as Scalar, choleskyFactor(scale as Tensor), isInverse),
      "wishart",
      outcome,
      df,
      scale,
    );

const wishartFactorDensity =
  (isInverse: boolean): Builtin =>
  ([outcome, df, scale]) => {
    const logDensity = add(
      wishart(outcome as Tensor, df as Scalar, scale as Tensor, isInverse),
      logJacobian(outcome as Tensor),
    );
    return marked(logDensity, "wishart_cholesky", outcome, df, scale);
  };

/** mean + scale · L·z for each of the means. */
function drawElliptical(chance: Chance, means: Value, factor: Tensor, scale: () => Scalar = () => 1): Value {
  const draws = unitsOf(means, 1).flatMap((mean) => {
    const noise = matrixProduct(
      factor,
      matrixOf(factor.sizes[1], 1, () => chance.normal()),
    ).data;
    return listOf(mapped(add, [mean, mapped(multiply, [vectorOf(noise), scale()])]));
  });
  return new Tensor(sizesOf(means), draws);
}

function drawStudent(chance: Chance, df: Value, means: Value, factor: Tensor): Value {
  return drawElliptical(chance, means, factor, () =>
    sqrt(divide(df as Scalar, LAWS.chi_square.draw(chance, [df as Scalar]))),
  );
}

/** By Bartlett's decomposition. */
function drawWishart(chance: Chance, df: Value, scale: Tensor): Tensor {
  const side = sideOf(scale);
  const entryAt = (row: number, column: number): Scalar =>
    row === column
      ? sqrt(LAWS.chi_square.draw(chance, [subtract(df as Scalar, row)]))
      : row > column
        ? chance.normal()
        : 0;
  return outerSquare(matrixProduct(choleskyFactor(scale), matrixOf(side, side, entryAt)));
}

function drawLkj(chance: Chance, [size, eta]: Value[]): Tensor {
  const side = known(size, "a size");
  const normals = range((side * (side - 1)) / 2).map(() => chance.normal());
  if (side < 2) return matrixOf(side, side, () => 1);
  const entries = elementsOf("lkj", [normals, listOf(eta)], side * side, (z, shape) =>
    lkjCholesky(side, shape.at(0)).whiten(undefined, "").fromNormal(z),
  );
  return new Tensor([side, side], entries);
}

const logGammaVariate = lifted(logGammaFromNormal);

const factoring = (args: Value[]): Value[] => args.with(-1, choleskyFactor(args[args.length - 1] as Tensor));

export const MULTIVARIATE: Record<string, Builtin> = {
  multi_normal_lpdf: (args) => normalByFactor(factoring(args)),
  multi_normal_cholesky_lpdf: normalByFactor,
  multi_normal_prec_lpdf: normalByPrecision,
  multi_student_t_lpdf: (args) => studentByFactor(factoring(args)),
  multi_student_t_cholesky_lpdf: studentByFactor,
  dirichlet_lpdf: ([outcomes, weights]) => sum(pairsOf(outcomes, weights).map(dirichlet)),
  lkj_corr_lpdf: ([matrix, eta]) =>
    marked(lkj(choleskyFactor(matrix as Tensor), eta as Scalar, false), "lkj_corr", matrix, eta),
  lkj_corr_cholesky_lpdf: ([factor, eta]) =>
    marked(lkj(factor as Tensor, eta as Scalar, true), "lkj_corr_cholesky", factor, eta),
  wishart_lpdf: wishartDensity(false),
  inv_wishart_lpdf: wishartDensity(true),
  wishart_cholesky_lpdf: wishartFactorDensity(false),
  inv_wishart_cholesky_lpdf: wishartFactorDensity(true),
  multi_normal_rng: ([means, matrix], _, frame) =>
    drawElliptical(chanceIn(frame), means, choleskyFactor(matrix as Tensor)),
  multi_normal_cholesky_rng: ([means, factor], _, frame) => drawElliptical(chanceIn(frame), means, factor as Tensor),
  multi_student_t_rng: ([df, means, matrix], _, frame) =>
    drawStudent(chanceIn(frame), df, means, choleskyFactor(matrix as Tensor)),
  multi_student_t_cholesky_rng: ([df, means, factor], _, frame) =>
    drawStudent(chanceIn(frame), df, means, factor as Tensor),
  // The gamma variates of small weights underflow, but their logs do not.
  dirichlet_rng: ([weights], _, frame) =>
    vectorOf(softmax(mapped((weight) => logGammaVariate(chanceIn(frame).normal(), weight), [weights]))),
  lkj_corr_cholesky_rng: (args, _, frame) => drawLkj(chanceIn(frame), args),
  lkj_corr_rng: (args, _, frame) => outerSquare(drawLkj(chanceIn(frame), args)),
  wishart_rng: ([df, scale], _, frame) => drawWishart(chanceIn(frame), df, scale as Tensor),
  inv_wishart_rng: ([df, scale], _, frame) =>
    inverseOfPositive(drawWishart(chanceIn(frame), df, inverseOfPositive(scale as Tensor))),
};
