import assert from "node:assert/strict";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { test } from "node:test";
import { findSubspace } from "active-smc";
import { BandedCholesky } from "../../examples/aristoff-bangerth/banded-cholesky.ts";
import { FOLDER_VARIABLE, readMeasurements } from "../../examples/aristoff-bangerth/benchmark.ts";
import { gradientError } from "../../examples/aristoff-bangerth/check.ts";
import { PoissonLikelihood } from "../../examples/aristoff-bangerth/likelihood.ts";
import { MEASUREMENTS, PARAMETERS, PoissonSolver } from "../../examples/aristoff-bangerth/poisson.ts";
import { assertBetween, assertNear, codesOf } from "../support/assertions.ts";
import { dot, generator } from "../support/random.ts";

const coefficients = (seed) => generator(seed).normals(PARAMETERS).map(Math.exp);
const measurements = Array.from(new PoissonSolver().predict(coefficients(1)));

test("the banded factor solves systems of any size and bandwidth", () => {
  const { uniform, normals } = generator(1);
  for (const size of [1, 4, 7, 30, 53]) {
    for (const band of [0, 1, 4, 5, 12]) {
      const banded = new BandedCholesky(size, band);
      banded.clear();
      const dense = Array.from({ length: size }, () => new Array(size).fill(0));
      for (let row = 0; row < size; row++) {
        for (let column = Math.max(0, row - band); column <= row; column++) {
          const entry = uniform() + (column === row ? band + 1 : -0.5);
          dense[row][column] = dense[column][row] = banded.entries[row * banded.stride + column] = entry;
        }
      }
      const solution = normals(size);
      const vector = new Float64Array(banded.size);
      vector.set(dense.map((row) => dot(row, solution)));
      banded.factorise();
      banded.solve(vector);
      for (let row = 0; row < size; row++) assertNear(vector[row], solution[row], 1e-13, `${size} × ${band}, ${row}`);
    }
  }
});

test("with a constant coefficient, the solution is near the Fourier series", () => {
  const odd = Array.from({ length: 100 }, (_, index) => 2 * index + 1);
  const series = (x, y) =>
    odd
      .flatMap((m) =>
        odd.map((n) => (Math.sin(m * Math.PI * x) * Math.sin(n * Math.PI * y)) / (m * n * (m * m + n * n))),
      )
      .reduce((sum, term) => sum + (160 / Math.PI ** 4) * term, 0);
  const predictions = new PoissonSolver().predict(new Array(PARAMETERS).fill(2));
  for (const sensor of [0, 20, 84, 168]) {
    const exact = series((Math.floor(sensor / 13) + 1) / 14, ((sensor % 13) + 1) / 14) / 2;
    // Bilinear elements are in error by about h²/8 times the second derivatives, whose sum is 5.
    assertNear(predictions[sensor], exact, 5 / 32 ** 2 / 8, `sensor ${sensor}`);
  }
});

test("the adjoint gradient agrees with finite differences", () => {
  const likelihood = new PoissonLikelihood(measurements);
  for (const seed of [2, 3]) assertBetween(gradientError(likelihood, coefficients(seed)), 0, 1e-6);
});

test("a value and a gradient at one point share a solve, and no bit changes", (context) => {
  const points = [2, 3, 4].map(coefficients);
  const values = points.map((point) => new PoissonLikelihood(measurements).value(point));
  const solver = new PoissonSolver();
  const { mock } = context.mock.method(solver, "predict");
  const likelihood = new PoissonLikelihood(measurements, solver);

  likelihood.value(points[0]);
  const gradients = points.map((point) => likelihood.gradient(point).slice());
  assert.deepEqual(
    points.map((point) => likelihood.value(point)),
    values,
  );
  assert.equal(mock.callCount(), points.length);
  assert.deepEqual(likelihood.gradient(points[1]), gradients[1]);
  assert.notEqual(likelihood.value(points[0].with(63, points[0][63] * (1 + 1e-12))), values[0]);
});

test("the model's module takes its data from the folder that the environment names", async (context) => {
  const folder = mkdtempSync(join(tmpdir(), "active-smc-pde-"));
  context.after(() => rmSync(folder, { recursive: true }));
  assert.throws(() => readMeasurements(folder), /Cannot read .*data\.json/);
  writeFileSync(join(folder, "data.json"), JSON.stringify({ z_hat: measurements.slice(1) }));
  assert.throws(() => readMeasurements(folder), new RegExp(`${MEASUREMENTS} numbers`));

  writeFileSync(join(folder, "data.json"), JSON.stringify({ z_hat: measurements }));
  process.env[FOLDER_VARIABLE] = folder;
  const { default: model } = await import("../../examples/aristoff-bangerth/model.ts");
  const report = await findSubspace(model, { seed: 1 });
  assert.equal(report.basis[0].length, PARAMETERS);
  assert.ok(!codesOf(report).includes("wrong-gradient"));
});
