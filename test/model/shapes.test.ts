// Shapes, from a model's definition to its fit and its files.
import assert from "node:assert/strict";
import { describe, test } from "node:test";
import { CholeskyDecomposition, Matrix } from "ml-matrix";
import { toRows, toStanCsv } from "../../src/export/index.ts";
import { defineModel, loadFit, loadModel, sample, saveFit, saveModel } from "../../src/index.ts";
import { compileQuantities } from "../../src/model/tape/compile.ts";
import * as is from "../../src/storage/shapes.ts";
import * as m from "./harness.ts";

const { assertClose, normal, range } = m;
const WIDE = [
  [1, 2, 3],
  [4, 5, 6],
];
const TALL = new Matrix(WIDE).transpose().to2DArray();

/** The shape and the values of a function of the matrix WIDE. */
function resultOf(make) {
  let shape: number[] = [];
  const recording = m.record((builder) => {
    shape = builder.track("y", make(builder.param("x", normal(0, 1), [2, 3]), builder)).shape;
  });
  const point = range(recording.dimension).map((index) => index + 1);
  return [shape, m.run(compileQuantities(recording, false), [point])[0].slice(recording.dimension)];
}

test("parts and rearrangements have their shapes and values", () => {
  for (const [make, shape, values] of [
    [(x) => x.at(1, 0), [], [4]],
    [(x) => x.at(1), [3], [4, 5, 6]],
    [(x) => x.row(0), [3], [1, 2, 3]],
    [(x) => x.column(2), [2], [3, 6]],
    [(x) => x.diagonal(), [2], [1, 5]],
    [(x) => x.slice(1), [1, 3], [4, 5, 6]],
    [(x) => x.gather([1, 1, 0]), [3, 3], [4, 5, 6, 4, 5, 6, 1, 2, 3]],
    [(x) => x.reshape([3, 1, 2]).at(2, 0, 1), [], [6]],
    [(x) => m.transpose(x), [3, 2], TALL.flat()],
    [(x) => m.transpose(x).at(2, 0), [], [3]],
    [(x) => m.transpose(x.row(0)), [1, 3], [1, 2, 3]],
    [(x) => m.matrix([x, WIDE]).at(1).sub(x), [2, 3], [0, 0, 0, 0, 0, 0]],
    [(x) => x.add([x.row(1), [0, 0, x.at(0, 0)]]).mul(2), [2, 3], [10, 14, 18, 8, 10, 14]],
    [(x) => m.where(x.greaterThan(2), WIDE, 0), [2, 3], [0, 0, 3, 4, 5, 6]],
    [(x) => m.diagonalMatrix(x.column(0)), [2, 2], [1, 0, 0, 4]],
    [(x) => m.logSumExp(x.mul(1000)), [], [6000]],
    [(x) => m.matmul(TALL, [...x]).row(0), [3], [17, 22, 27]],
    [(x) => m.matmul([...x], TALL), [2, 2], [14, 32, 32, 77]],
    [(x) => m.matmul([[1, 1, 1, 1]], [x.row(0), 10]), [1], [16]],
    [(x) => m.matmul([x.at(0, 1), 3], x.at(1, 0)), [2], [8, 12]],
    [(x, { param }) => param("z", normal(x, 1)), [2, 3], [8, 10, 12, 14, 16, 18]],
  ]) {
    assert.deepEqual(resultOf(make), [shape, values], String(make));
  }
});

test("a matrix of data is observed element by element", () => {
  const recording = m.record(({ param, observe }) => observe(WIDE, normal(param("x", normal(0, 1), [2, 3]), 1)));
  assertClose(m.evaluate(recording, [0, 0, 0, 0, 0, 0]).slice(1), WIDE.flat());
});

test("shapes that do not fit are refused, with both", () => {
  const identity = Matrix.eye(3).to2DArray();
  for (const [make, message] of [
    [(x) => x.add(TALL), /\[2, 3\] and \[3, 2\]/],
    [(x) => x.mul(x.reshape(6)), /\[2, 3\] and \[6\]/],
    [(x) => x.exp().sub(x.row(0)), /\[2, 3\] and \[3\]/],
    [(x) => m.matmul(x, x), /\[2, 3\] and \[2, 3\]/],
    [(x) => m.matmul(x.reshape([1, 2, 3]), TALL), /\[1, 2, 3\] and \[3, 2\]/],
    [(x) => m.solveLower(identity, x), /\[3, 3\] and \[2, 3\]/],
    [(x) => m.matrix([x.row(0), x.column(0)]), /\[3\] and \[2\]/],
    [(x) => x.reshape([4, 2]), /\[2, 3\] and \[4, 2\]/],
    [(x) => normal(x, 1).logDensity(TALL), /\[3, 2\] and \[2, 3\]/],
    [(x) => m.multivariateNormalCholesky(x.column(0), identity), /\[2\] and \[3, 3\]/],
    [(x) => m.lkjCholesky(2, 1).logDensity(x), /\[2, 3\] and \[2, 2\]/],
    [(x, { param }) => param("z", normal(x, 1), [3, 2]), /\[3, 2\], but its prior has \[2, 3\]/],
    [(x, { param }) => param("z", normal(x, 1), 6), /\[6\], but its prior has \[2, 3\]/],
    [(_, { param }) => param("z", m.lkjCholesky(2, 1), 4), /\[4\], but its prior has \[2, 2\]/],
    [(x) => m.cholesky(x), /square, but has the shape \[2, 3\]/],
    [(x) => x.row(0).diagonal(), /matrix, but has the shape \[3\]/],
    [(x) => x.at(0, 3), /index 1 of \[2, 3\] is 3/],
    [(x) => x.at(0, 0, 0), /3 indices/],
    [(_, { param }) => param("z", normal(0, 1), [2, 0]), /positive whole size, not 0/],
    [(_, { param }) => param("z", normal(0, 1), [1e6, 1e6]), /limit is 100,000/],
    [() => m.multivariateNormalCholesky(0, identity.with(0, [1, 1, 0])), /zeros above/],
    [() => m.multivariateNormalCholesky(0, identity.with(0, [-1, 0, 0])), /must be positive/],
    [() => m.lkjCholesky(1, 1), /2 or more/],
    [() => m.lkjCholesky(3, 1).logDensity(identity.with(1, [1, 1, 0])), /squared length/],
  ]) {
    assert.throws(() => resultOf(make), { name: "ActiveSmcError", message }, String(make));
  }
});

describe("a fit of matrices", async () => {
  const model = defineModel(({ param, observe, track }) => {
    observe(WIDE, normal(param("B", normal(0, 10), [2, 3]), 0.01));
    const factors = param("L", m.lkjCholesky(2, 2), [2, 2, 2]);
    track("R", m.matmul(factors.at(0), m.transpose(factors.at(0))));
    const rows = param("u", m.multivariateNormalCholesky(0, factors.at(1)), [2, 2]);
    observe([1, 2], normal(rows.column(0), param("s", m.logNormal(0, 0.1))));
  });
  const options = { seed: 1, particles: 256 };
  const fit = await sample(model, options);

  test("knows its shapes, also when it or its model is stored", async () => {
    const again = await sample(loadModel(saveModel(model)), options);
    for (const each of [fit, loadFit(saveFit(fit)), again]) {
      assert.deepEqual(
        each.names.map((name) => each.shape(name)),
        [[2, 3], [2, 2, 2], [2, 2], [2, 2], []],
      );
      assert.equal(each.summary(), fit.summary());
    }
    assertClose([...fit.mean("B")], WIDE.flat(), 0.01);
    assert.throws(() => fit.shape("b"), { code: "unknown-name" });
    const stored = [{ name: "B", size: 6, shape: [2, 2], isParameter: true }];
    assert.throws(() => is.QUANTITIES(stored, "quantities"), /size is not 4/);
  });

  test("takes constant entries as they are", () => {
    assert.deepEqual(fit.warnings, []);
    assert.match(fit.summary(), /^R\[1,1\] +1\.00 +0\.00 +0\.00 /m);
  });

  test("labels its elements", () => {
    assert.match(fit.summary(), /^B\[1,0\] +(4\.0|3\.9)/m);
    assertClose(toRows(fit)[0]["B[0,2]"], 3, 0.05);
    const [header, first] = toStanCsv(fit)[0]
      .split("\n")
      .filter((line) => !line.startsWith("#"));
    assert.match(header, /^lp__,B.1.1,B.2.1,B.1.2,B.2.2,B.1.3,B.2.3,L.1.1.1,L.2.1.1,L.1.2.1,/);
    assertClose(first.split(",").slice(1, 7).map(Number), TALL.flat(), 0.05);
  });
});

test("a Gaussian process has the evidence that quadrature gives", async () => {
  const times = m.wobble(14).map((value) => 3 * value);
  const values = times.map((time, index) => Math.sin(time) + 0.2 * Math.cos(7 * index));
  const gaps = times.map((a) => times.map((b) => (a - b) ** 2));
  const model = defineModel(({ param, observe }) => {
    const [scale, noise] = [param("scale", m.logNormal(0, 0.5)), param("noise", m.logNormal(-1, 0.5))];
    const kernel = scale.pow(-2).mul(-0.5).mul(gaps).exp();
    observe(values, m.multivariateNormal(0, kernel.add(noise.square().mul(Matrix.eye(14).to2DArray()))));
  });
  const integrand = (u, v) => {
    const kernel = gaps.map((row, i) =>
      row.map((gap, j) => Math.exp((-0.5 * gap) / Math.exp(u)) + (i === j ? Math.exp(v - 2) : 0)),
    );
    const factor = new CholeskyDecomposition(kernel);
    const distance = Matrix.rowVector(values).dot(factor.solve(Matrix.columnVector(values)));
    const root = factor.lowerTriangularMatrix.diag().reduce((product, pivot) => product * pivot);
    return Math.exp(-0.5 * (distance + u * u + v * v)) / root / (2 * Math.PI) ** 8;
  };
  const step = 0.25;
  const grid = range(41).map((index) => (index - 20) * step);
  const exact = Math.log(m.sumOf(grid.flatMap((u) => grid.map((v) => integrand(u, v)))) * step * step);
  const { logEvidence, logEvidenceError, warnings } = await sample(model, { seed: 1 });
  assert.deepEqual(warnings, []);
  assert.ok(
    logEvidenceError < 0.05 && Math.abs(logEvidence - exact) < 4 * logEvidenceError,
    `${logEvidence}, ${exact}`,
  );
});
