// The references, on made-up data: against each other, and against the models that they stand for.
import assert from "node:assert/strict";
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { after, test } from "node:test";
import { labelsOf } from "../../bench/accuracy/answer.ts";
import { logHalfCauchy, logisticDensity, logNormalDensity } from "../../bench/accuracy/references/densities.ts";
import { importanceSample } from "../../bench/accuracy/references/importance.ts";
import { exactArK } from "../../bench/accuracy/references/one-scale.ts";
import { RECIPES, readStored } from "../../bench/accuracy/references/stored.ts";
import { outcomeOf, runsOn } from "../../bench/accuracy/runs.ts";
import { isWrong } from "../../bench/accuracy/verdict.ts";
import { eightSchools, pima } from "../../bench/problems/models.ts";
import { defineModel, sample } from "../../src/index.ts";
import { assertBetween, rootMeanSquare } from "../support/assertions.ts";
import { generator } from "../support/random.ts";

const { normal, normals } = generator(1);
const SERIES = { K: 2, y: normals(40) };
const GROUPS = { y: [12, -4, 7, 1, 20], sigma: [9, 12, 10, 8, 15] };
const PINES = normals(20).map((x) => [3000 + 185 * x + 300 * normal(), x, x + normal()]);

const root = mkdtempSync(join(tmpdir(), "active-smc-references-"));
after(() => rmSync(root, { recursive: true, force: true }));
for (const [folder, file, text] of [
  ["arK", "data.json", JSON.stringify(SERIES)],
  ["eight_schools", "data.json", JSON.stringify(GROUPS)],
  ["radiata_pine", "data.csv", ["y,x,z", ...PINES].join("\n")],
  ["lotka_volterra", "data.json", JSON.stringify({ ts: [1], y_init: [30, 4], y: [[40, 6]] })],
  ["toy", "data.json", JSON.stringify({ sigma: [1, 1], gamma: [1, 1] })],
]) {
  mkdirSync(join(root, folder));
  writeFileSync(join(root, folder, file), text);
  writeFileSync(join(root, folder, "reference.json"), "{}");
}
const runs = runsOn(root);

for (const name of ["arK", "eight_schools", "radiata_pine/model1", "radiata_pine/model2"]) {
  test(`a default run on ${name} agrees with quadrature`, async () => {
    const [outcome] = await runs.of(name, 1);
    assert.equal(runs.reference(name).elements.length, outcome.elements.length);
    assert.equal(isWrong(runs.reference(name), outcome), false);
  });
}

test("a real run is wrong if its model overstates the groups' errors by 5%", async () => {
  const model = defineModel(eightSchools({ ...GROUPS, sigma: GROUPS.sigma.map((error) => 1.05 * error) }));
  assert.equal(isWrong(runs.reference("eight_schools"), outcomeOf(await sample(model, { seed: 1 }))), true);
});

test("importance sampling agrees with quadrature, within errors that are true", () => {
  const { y } = SERIES;
  const density = {
    labels: [...labelsOf("alpha"), ...labelsOf("beta", 2), ...labelsOf("sigma")],
    start: [0, 0, 0, 0.8],
    parameterOf: (coordinate) => coordinate,
    logAt([alpha, first, second, sigma]) {
      if (sigma <= 0) return -Infinity;
      let total = logHalfCauchy(sigma, 2.5);
      for (const value of [alpha, first, second]) total += logNormalDensity(value, 0, 10);
      for (let t = 2; t < y.length; t++)
        total += logNormalDensity(y[t], alpha + first * y[t - 1] + second * y[t - 2], sigma);
      return total;
    },
  };
  const exact = exactArK(SERIES);
  const answers = Array.from({ length: 30 }, (_, key) =>
    importanceSample(density, { draws: 8000, freedom: 6 }, `${key}`),
  );
  const miss = (found, known) => (found.value - known.value) / found.error;
  const misses = {
    evidence: answers.map(({ logEvidence }) => miss(logEvidence, exact.logEvidence)),
    means: answers.flatMap(({ elements }) => elements.map(({ mean }, at) => miss(mean, exact.elements[at].mean))),
    sds: answers.flatMap(({ elements }) => elements.map(({ sd }, at) => miss(sd, exact.elements[at].sd))),
  };
  for (const [what, values] of Object.entries(misses)) {
    // The root mean square of n standard normals has an sd of 1 / √(2n).
    const slack = 3.5 / Math.sqrt(2 * values.length);
    assertBetween(rootMeanSquare(values), 1 - slack, 1 + slack, `the miss of the ${what}, over its error`);
  }
});

test("importance sampling of a logistic regression agrees with a default run", async () => {
  const predictors = Array.from({ length: 61 }, () => normals(2));
  const y = predictors.map(([x]) => Number(x + 2 * normal() > 0));
  const reference = importanceSample(logisticDensity(y, predictors, 10), { draws: 40_000, freedom: 10 }, "logistic");
  assertBetween(reference.logEvidence.error, 0, 0.005, "the reference's error");
  assert.equal(isWrong(reference, outcomeOf(await sample(defineModel(pima(y, predictors)), { seed: 1 }))), false);
});

test("each stored reference gives an error for every figure, and a small one", () => {
  for (const name of Object.keys(RECIPES)) {
    const { logEvidence, elements } = readStored(name);
    const errors = elements.flatMap(({ mean, sd }) => [mean.error / sd.value, sd.error / sd.value]);
    for (const error of [logEvidence.error, ...errors]) assertBetween(error, 1e-5, 0.003, `an error of ${name}`);
  }
});

test("a stored reference is refused for other data, and so is a folder with no answers", () => {
  assert.throws(() => runs.reference("lotka_volterra"), /belongs to other data. Make it again: npx tsx/);
  assert.throws(() => runs.reference("toy"), /must give the exact logEvidence/);
});
