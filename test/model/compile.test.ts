import assert from "node:assert/strict";
import { describe, test } from "node:test";
import fc from "fast-check";
import { rungeKutta } from "../../src/model/runge-kutta.ts";
import { compileLikelihood } from "../../src/model/tape/compile.ts";
import { INSTRUCTION_WORDS } from "../../src/wasm/operations.ts";
import * as m from "./harness.ts";

const { assertClose, evaluate, modelOf, range, sumOf, wobble } = m;
const instructions = (tape) => tape.code.length / INSTRUCTION_WORDS;
const design = (rows, columns) => range(rows).map((row) => wobble(columns, row));
const dot = (a, b) => sumOf(a.map((value, index) => value * b[index]));
const LOG_ROOT_TWO_PI = Math.log(2 * Math.PI) / 2;

test("consecutive ranges of rows add up to the whole likelihood and gradient", () => {
  const recording = m.record(({ param, observe, factor }) => {
    const slopes = param("slopes", m.normal(0, 1), 3);
    const sd = param("sd", m.gamma(2, 2));
    const rates = param("rates", m.gamma(sd.add(1), 1), 40);
    const predictor = m.matmul(design(70, 3), slopes);
    observe(wobble(70), m.normal(predictor, sd));
    factor(slopes.square().mul(-0.1));
    observe(0.3, m.cauchy(predictor.sum(), sd));
    observe(
      wobble(70).map((value) => value > 0),
      m.bernoulliLogit(predictor),
    );
    observe(range(40), m.poisson(rates));
    observe(wobble(45), m.studentT(4, slopes.gather(range(45).map((row) => row % 3)).cumulativeSum(), 2));
    observe(
      design(9, 3),
      m.multivariateNormal(slopes, [
        [2, 0, 1],
        [0, 1, 0],
        [1, 0, 2],
      ]),
    );
    observe([0.1, 0.2, 0.3], m.uniform(0, sd.add(1)));
  });
  assert.equal(recording.rows, 238);
  const point = wobble(recording.dimension);
  const whole = evaluate(recording, point);
  m.assertGradient(recording, point, 1e-5);
  const assertAddsUp = (cuts) => {
    const ends = [...cuts.toSorted((a, b) => a - b), recording.rows];
    const parts = ends.map((to, index) => evaluate(recording, point, { from: ends[index - 1] ?? 0, to }));
    assertClose(
      whole.map((_, index) => sumOf(parts.map((part) => part[index]))),
      whole,
    );
  };
  assertAddsUp(range(recording.rows).slice(1));
  fc.assert(fc.property(fc.uniqueArray(fc.integer({ min: 1, max: recording.rows - 1 })), assertAddsUp), {
    seed: 2,
    numRuns: 30,
  });
});

test("a range of rows holds those rows and no others", () => {
  const recording = modelOf(1, ([rate], { observe }) => {
    observe([1, 2, 4], m.exponential(rate));
    observe([8, 16], m.exponential(rate));
  });
  assertClose(evaluate(recording, [1], { from: 2, to: 4 }), [-12, -10]);
});

describe("least squares in compressed form", () => {
  test("equal the plain sum in value and gradient", () => {
    const sizes = [fc.integer({ min: 30, max: 150 }), fc.integer({ min: 1, max: 6 })];
    const property = fc.property(...sizes, fc.boolean(), fc.boolean(), (rows, columns, isCollinear, isWeighted) => {
      const matrix = design(rows, columns).map((row) => (isCollinear ? row.with(-1, row[0]) : row));
      const [y, covariate] = [wobble(rows, 1), wobble(rows, 2)];
      const build = (disguise) =>
        modelOf(columns + 2, (x, { observe }) => {
          const mean = m.matmul(matrix, x.slice(2)).sub(x.at(0).sin().mul(covariate)).mul(1.5).add(x.at(0));
          observe(y, m.normal(disguise(mean), isWeighted ? covariate.map(Math.exp) : x.at(1).exp()));
        });
      const [compressed, plain] = [build((mean) => mean), build((mean) => mean.min(1e9))];
      const point = wobble(columns + 2, rows);
      assertClose(evaluate(compressed, point), evaluate(plain, point));
      assert.ok(compileLikelihood(compressed, false).constants.length < columns * (columns + 5) + 25);
    });
    fc.assert(property, { seed: 3, numRuns: 60 });
  });

  test("keep small residuals on a large offset, and covariates whose squares underflow", () => {
    const y = wobble(100).map((value) => 1e8 + value);
    const offset = modelOf(1, ([mean]) => mean.sub(y).square());
    assertClose(evaluate(offset, [1e8])[0], sumOf(y.map((value) => (value - 1e8) ** 2)), 1e-6);
    const tiny = modelOf(1, ([slope]) =>
      slope
        .mul(wobble(100).map((value) => value * 1e-170))
        .sub(1)
        .square(),
    );
    assertClose(evaluate(tiny, [1e170])[0], sumOf(wobble(100).map((value) => (value - 1) ** 2)));
  });
});

describe("a large model", () => {
  const [rows, columns] = [100_000, 20];
  const matrix = design(rows, columns);
  const slopes = wobble(columns, 0.5);
  const predictors = matrix.map((row) => dot(row, slopes));
  const gradientFrom = (errors) => range(columns).map((k) => sumOf(errors.map((error, row) => error * matrix[row][k])));

  test("normal regression shrinks to a tape that does not grow with the rows", () => {
    const y = wobble(rows, 3);
    const tape = compileLikelihood(
      modelOf(columns, (x, { observe }) => observe(y, m.normal(m.matmul(matrix, x), 1))),
      true,
    );
    const errors = y.map((value, row) => value - predictors[row]);
    assertClose(
      m.run(tape, [slopes]),
      [-dot(errors, errors) / 2 - rows * LOG_ROOT_TWO_PI, ...gradientFrom(errors)],
      1e-9,
    );
    assert.ok(instructions(tape) < 30 && tape.constants.length < 500);
  });

  test("logistic regression stores its data once, and works in a small space", () => {
    const y = wobble(rows, 3).map((value) => Number(value > 0));
    const tape = compileLikelihood(
      modelOf(columns, (x, { observe }) => observe(y, m.bernoulliLogit(m.matmul(matrix, x)))),
      true,
    );
    const value = sumOf(predictors.map((logit, row) => y[row] * logit - Math.log1p(Math.exp(logit))));
    const errors = predictors.map((logit, row) => y[row] - 1 / (1 + Math.exp(-logit)));
    assertClose(m.run(tape, [slopes]), [value, ...gradientFrom(errors)], 1e-9);
    assert.ok(tape.workspaceRows < 500 && tape.constants.length < rows * (columns + 3));
  });

  test("a loop of scalar observations takes space in proportion", () => {
    const y = wobble(10_000);
    const recording = modelOf(y.length, (x, { observe }) => {
      for (const [row, value] of y.entries()) observe(value, m.normal(x.at(row).mul(2), 1));
    });
    const tape = compileLikelihood(recording, true);
    const expected = [-dot(y, y) / 2 - y.length * LOG_ROOT_TWO_PI, ...y.map((value) => -2 * value)];
    assertClose(m.run(tape, [y]), expected);
    assert.ok(instructions(tape) < 15 * y.length && tape.workspaceRows < 5 * y.length);
  });

  test("a long recursion, scalar or vector, does not overflow the stack", () => {
    const scalar = modelOf(1, ([rate]) => rungeKutta(([x]) => [x.mul(rate)], [1], [1], { step: 1 / 2000 })[0].log());
    assertClose(evaluate(scalar, [0.7]), [0.7, 1]);
    const vector = modelOf(40, (x) =>
      range(10_000)
        .reduce((state) => state.mul(1.0001), x.exp())
        .log(),
    );
    assertClose(evaluate(vector, wobble(40)), [sumOf(wobble(40)) + 4e5 * Math.log(1.0001), ...Array(40).fill(1)]);
  });
});
