// Stan's functions of matrices.
import { range } from "../../numerics.ts";
import type { Builtin, Call } from "../interpreter/machine.ts";
import { abs, add, divide, exp, log, multiply, negate, sqrt, square, subtract } from "../terms/arithmetic.ts";
import { dot, product, sum } from "../terms/reductions.ts";
import type { Scalar } from "../terms/term.ts";
import {
  checkSameSizes,
  entryOf,
  filled,
  known,
  knownList,
  listOf,
  mapped,
  matrixOf,
  partsOf,
  rowsOf,
  sizesOf,
  Tensor,
  transposed,
  type Value,
  vectorOf,
} from "../values.ts";
import { asMatrix, cumulativeSum, fromMatrix } from "./containers.ts";
import {
  choleskyFactor,
  determinantFactors,
  diagonalOf,
  identityOf,
  logDiagonal,
  matrixProduct,
  sideOf,
  solveGeneral,
  solveLower,
  solvePositive,
  solveUpper,
} from "./decompositions.ts";
import { FUNCTIONS, quotient, ratio, sin } from "./functions.ts";

const matricesOf = (args: Value[], { types }: Call): Tensor[] => args.map((arg, index) => asMatrix(arg, types[index]));

/** A function that takes vectors as matrices, and whose result has the type that the program gives it. */
const ofMatrices =
  (apply: (...matrices: Tensor[]) => Tensor): Builtin =>
  (args, call) =>
    fromMatrix(apply(...matricesOf(args, call)), call.result);
const toScalar =
  (apply: (...matrices: Tensor[]) => Scalar): Builtin =>
  (args, call) =>
    apply(...matricesOf(args, call));

/** B·A⁻¹, from a solve on the left. */
const onTheRight = (solve: (matrix: Tensor, right: Tensor) => Tensor): Builtin =>
  ofMatrices((left, matrix) => transposed(solve(transposed(matrix), transposed(left))));

const times: Builtin = (args, call, frame) =>
  args.every((arg) => arg instanceof Tensor) ? ofMatrices(matrixProduct)(args, call, frame) : mapped(multiply, args);

const eachOver: Builtin = (args, { result }) => mapped(result.base === "int" ? quotient : ratio, args);

const over: Builtin = (args, call, frame) => {
  if (call.types[1].base === "matrix") return onTheRight(solveGeneral)(args, call, frame);
  return eachOver(args, call, frame);
};

const transpose: Builtin = ([value]) => (sizesOf(value).length === 2 ? transposed(value as Tensor) : value);
const lowerPart = (matrix: Tensor): Tensor =>
  matrixOf(matrix.sizes[0], matrix.sizes[1], (row, column) => (column > row ? 0 : entryOf(matrix, row, column)));
export const mirrored = (matrix: Tensor): Tensor =>
  matrixOf(sideOf(matrix), sideOf(matrix), (row, column) =>
    entryOf(matrix, Math.max(row, column), Math.min(row, column)),
  );
export const outerSquare = (matrix: Tensor): Tensor => mirrored(matrixProduct(matrix, transposed(matrix)));
export const inverseOfPositive = (matrix: Tensor): Tensor =>
  mirrored(solvePositive(matrix, identityOf(sideOf(matrix))));
const quadraticForm = (matrix: Tensor, side: Tensor): Tensor =>
  matrixProduct(transposed(side), matrixProduct(matrix, side));

function scaled(matrix: Tensor, { data }: Tensor, axis: 0 | 1): Tensor {
  checkSameSizes([matrix.sizes[axis]], [data.length]);
  return matrixOf(matrix.sizes[0], matrix.sizes[1], (row, column) =>
    multiply(data[axis === 0 ? row : column], entryOf(matrix, row, column)),
  );
}

/** The two scales are multiplied in one order, so that a symmetric matrix stays so term by term. */
function scaledOnBothSides(matrix: Tensor, { data }: Tensor): Tensor {
  checkSameSizes(matrix.sizes, [data.length, data.length]);
  return matrixOf(data.length, data.length, (row, column) =>
    multiply(multiply(data[Math.max(row, column)], data[Math.min(row, column)]), entryOf(matrix, row, column)),
  );
}

function dotOf(a: Scalar[], b: Scalar[]): Scalar {
  checkSameSizes([a.length], [b.length]);
  return dot(a, b);
}

const dotsAlong =
  (isByRow: boolean): Builtin =>
  (args, call) => {
    const [a, b = a] = matricesOf(args, call).map((matrix) => rowsOf(isByRow ? matrix : transposed(matrix)));
    checkSameSizes([a.length], [b.length]);
    return vectorOf(a.map((line, index) => dotOf(line, b[index])));
  };

const squaredDistance = (a: Value, b: Value): Scalar => sum(listOf(mapped((x, y) => square(subtract(x, y)), [a, b])));

/** A covariance from a correlation of two points and the other arguments. With several length scales, the points are divided by them. */
function kernel(correlation: (squares: Scalar, scale: Scalar, ...rest: Scalar[]) => Scalar): Builtin {
  return (args, { types }) => {
    const count = types[1].depth > 0 ? 2 : 1;
    const [sd, scale, ...rest] = args.slice(count);
    const isShared = !(scale instanceof Tensor);
    const [first, second = first] = args
      .slice(0, count)
      .map((points) => partsOf(points as Tensor).map((point) => (isShared ? point : mapped(divide, [point, scale]))));
    const variance = square(sd as Scalar);
    return matrixOf(first.length, second.length, (row, column) => {
      if (count === 1 && row === column) return variance;
      const squares =
        count === 1
          ? squaredDistance(first[Math.max(row, column)], first[Math.min(row, column)])
          : squaredDistance(first[row], second[column]);
      return squares === 0
        ? variance
        : multiply(variance, correlation(squares, isShared ? scale : 1, ...(rest as Scalar[])));
    });
  };
}

/** A Matérn kernel, whose polynomial has these further coefficients. */
const matern = (order: number, linear: number, quadratic: number): Builtin =>
  kernel((squares, scale) => {
    const distance = divide(sqrt(multiply(squares, order)), scale);
    return multiply(add(1, multiply(distance, add(linear, multiply(distance, quadratic)))), exp(negate(distance)));
  });

const sparseProduct: Builtin = ([rows, , weights, columns, starts, vector]) => {
  const [places, ends] = [columns, starts].map((indices) => knownList(indices, "an index"));
  return filled([known(rows, "a size")], (row) => {
    const own = range(ends[row + 1] - ends[row]).map((offset) => ends[row] - 1 + offset);
    return sum(own.map((at) => multiply(listOf(weights)[at], listOf(vector)[places[at] - 1])));
  });
};

const nonZero = (matrix: Value): number[][] =>
  rowsOf(matrix as Tensor).map((row) =>
    range(row.length).filter((column) => known(row[column], "a sparse matrix") !== 0),
  );

export const LINEAR_ALGEBRA: Record<string, Builtin> = {
  Times__: times,
  Divide__: over,
  EltDivide__: eachOver,
  LDivide__: ofMatrices(solveGeneral),
  Transpose__: transpose,
  transpose,
  multiply: times,
  divide: over,
  add: FUNCTIONS.Plus__,
  subtract: FUNCTIONS.Minus__,
  minus: FUNCTIONS.PMinus__,
  elt_multiply: FUNCTIONS.EltTimes__,
  elt_divide: eachOver,
  dot_product: ([a, b]) => dotOf(listOf(a), listOf(b)),
  dot_self: ([a]) => sum(listOf(a).map((entry) => square(entry))),
  norm1: ([a]) => sum(listOf(a).map((entry) => abs(entry))),
  norm2: ([a]) => sqrt(squaredDistance(a, 0)),
  squared_distance: (args) => squaredDistance(args[0], args[1]),
  distance: (args) => sqrt(squaredDistance(args[0], args[1])),
  rows_dot_product: dotsAlong(true),
  rows_dot_self: dotsAlong(true),
  columns_dot_product: dotsAlong(false),
  columns_dot_self: dotsAlong(false),
  diagonal: ([matrix]) => vectorOf(diagonalOf(matrix as Tensor)),
  trace: toScalar((matrix) => sum(diagonalOf(matrix))),
  diag_matrix: ofMatrices(({ data }) =>
    matrixOf(data.length, data.length, (row, column) => (row === column ? data[row] : 0)),
  ),
  add_diag: ofMatrices((matrix, { data }) =>
    matrixOf(matrix.sizes[0], matrix.sizes[1], (row, column) => {
      const entry = entryOf(matrix, row, column);
      return row === column ? add(entry, data[row % data.length]) : entry;
    }),
  ),
  diag_pre_multiply: ofMatrices((scales, matrix) => scaled(matrix, scales, 0)),
  diag_post_multiply: ofMatrices((matrix, scales) => scaled(matrix, scales, 1)),
  quad_form_diag: ofMatrices(scaledOnBothSides),
  quad_form: ofMatrices(quadraticForm),
  quad_form_sym: ofMatrices((matrix, side) => mirrored(quadraticForm(matrix, side))),
  trace_quad_form: toScalar((matrix, side) => sum(diagonalOf(quadraticForm(matrix, side)))),
  tcrossprod: ofMatrices(outerSquare),
  crossprod: ofMatrices((matrix) => outerSquare(transposed(matrix))),
  multiply_lower_tri_self_transpose: ofMatrices((matrix) => outerSquare(lowerPart(matrix))),
  symmetrize_from_lower_tri: ofMatrices(mirrored),
  cholesky_decompose: ofMatrices((matrix) => choleskyFactor(matrix)),
  chol2inv: ofMatrices((factor) => outerSquare(transposed(solveLower(factor, identityOf(sideOf(factor)))))),
  inverse: ofMatrices((matrix) => solveGeneral(matrix, identityOf(sideOf(matrix)))),
  inverse_spd: ofMatrices(inverseOfPositive),
  determinant: toScalar((matrix) => product(determinantFactors(matrix))),
  log_determinant: toScalar((matrix) => sum(determinantFactors(matrix).map((factor) => log(abs(factor))))),
  log_determinant_spd: toScalar((matrix) => multiply(logDiagonal(choleskyFactor(matrix)), 2)),
  mdivide_left: ofMatrices(solveGeneral),
  mdivide_right: onTheRight(solveGeneral),
  mdivide_left_spd: ofMatrices(solvePositive),
  mdivide_right_spd: onTheRight(solvePositive),
  mdivide_left_tri_low: ofMatrices(solveLower),
  mdivide_right_tri_low: onTheRight(solveUpper),
  csr_matrix_times_vector: sparseProduct,
  csr_extract_w: ([matrix]) => vectorOf(listOf(matrix).filter((entry) => known(entry, "a sparse matrix") !== 0)),
  csr_extract_v: ([matrix]) =>
    vectorOf(
      nonZero(matrix)
        .flat()
        .map((column) => column + 1),
    ),
  csr_extract_u: ([matrix]) => vectorOf(cumulativeSum([1, ...nonZero(matrix).map(({ length }) => length)])),
  gp_exp_quad_cov: kernel((squares, scale) => exp(multiply(squares, divide(-0.5, square(scale))))),
  gp_exponential_cov: matern(1, 0, 0),
  gp_matern32_cov: matern(3, 1, 0),
  gp_matern52_cov: matern(5, 1, 1 / 3),
  gp_periodic_cov: kernel((squares, scale, period) => {
    const sine = sin(divide(multiply(Math.PI, sqrt(squares)), period));
    return exp(multiply(square(sine), divide(-2, square(scale))));
  }),
};
