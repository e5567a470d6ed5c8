// Predictions for long data. This file has a process to itself, so its peak memory is that of these tests.
import assert from "node:assert/strict";
import { test } from "node:test";
import { bernoulliLogit, defineModel, matmul, normal, sample, saveModel } from "../../src/index.ts";
import { range, sumOf } from "../../src/numerics.ts";
import { loo, predict } from "../../src/workflow/index.ts";
import { exactLoo, logNormalDensity, meanModel, predictiveOf } from "../fit/predictions-support.ts";
import { withSections } from "../storage/support.ts";
import { assertBetween, assertNear, summarise } from "../support/assertions.ts";

const ROWS = 100_000;
const data = Float64Array.from(range(ROWS), (row) => 1 + Math.SQRT2 * Math.sin(row));
const peakBytes = () => 1024 * process.resourceUsage().maxRSS;

test("100,000 rows take a small part of the memory of draws × rows", async (context) => {
  const model = meanModel(data);
  const fit = await sample(model, { seed: 1 });
  const before = peakBytes();
  const [{ elpd, warnings }, predictions] = [await loo(model, fit), await predict(model, fit, { seed: 1 })];
  const last = predictions.draws("y", ROWS - 1);
  const grown = peakBytes() - before;
  context.diagnostic(`The peak grew by ${Math.round(grown / 1e6)} MB.`);
  assert.equal(last.length, 2000);
  assertBetween(grown, 0, (8 * last.length * ROWS) / 10, "the growth of the peak memory");
  assertNear(elpd, sumOf(exactLoo(data)), 0.25, "elpd");
  assert.deepEqual(warnings, []);
  assertNear(summarise(predictions.mean("y")).mean, predictiveOf(sumOf(data), ROWS).mean, 0.001, "the mean");
  assertNear(summarise(predictions.mean("y")).sd, last.length ** -0.5, 0.001, "the spread of independent means");
  assertNear(summarise(last).mean, predictions.mean("y", ROWS - 1), 1e-12);
});

test("a recursion is not repeated in each block, and is read in several windows", async () => {
  const steps = range(4000).map((row) => Math.cos(row) / 100);
  const model = defineModel(({ param, observe }) => {
    let level = param("start", normal(0, 1));
    for (const [row, step] of steps.entries()) {
      level = level.add(step);
      observe(data[row], normal(level, 1), "y");
    }
  });
  assert.ok(model.source.structure.densities.blocks.length <= 2);
  const fit = await sample(model, { method: "smc", particles: 4500, moves: 2, seed: 1 });
  const [{ pointwise }, predictions] = [await loo(model, fit), await predict(model, fit, { seed: 1 })];
  let level = fit.mean("start");
  for (const [row, step] of steps.entries()) {
    level += step;
    assertNear(pointwise[row], logNormalDensity(data[row], level, 1), 0.002, `row ${row}`);
    assertNear(predictions.mean("y", row), level, 0.08, `row ${row}`);
  }
});

test("the rows make a regression's model file about twice as large", (context) => {
  const design = range(ROWS).map((row) => range(4).map((column) => Math.sin(row * (column + 1.5))));
  const outcomes = data.map((value) => Number(value > 1));
  const bytes = saveModel(
    defineModel(({ param, observe }) =>
      observe(outcomes, bernoulliLogit(matmul(design, param("b", normal(0, 1), 4))), "y"),
    ),
  );
  const sampled = withSections("model file", bytes, (sections) => sections.slice(0, 3)).length;
  context.diagnostic(`${bytes.length} bytes against ${sampled}.`);
  assertBetween(bytes.length / sampled, 1, 2.2, "the ratio of the sizes");
});
