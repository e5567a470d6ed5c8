// Linear algebra: values against ml-matrix, and gradients against finite differences.
import assert from "node:assert/strict";
import { describe, test } from "node:test";
import fc from "fast-check";
import { CholeskyDecomposition, determinant, Matrix, solve } from "ml-matrix";
import { scan } from "../../src/index.ts";
import { compileLikelihood, compileQuantities } from "../../src/model/tape/compile.ts";
import { fuse } from "../../src/wasm/fusion.ts";
import { generator } from "../support/random.ts";
import * as m from "./harness.ts";

const { assertClose, assertGradient, evaluate, modelOf, range, run, wobble } = m;

const rowsOf = (values, columns) =>
  range(values.length / columns).map((row) => values.slice(row * columns, (row + 1) * columns));
const eye = (size) => Matrix.eye(size).to2DArray();
const lowerOf = (a) => new Matrix(a.to2DArray().map((row, at) => row.map((x, column) => (column <= at ? x : 0))));

/** Each case is a function of an n × n matrix and an n × k one, here and in ml-matrix. */
const covariance = (a, n) => m.matmul(a, m.transpose(a)).add(eye(n));
const plainCovariance = (a) => a.mmul(a.transpose()).add(Matrix.eye(a.rows));
const dominant = (a, n) => m.diagonalMatrix(new Array(n).fill(6)).add(a);
const plainDominant = (a) => Matrix.eye(a.rows).mul(6).add(a);
const CASES = {
  matmul: [(a, b) => m.matmul(m.transpose(b), a), (a, b) => b.transpose().mmul(a)],
  "matmul by a vector on each side": [
    (a, b) => m.stack([m.matmul(a, b.column(0)), m.matmul(a.row(0), b), m.matmul(a.row(0), b.column(0))]),
    (a, b) => {
      const [row, column] = [a.getRowVector(0), b.getColumnVector(0)];
      return Matrix.rowVector([a.mmul(column), row.mmul(b), row.mmul(column)].flatMap((part) => part.to1DArray()));
    },
  ],
  cholesky: [
    (a, _, n) => m.cholesky(covariance(a, n)),
    (a) => new CholeskyDecomposition(plainCovariance(a)).lowerTriangularMatrix,
  ],
  solveLower: [(a, b, n) => m.solveLower(dominant(a, n), b), (a, b) => solve(lowerOf(plainDominant(a)), b)],
  solveUpper: [
    (a, b, n) => m.solveUpper(dominant(a, n), b),
    (a, b) => solve(lowerOf(plainDominant(a).transpose()).transpose(), b),
  ],
  logDeterminant: [
    (a, _, n) => m.logDeterminant(covariance(a, n)),
    (a) => new Matrix([[Math.log(determinant(plainCovariance(a)))]]),
  ],
};

/** Either matrix may be data, a matrix expression, or an array of rows of expressions or of their entries. */
const FORMS = {
  data: (_, rows) => m.matrix(rows),
  whole: (given) => given,
  rows: (given) => m.matrix([...given]),
  entries: (given) => m.matrix([...given].map((row) => [...row])),
};
const form = fc.constantFrom(...Object.keys(FORMS));
const upTo = (max) => fc.integer({ min: 1, max });

for (const [name, [ours, theirs]] of Object.entries(CASES)) {
  test(`${name} has ml-matrix's values, and the gradient of finite differences`, () => {
    const property = fc.property(upTo(11), upTo(3), form, form, upTo(1e6), (n, k, first, second, seed) => {
      const { normals } = generator(seed);
      // More than a group of eight particles, so that no lane stands in for another.
      const points = range(11).map(() => [...normals(n * n + n * k)]);
      const split = (point) => [rowsOf(point.slice(0, n * n), n), rowsOf(point.slice(n * n), k)];
      const data = split(points[0]);
      const recording = modelOf(n * n + n * k, (x, { track }) => {
        const a = FORMS[first](x.slice(0, n * n).reshape([n, n]), data[0]);
        const b = FORMS[second](x.slice(n * n).reshape([n, k]), data[1]);
        const result = track("result", ours(a, b, n));
        return result.reshape(result.length).dot(wobble(result.length));
      });
      for (const [index, outputs] of run(compileQuantities(recording, false), points).entries()) {
        const given = split(points[index]).map((rows, at) => ([first, second][at] === "data" ? data[at] : rows));
        assertClose(outputs.slice(n * n + n * k), theirs(...given.map((rows) => new Matrix(rows))).to1DArray());
      }
      assertGradient(recording, points[0]);
      const tape = compileLikelihood(recording, true);
      assert.deepEqual(run(tape, points).at(-1), run(tape, points.slice(-1))[0]);
    });
    fc.assert(property, { seed: 15, numRuns: 16 });
  });
}

describe("a matrix that is not positive definite", () => {
  const withCorner = (x, size) => eye(size).with(size - 1, [...new Array(size - 1).fill(0), x.at(0)]);

  test("has a factor of NaN, which spares its neighbours", () => {
    for (const size of [1, 2, 5]) {
      const recording = modelOf(1, (x, { track }) => void track("L", m.cholesky(withCorner(x, size)).diagonal()));
      const points = [[-1], [4], [0], [Infinity], [Number.NaN]];
      const failed = new Array(size).fill(Number.NaN);
      assert.deepEqual(
        run(compileQuantities(recording, false), points).map((outputs) => outputs.slice(1)),
        [failed, [...new Array(size - 1).fill(1), 2], failed, failed, failed],
      );
    }
  });

  test("does not spoil the gradient from a branch that is not taken", () => {
    const recording = modelOf(1, (x) => m.where(x.greaterThan(0), m.logDeterminant(withCorner(x, 3)), x.mul(3)));
    assertClose(evaluate(recording, [-2]), [-6, 3]);
    assertClose(evaluate(recording, [2]), [Math.LN2, 0.5]);
  });

  test("has no log determinant, and nor has one that is not symmetric", () => {
    const recording = modelOf(2, ([a, b]) => m.logDeterminant([m.stack([2, a]), m.stack([b, 2])]));
    const values = run(compileLikelihood(recording, false), rowsOf([1, 1, 3, 3, 0, 1, 1, 0], 2));
    assertClose(values[0], Math.log(3));
    assert.deepEqual(values.slice(1).flat(), [Number.NaN, Number.NaN, Number.NaN]);
  });
});

test("a fused tape keeps the scalars that a matrix instruction reads", () => {
  const recording = modelOf(1, ([x]) => {
    const chain = range(200).reduce((value) => value.mul(0.99).add(x.mul(value).mul(0.001)), x);
    return m.cholesky(m.diagonalMatrix([chain.square().add(1), 2, x.exp()])).sum();
  });
  const tape = compileLikelihood(recording, true);
  assert.ok(fuse(tape));
  const points = wobble(2 ** 14).map((x) => [x]);
  const interpreted = run(tape, points.slice(0, 8));
  assert.deepEqual(run(tape, points).slice(0, 8), interpreted);
});

test("a scan's step may use matrices", () => {
  const step = (x, state, input) => {
    const factor = m.cholesky(covariance(x.reshape([2, 2]).mul(input), 2));
    return [...m.solveLower(factor, m.matmul(x.reshape([2, 2]), state))];
  };
  const inputs = [0.5, -1, 2];
  const scanned = modelOf(4, (x) => scan((state, [input]) => step(x, state, input), [1, 2], [inputs])[1].at(2));
  const unrolled = modelOf(4, (x) => inputs.reduce((state, input) => step(x, state, input), [1, 2])[1]);
  assertClose(evaluate(scanned, wobble(4)), evaluate(unrolled, wobble(4)));
});

describe("the multivariate normal", () => {
  const logDensity = (row, mean, sigma) => {
    const residual = Matrix.columnVector(row.map((value, at) => value - mean[at]));
    const distance = residual.transpose().mmul(solve(sigma, residual)).get(0, 0);
    return -0.5 * (distance + Math.log(determinant(sigma)) + row.length * Math.log(2 * Math.PI));
  };
  const WAYS = {
    covariance: (mean, sigma) => m.multivariateNormal(mean, sigma),
    factor: (mean, sigma) => m.multivariateNormalCholesky(mean, m.cholesky(sigma)),
  };
  for (const [way, make] of Object.entries(WAYS)) {
    test(`by its ${way} has the density of one vector, a few rows, many rows or a matrix expression`, () => {
      const point = wobble(12);
      const sigma = plainCovariance(new Matrix(rowsOf(point.slice(3), 3)));
      for (const count of [1, 2, 3, 40]) {
        const rows = rowsOf(wobble(3 * count, 1), 3);
        for (const data of count === 1 ? [rows[0], rows] : [rows, m.matrix(rows)]) {
          const recording = modelOf(12, (x, { observe }) =>
            observe(data, make(x.slice(0, 3), covariance(x.slice(3).reshape([3, 3]), 3))),
          );
          assertClose(evaluate(recording, point)[0], m.sumOf(rows.map((row) => logDensity(row, point, sigma))));
          assertGradient(recording, point);
        }
      }
    });
  }

  test("is the prior of each row of a matrix", () => {
    const prior = m.multivariateNormalCholesky([1, 2], rowsOf([2, 0, 1, 3], 2));
    assertClose(m.transform(prior, [[1, 0, 0, 1, -1, 1]], [3, 2]), [3, 3, 1, 5, -1, 4]);
  });
});

describe("lkjCholesky", () => {
  test("has the density that its map from normals implies", () => {
    const property = fc.property(upTo(4), fc.constantFrom(0.4, 1, 3.5), upTo(1e6), (below, eta, seed) => {
      const size = below + 1;
      const z = [...generator(seed).normals((size * below) / 2)];
      const recording = m.record(({ param, factor }) => {
        const prior = m.lkjCholesky(size, eta);
        factor(prior.logDensity(param("L", prior)));
      });
      const tape = compileQuantities(recording, true);
      const factor = new Matrix(rowsOf(run(tape, [z])[0], size));
      assertClose(factor.mmul(factor.transpose()).diag(), new Array(size).fill(1));
      const isFree = (_, at) => at % size < Math.floor(at / size);
      const jacobian = new Matrix(m.differences(tape, z).map((slopes) => slopes.filter(isFree)));
      const logNormal = m.sumOf(z.map((score) => -0.5 * (score * score + Math.log(2 * Math.PI))));
      assertClose(evaluate(recording, z)[0], logNormal - Math.log(determinant(jacobian)), 1e-6);
      assertGradient(recording, z);
    });
    fc.assert(property, { seed: 15, numRuns: 12 });
  });

  test("gives every correlation the moments of 2·Beta(b, b) − 1, with b = eta − 1 + size / 2", () => {
    const [size, count] = [4, 8000];
    const { normals } = generator(2);
    const points = range(count).map(() => [...normals(6)]);
    for (const eta of [0.5, 1, 4]) {
      const recording = m.record(({ param, track }) => {
        const factor = param("L", m.lkjCholesky(size, eta));
        track("R", m.matmul(factor, m.transpose(factor)));
      });
      const draws = run(compileQuantities(recording, false), points);
      const b = eta - 1 + size / 2;
      const moment = (power) =>
        power % 2 ? 0 : range(power / 2).reduce((product, k) => (product * (2 * k + 1)) / (2 * b + 2 * k + 1), 1);
      for (const entry of range(16).filter((at) => at % size < Math.floor(at / size))) {
        for (const power of [1, 2, 4]) {
          const mean = m.sumOf(draws.map((draw) => draw[16 + entry] ** power)) / count;
          const error = Math.sqrt((moment(2 * power) - moment(power) ** 2) / count);
          assert.ok(Math.abs(mean - moment(power)) < 4 * error, `eta ${eta}, entry ${entry}, power ${power}: ${mean}`);
        }
      }
    }
  });

  test("takes an eta that is a parameter", () => {
    const recording = m.record(({ param, factor }) => {
      const prior = m.lkjCholesky(3, param("eta", m.logNormal(0, 1)));
      factor(param("L", prior).mul(rowsOf(wobble(9), 3)));
      factor(prior.logDensity(rowsOf([1, 0, 0, 0.6, 0.8, 0, 0, -0.8, 0.6], 3)));
    });
    assertGradient(recording, wobble(4), 1e-5);
  });
});
