// Eigenvectors, orthogonal factors and the exponential of a matrix.
import { EigenvalueDecomposition } from "ml-matrix";
import { detach } from "../../model/distributions/distribution.ts";
import { type Expression, stack, where } from "../../model/expression.ts";
import { matmul, transpose } from "../../model/matrices.ts";
import { range } from "../../numerics.ts";
import type { Builtin } from "../interpreter/machine.ts";
import {
  abs,
  add,
  divide,
  less,
  log,
  maximum,
  multiply,
  negate,
  power,
  select,
  sqrt,
  square,
  subtract,
} from "../terms/arithmetic.ts";
import { dot, elementsOf, greatest, sum } from "../terms/reductions.ts";
import { areNumbers, type Scalar } from "../terms/term.ts";
import {
  known,
  mapped,
  matrixOf,
  NeedsNumber,
  rowsOf,
  sizesOf,
  Tensor,
  transposed,
  tupleOf,
  type Value,
  vectorOf,
} from "../values.ts";
import { asNumbers, fromNumbers, identityOf, matrixProduct, sideOf } from "./decompositions.ts";
import { floor } from "./functions.ts";

/** Jacobi's method takes time that grows with the cube of this, and some ten times as long as LAPACK. */
const MOST_ROTATED = 40;
/** It converges quadratically, but slowly at first where eigenvalues cluster. */
const sweepsFor = (side: number): number => 4 + 2 * Math.ceil(Math.log2(side));

/** The partner of each index in one round of a tournament. With an odd number, one is its own. */
function partnersIn(round: number, side: number): number[] {
  const circle = side - 1 + (side % 2);
  const partners = range(circle).map((index) => (2 * round - index + circle) % circle);
  return side === circle ? partners : [...partners.with(round, circle), round];
}

/** Orthogonal columns that make a matrix diagonal, by disjoint rotations that are done side by side. */
function rotations(symmetric: Expression, side: number): Expression {
  const indices = range(side);
  const grid = (entryAt: (row: number, column: number) => number): number[] =>
    matrixOf(side, side, entryAt).data as number[];
  const [rows, columns] = [grid((row) => row), grid((_, column) => column)];
  const rounds = range(side - 1 + (side % 2)).map((round) => partnersIn(round, side));
  let [matrix, vectors] = [symmetric, stack(identityOf(side).data as number[])];
  for (const partners of range(sweepsFor(side)).flatMap(() => rounds)) {
    const diagonal = matrix.gather(indices.map((index) => index * (side + 1)));
    const gap = diagonal.sub(diagonal.gather(partners));
    const across = matrix
      .gather(partners.map((other, index) => Math.max(index, other) * side + Math.min(index, other)))
      .mul(partners.map((other, index) => (other === index ? 0 : 2)));
    const sign = where(
      gap.abs(),
      where(gap.lessThan(0), -1, 1),
      partners.map((other, index) => Math.sign(other - index)),
    );
    const tangent = across.mul(sign).div(gap.abs().add(gap.square().add(across.square()).sqrt()).max(1e-150));
    const cosine = tangent.square().add(1).pow(-0.5);
    const sine = tangent.mul(cosine);
    const turned = (entries: Expression, axis: number[], others: number[]): Expression =>
      entries.mul(cosine.gather(axis)).add(entries.gather(others).mul(sine.gather(axis)));
    const beside = grid((row, column) => row * side + partners[column]);
    matrix = turned(
      turned(matrix, columns, beside),
      rows,
      grid((row, column) => partners[row] * side + column),
    );
    vectors = turned(vectors, columns, beside);
  }
  return vectors;
}

/** Eigenvalues that are this close, beside the largest, count as equal. Dividing by their gap would only magnify rounding. */
const CLOSE = 1e-12;

/** The eigenvalues, unsorted, above their vectors. The gradient comes from first-order perturbation. */
function eigenRows(entries: Expression, side: number): Expression {
  const square = [side, side];
  const basis = detach(rotations(detach(entries), side)).reshape(square);
  const turned = matmul(transpose(basis), matmul(entries.reshape(square), basis));
  const values = turned.diagonal();
  const [rows, columns] = [0, 1].map((axis) => matrixOf(side, side, (...place) => place[axis]).data as number[]);
  const gaps = detach(values.gather(columns).sub(values.gather(rows)));
  const flat = turned.reshape(side * side);
  const change = flat.sub(detach(flat)).mul(
    gaps.div(
      gaps.square().add(
        detach(values)
          .square()
          .sum()
          .mul(CLOSE ** 2)
          .max(1e-300),
      ),
    ),
  );
  return stack([values, basis.add(matmul(basis, change.reshape(square))).reshape(side * side)]);
}

/** In rising order. The sign of a vector is arbitrary. */
function symmetricEigen(matrix: Tensor): { values: Tensor; vectors: Tensor } {
  const side = sideOf(matrix);
  if (areNumbers(matrix.data)) {
    const found = new EigenvalueDecomposition(asNumbers(matrix, ""), { assumeSymmetric: true });
    return { values: vectorOf(found.realEigenvalues), vectors: fromNumbers(found.eigenvectorMatrix) };
  }
  if (side === 1) return { values: vectorOf(matrix.data), vectors: identityOf(1) };
  if (side > MOST_ROTATED) throw new NeedsNumber(`an eigendecomposition of over ${MOST_ROTATED} rows`);
  const sorted = elementsOf("eigen", [matrix.data], side * (side + 1), (entries) => {
    const rows = eigenRows(entries, side).reshape([side + 1, side]);
    const values = detach(rows.row(0));
    const ranks = range(side).map((index) => {
      const isBefore = range(side).map((other) => Number(other < index));
      return where(
        isBefore,
        values.greaterThan(values.at(index)).neg().add(1),
        values.lessThan(values.at(index)),
      ).sum();
    });
    const order = stack(ranks.map((rank) => rank.sub(range(side)).abs().lessThan(0.5)));
    return matmul(rows, order.reshape([side, side])).reshape(side * (side + 1));
  });
  return { values: vectorOf(sorted.slice(0, side)), vectors: new Tensor([side, side], sorted.slice(side)) };
}

/** By Householder's reflections, as in Stan, with R's diagonal not negative. Q has `width` columns. */
function orthogonalFactors(matrix: Tensor, width: number): [q: Tensor, r: Tensor] {
  const [rows, columns] = matrix.sizes;
  const [upper, mirrors]: Scalar[][][] = [rowsOf(transposed(matrix)), []];
  const reflect = (column: Scalar[], from: number): void => {
    const amount = dot(mirrors[from], column.slice(from));
    for (const [at, entry] of mirrors[from].entries())
      column[from + at] = subtract(column[from + at], multiply(entry, amount));
  };
  for (const pivot of range(Math.min(rows, columns))) {
    const [head, ...tail] = upper[pivot].slice(pivot);
    const rest = dot(tail, tail);
    const length = sqrt(add(square(head), rest));
    const first = add(head, select(less(head, 0), negate(length), length));
    const scale = select(less(0, rest), sqrt(divide(2, add(square(first), rest))), 0);
    mirrors.push([first, ...tail].map((entry) => multiply(entry, scale)));
    for (const column of upper.slice(pivot)) reflect(column, pivot);
  }
  const signs = range(width).map((at) => (at < mirrors.length ? select(less(upper[at][at], 0), -1, 1) : 1));
  const basis = signs.map((sign, column) => range(rows).map((row): Scalar => (row === column ? sign : 0)));
  for (const [at, column] of basis.entries())
    for (let pivot = Math.min(at, mirrors.length - 1); pivot >= 0; pivot--) reflect(column, pivot);
  return [
    matrixOf(rows, width, (row, column) => basis[column][row]),
    matrixOf(width, columns, (row, column) => (row > column ? 0 : multiply(upper[column][row], signs[row]))),
  ];
}

const thinFactors = ([matrix]: Value[]): Tensor[] => orthogonalFactors(matrix as Tensor, Math.min(...sizesOf(matrix)));
const fullFactors = ([matrix]: Value[]): Tensor[] => orthogonalFactors(matrix as Tensor, sizesOf(matrix)[0]);

/** Taylor's series to this order is exact to rounding at a norm of 1/2. Beyond the halvings, the result is NaN. */
const EXPONENTIAL = { order: 14, mostHalvings: 30 };

function exponential(matrix: Tensor): Tensor {
  const norm = greatest(rowsOf(matrix).map((row) => sum(row.map((entry) => abs(entry)))));
  const halvings = floor(add(divide(log(maximum(norm, 0.25)), Math.LN2), 2));
  const scale = select(less(EXPONENTIAL.mostHalvings, halvings), Number.NaN, power(2, negate(halvings)));
  const small = mapped(multiply, [matrix, scale]) as Tensor;
  const identity = identityOf(sideOf(matrix));
  let result = identity;
  for (let order = EXPONENTIAL.order; order > 0; order--)
    result = mapped((one, entry) => add(one, divide(entry, order)), [identity, matrixProduct(small, result)]) as Tensor;
  for (let done = 0; done < EXPONENTIAL.mostHalvings; done++) {
    const pick = (squared: Scalar, kept: Scalar): Scalar => select(less(done, halvings), squared, kept);
    result = mapped(pick, [matrixProduct(result, result), result]) as Tensor;
  }
  return result;
}

export const SPECTRAL: Record<string, Builtin> = {
  eigenvalues_sym: ([matrix]) => symmetricEigen(matrix as Tensor).values,
  eigenvectors_sym: ([matrix]) => symmetricEigen(matrix as Tensor).vectors,
  eigendecompose_sym([matrix]) {
    const { vectors, values } = symmetricEigen(matrix as Tensor);
    return tupleOf([vectors, values]);
  },
  qr: (args) => tupleOf(fullFactors(args)),
  qr_Q: (args) => fullFactors(args)[0],
  qr_R: (args) => fullFactors(args)[1],
  qr_thin: (args) => tupleOf(thinFactors(args)),
  qr_thin_Q: (args) => thinFactors(args)[0],
  qr_thin_R: (args) => thinFactors(args)[1],
  matrix_exp: ([matrix]) => exponential(matrix as Tensor),
  matrix_exp_multiply: ([matrix, right]) => matrixProduct(exponential(matrix as Tensor), right as Tensor),
  matrix_power: ([matrix, count]) =>
    range(known(count, "a power")).reduce(
      (power) => matrixProduct(power, matrix as Tensor),
      identityOf(sideOf(matrix as Tensor)),
    ),
};
