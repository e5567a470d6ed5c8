// The path from a guide: when it is taken, that its parts are exact, and that it can be stopped anywhere.
import assert from "node:assert/strict";
import { test } from "node:test";
import { inverse, Matrix } from "ml-matrix";
import { exactHierarchy } from "../../bench/accuracy/references/one-scale.ts";
import { eightSchools, linear, sharpGroups } from "../../bench/problems/models.ts";
import { sizeOfPath } from "../../src/auto/approximate/mixture.ts";
import { canMap } from "../../src/auto/approximate/start.ts";
import { followTrajectory } from "../../src/auto/moves/hamiltonian.ts";
import { drawIndependent } from "../../src/auto/moves/independent.ts";
import { acceptOrReject, fromOrigin, placeParticles } from "../../src/auto/moves/move.ts";
import { transformOf } from "../../src/auto/transforms/approximation.ts";
import { fitMetric, underMetric } from "../../src/auto/transforms/metric.ts";
import { callbackModel, defineModel, matmul, normal, sample, saveFit } from "../../src/index.ts";
import { dense, identity } from "../../src/linear-algebra.ts";
import { Model } from "../../src/model/model.ts";
import { range } from "../../src/numerics.ts";
import { withoutOutput } from "../../src/wasm/pruning.ts";
import { resample } from "../../src/wasm/resampling.ts";
import { normalise } from "../../src/wasm/statistics.ts";
import { assertBetween, assertEstimate, assertNear, codesOf, summarise } from "../support/assertions.ts";
import { curved } from "../support/problems.ts";
import { generator } from "../support/random.ts";
import { workbench } from "../support/runs.ts";

const schools = defineModel(eightSchools(sharpGroups()));
/** Without its latent effects, as in a model file from an earlier release. */
const groups = new Model({ ...schools.source, structure: { ...schools.source.structure, latent: undefined } });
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
  const fit = await sample(model, { particles: 300, resampleThreshold: 0.9, seed: 1 });
  assert.deepEqual(beganAtPrior(fit), [false]);
  assertBetween(fit.stages.at(-1).ess, 200, 300, "the last stage's ESS");
});

test("neither workers nor a resume change a bit", async () => {
  const checkpoints = [];
  const whole = saveFit(await sample(groups, { seed: 2, onStage: (_, run) => checkpoints.push(run.checkpoint()) }));
  assert.deepEqual(saveFit(await sample(groups, { seed: 2, workers: 2 })), whole);
  for (const resume of [checkpoints[0], checkpoints[4], checkpoints.at(-1)])
    assert.deepEqual(saveFit(await sample(groups, { resume })), whole);
});

test("a callback resumes from the middle of a search, and of a path from a guide", async () => {
  const model = callbackModel({
    prior: ({ param }) => void param("x", normal(0, 1), 14),
    logLikelihood: ({ x }) => -x.reduce((sum, value) => sum + 4 * value ** 4, 0),
    gradient: ({ x }) => ({ x: x.map((value) => -16 * value ** 3) }),
  });
  const checkpoints = [];
  const options = { seed: 1, particles: 128, schedule: { ess: 0.9 } };
  const whole = await sample(model, { ...options, onStage: (_, run) => checkpoints.push(run.checkpoint()) });
  assertBetween(whole.stages.at(-2).temperature, 0.01, 0.99, "the last temperature but one");
  for (const resume of [checkpoints[2], checkpoints.at(-2)]) {
    assert.deepEqual(saveFit(await sample(model, { ...options, resume })), saveFit(whole));
  }
});

test("a small budget takes a run to its end, through the search and the last rounds", async () => {
  const whole = await sample(groups, { seed: 3 });
  const budget = { evaluations: Math.floor((whole.evaluations.likelihood + whole.evaluations.gradient) / 4) };
  let [outcome, calls] = [{}, 0];
  for (; calls < 20 && !outcome.summary; calls++) {
    outcome = await sample(groups, { seed: 3, budget, resume: outcome.checkpoint }).catch((error) => error);
  }
  assertBetween(calls, 4, 19, "the calls");
  assert.deepEqual(saveFit(outcome), saveFit(whole));
});

test("more particles keep more directions on the path from the prior, and a longer path gets more of them", () => {
  assert.deepEqual([canMap(12), canMap(13), canMap(13, 4000), canMap(12, 100)], [true, false, true, true]);
  assert.ok(sizeOfPath(30, 1).particles > sizeOfPath(1, 1).particles);
  assert.ok(sizeOfPath(1, 2).particles > sizeOfPath(1, 1).particles);
  assert.equal(sizeOfPath(30, 2, 100).particles, 100);
});

const COUNT = 6000;
const { engine, likelihood, random } = await workbench(curved.model, 1);
const fromGuide = { standard: { mean: Float64Array.of(0.3, -0.2, 0.1), sd: Float64Array.of(1, 1.2, 1.1) } };

/** The mean log weight of draws from the guide that were weighted to a place on the path, before and after moves for some place. */
async function changeOnPath(weighted, moved) {
  const transform = transformOf(likelihood, { guides: [fromGuide], shares: Float64Array.of(1) });
  const drawn = transform.place({
    mapped: random.normal(3, 10 * COUNT),
    labels: engine.batch(1, 10 * COUNT).assign(0),
  });
  const values = await likelihood.values(drawn.points);
  const select = resample(random, normalise(values.add(drawn.logRatio).mul(weighted)).weights, COUNT);
  const walk = {
    likelihood,
    random,
    transform,
    bound: 400,
    isOrigin: true,
    target: { temperature: moved, start: 0, end: 1 },
  };
  const particles = placeParticles(walk, {
    points: select(drawn.points),
    ...fromOrigin(moved, select(values), select(drawn.logRatio)),
  });
  const before = summarise([...particles.slopes.read()]);
  for (const _ of range(5)) {
    await followTrajectory(walk, particles, 0.4, 4);
    acceptOrReject(walk, particles, await drawIndependent(walk, particles));
  }
  const after = summarise([...particles.slopes.read()]);
  return Math.abs(after.mean - before.mean) / Math.hypot(before.error, after.error);
}

test("moves keep a place on the path from a guide, and those for another place do not", async () => {
  assertBetween(await changeOnPath(0.4, 0.4), 0, 4, "the change in standard errors");
  assertBetween(await changeOnPath(0.4, 0.7), 8, Infinity, "the change in standard errors");
});

test("a metric is exact for a normal", () => {
  const factor = dense(3, 3, (row, column) => [2, 0, 0, 1, 0.5, 0, -1, 0.2, 0.1][3 * row + column]);
  const [change, normals] = [underMetric({ basis: identity(3), factor }), random.normal(3, 40)];
  const { points } = change.outward(normals);
  const gradients = points.copy().assign(0);
  const axes = change.inward(engine.batchFrom(identity(3).values, 3)).points;
  for (const row of range(3)) gradients.row(row).assign(normals.dot(axes.column(row)).mul(-1));
  fitMetric({ points, gradients }).factor.values.forEach((entry, at) => {
    assertNear(entry, factor.values[at], 1e-6);
  });
});

test("a metric can be undone, even if it was fitted to copies with a few wild gradients", () => {
  const { normals } = generator(5);
  const distinct = range(20).map((at) => [normals(80), normals(80).map((value) => value * (at < 3 ? 1e3 : 1))]);
  const [points, gradients] = [0, 1].map((part) =>
    engine.batchFrom(
      range(240).flatMap((at) => distinct[at % 20][part]),
      80,
    ),
  );
  const [change, start] = [underMetric(fitMetric({ points, gradients })), random.normal(80, 8)];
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
    fit.stages.filter(({ temperature }) => temperature > 0).map(({ beganAtPrior }) => beganAtPrior),
    [false],
  );
  assertEstimate({ mean: fit.logEvidence, error: fit.logEvidenceError }, exact, 0.01, "the log evidence");
});

test("a regression with many correlated predictors gets a dense metric, which a checkpoint keeps", async () => {
  const [rows, size] = [400, 150];
  const { normal: noise, normals } = generator(3);
  // Each predictor follows the one before, so no few directions hold the correlation.
  const X = range(rows).map(() =>
    normals(size + 1)
      .map((value, at, all) => value + 0.95 * (all[at + 1] ?? 0))
      .slice(0, size),
  );
  const y = X.map((row) => row[0] - row[7] + noise());
  const model = defineModel(({ param, observe }) => observe(y, normal(matmul(X, param("b", normal(0, 1), size)), 1)));
  const design = new Matrix(X);
  const covariance = inverse(design.transpose().mmul(design).add(Matrix.eye(size)));
  const exact = covariance.mmul(design.transpose().mmul(Matrix.columnVector(y))).to1DArray();
  const checkpoints = [];
  const onStage = ({ temperature }, run) => {
    if (temperature === 0) checkpoints.push(run.checkpoint());
  };
  const fit = await sample(model, { seed: 1, onStage });
  assert.deepEqual(codesOf(fit), []);
  assertBetween(fit.stages.filter(({ temperature }) => temperature > 0).length, 1, 2, "the stages of the path");
  for (const at of range(size)) {
    const sd = Math.sqrt(covariance.get(at, at));
    assertEstimate({ mean: fit.mean("b", at), error: fit.mcse("b", at) }, exact[at], 0.05 * sd, "a mean");
    assertEstimate({ mean: fit.sd("b", at), error: fit.sdError("b", at) }, sd, 0.05 * sd, "an sd");
  }
  assert.deepEqual(saveFit(await sample(model, { seed: 1, resume: await checkpoints.at(-1) })), saveFit(fit));
});
