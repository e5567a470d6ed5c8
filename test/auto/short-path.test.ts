// The path from a guide: when it is taken, that its parts are exact, and that it passes by no mass in silence.
import assert from "node:assert/strict";
import { test } from "node:test";
import { exactHierarchy } from "../../bench/accuracy/references/one-scale.ts";
import { MANY_DIRECTIONS } from "../../bench/problems/further/many-directions.ts";
import { modelOfInput } from "../../bench/problems/hard.ts";
import { eightSchools, linear, sharpGroups } from "../../bench/problems/models.ts";
import { shortPathFor } from "../../src/auto/plan.ts";
import { chainsAt, evaluatorsOf, travel } from "../../src/auto/short/chains.ts";
import { changesFor } from "../../src/auto/short/guide.ts";
import { fitStretch, stretching } from "../../src/auto/transforms/stretch.ts";
import { defineModel, normal, sample, saveFit } from "../../src/index.ts";
import { dense, identity } from "../../src/linear-algebra.ts";
import { range } from "../../src/numerics.ts";
import { withoutOutput } from "../../src/wasm/pruning.ts";
import { assertBetween, assertEstimate, assertMoments, assertNear, codesOf } from "../support/assertions.ts";
import { curved } from "../support/problems.ts";
import { generator } from "../support/random.ts";
import { estimatesOf, workbench } from "../support/runs.ts";

const groups = defineModel(eightSchools(sharpGroups()));
const beganAtPrior = ({ stages }) => [...new Set(stages.map((stage) => stage.beganAtPrior))];

test("a hierarchy starts from a guide, and gets the exact answer", async () => {
  const [fit, exact] = [await sample(groups, { seed: 1 }), exactHierarchy(sharpGroups())];
  assert.deepEqual(beganAtPrior(fit), [false]);
  assert.deepEqual(codesOf(fit), []);
  assertEstimate({ mean: fit.logEvidence, error: fit.logEvidenceError }, exact.logEvidence.value, 0.02, "log Z");
  for (const { name, index, mean, sd } of exact.elements) {
    assertEstimate({ mean: fit.mean(name, index), error: fit.mcse(name, index) }, mean.value, 0.03 * sd.value, name);
    assertEstimate({ mean: fit.sd(name, index), error: fit.sdError(name, index) }, sd.value, 0.03 * sd.value, name);
  }
  assertBetween(fit.subspace.dimension, 24, 26, "the active dimension");
});

test("options that speak of the path from the prior keep a run on it, and particles are as given", async () => {
  const y = generator(3).normals(16);
  const model = defineModel(({ param, observe }) => observe(y, normal(param("x", normal(0, 1), 16), 0.5)));
  for (const options of [{ schedule: { batchSize: 8 } }, { schedule: [0.3, 1] }, { moves: 2 }]) {
    assert.deepEqual(beganAtPrior(await sample(model, { ...options, particles: 300, seed: 1 })), [true]);
  }
  const fit = await sample(model, { particles: 300, seed: 1 });
  assert.deepEqual(beganAtPrior(fit), [false]);
  assertBetween(fit.stages[0].ess, 200, 300, "the first stage's ESS");
});

test("neither workers nor a resume change a bit", async () => {
  const checkpoints = [];
  const whole = saveFit(await sample(groups, { seed: 2, onStage: (_, run) => checkpoints.push(run.checkpoint()) }));
  assert.deepEqual(saveFit(await sample(groups, { seed: 2, workers: 2 })), whole);
  assert.deepEqual(saveFit(await sample(groups, { resume: checkpoints[0] })), whole);
});

test("a second mode among 150 informed directions is named, with its share", async () => {
  const input = MANY_DIRECTIONS.find(({ name }) => name === "two unequal modes, d = 150");
  const { warnings } = await sample(modelOfInput(input), { seed: 1 });
  assert.equal(warnings[0].code, "missed-mass");
  assertBetween(Number(warnings[0].message.match(/lack about (\d+)%/)[1]), 30, 50, "the share that is lacking");
});

test("the plan goes back to the prior if it can, and gives a longer path more particles", () => {
  const measures = { dimension: 50, divergence: 1, isAlone: true };
  assert.equal(shortPathFor({ ...measures, isAlone: false }), undefined);
  assert.ok(shortPathFor({ ...measures, isAlone: false, dimension: 500 }));
  assert.ok(shortPathFor({ ...measures, divergence: 30 }).particles > shortPathFor(measures).particles);
});

const COUNT = 6000;
const { engine, likelihood, random } = await workbench(curved.model, 1);

async function momentsAfterTravel(power) {
  const factor = dense(2, 2, (row, column) => [0.6, 0, 0.3, 1.4][2 * row + column]);
  const basis = dense(2, 3, (row, column) => [0.6, 0.8, 0, 0, 0, 1][3 * row + column]);
  const standard = { mean: Float64Array.of(0.3, -0.2, 0.1), sd: Float64Array.of(0.7, 1.2, 0.9) };
  const changes = changesFor(likelihood, { standard, stretch: { basis, factor } });
  const points = engine.batchFrom(curved.exactDraws(COUNT, 1, 1), 3);
  const chains = chainsAt(changes, points, await likelihood.values(points));
  const course = { changes, power, bound: 400, ...evaluatorsOf(likelihood) };
  for (const _ of range(10)) await travel(course, random, chains, engine.batch(1, COUNT).assign(0.4), 4);
  const cloud = { points, tempered: chains.logLikelihoods, logWeights: chains.logLikelihoods };
  const weights = engine.batch(1, COUNT).assign(1 / COUNT);
  const { mean, error } = estimatesOf(likelihood, cloud, weights, { families: engine.indices(COUNT) });
  return [mean.slice(3), error.slice(3), curved.exact({ temperature: 1 }), 0.03];
}

test("trajectories under a wrong guide keep the posterior, and those for another power do not", async () => {
  assertMoments(...(await momentsAfterTravel(1)));
  const wrong = await momentsAfterTravel(0.5);
  assert.throws(() => assertMoments(...wrong), assert.AssertionError);
});

test("a stretch is exact for a normal", () => {
  const factor = dense(3, 3, (row, column) => [2, 0, 0, 1, 0.5, 0, -1, 0.2, 0.1][3 * row + column]);
  const [change, normals] = [stretching({ basis: identity(3), factor }), random.normal(3, 40)];
  const { points } = change.outward(normals);
  const gradients = points.copy().assign(0);
  const axes = change.inward(engine.batchFrom(identity(3).values, 3)).points;
  for (const row of range(3)) gradients.row(row).assign(normals.dot(axes.column(row)).mul(-1));
  fitStretch({ points, gradients }).factor.values.forEach((entry, at) => {
    assertNear(entry, factor.values[at], 1e-6);
  });
});

test("a stretch can be undone, even if it was fitted to copies with a few wild gradients", () => {
  const { normals } = generator(5);
  const distinct = range(20).map((at) => [normals(80), normals(80).map((value) => value * (at < 3 ? 1e3 : 1))]);
  const [points, gradients] = [0, 1].map((part) =>
    engine.batchFrom(
      range(240).flatMap((at) => distinct[at % 20][part]),
      80,
    ),
  );
  const [change, start] = [stretching(fitStretch({ points, gradients })), random.normal(80, 8)];
  for (const gap of change.inward(change.outward(start).points).points.sub(start).read()) assertNear(gap, 0, 1e-8);
});

test("a tape without its value is shorter, and gives the same gradient", () => {
  const tape = likelihood.source.likelihoodTapes(true);
  const [pruned, points] = [withoutOutput(tape, 0), random.normal(3, 5)];
  const [whole, less] = [tape, pruned].map((one) => likelihood.host.tapes.run(one, points).slice(1, 4).read());
  assert.deepEqual(less, whole);
  assert.ok(pruned.code.length < tape.code.length);
});

test("directions that mix every coordinate get a guide that is nearly exact", async () => {
  const [dimension, informed] = [60, 30];
  // Orthogonal cosines, each with a squared length of half the dimension.
  const G = Array.from({ length: informed }, (_, row) =>
    Array.from({ length: dimension }, (_, column) => Math.cos((Math.PI * (row + 1) * (column + 0.5)) / dimension)),
  );
  const fit = await sample(defineModel(linear({ G, y: G.map(() => 1) })), { seed: 1 });
  const variance = 1 + dimension / 2;
  const exact = (-informed / 2) * (1 / variance + Math.log(2 * Math.PI * variance));
  assert.deepEqual(
    fit.stages.map(({ beganAtPrior }) => beganAtPrior),
    [false],
  );
  assertEstimate({ mean: fit.logEvidence, error: fit.logEvidenceError }, exact, 0.01, "the log evidence");
});
