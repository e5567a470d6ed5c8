import assert from "node:assert/strict";
import { test } from "node:test";
import * as library from "../../src/index.ts";
import { fitPlots, renderReport } from "../../src/plots/index.ts";
import { DATA, EXACT, line, linear, NOISE } from "./support.ts";

const { halfNormal, loadFit, loo, normal, poisson, predict, sample, saveFit } = library;
const within = (evaluations) => ({ effort: { evaluations }, seed: 1 });

function assertExact(fit) {
  assert.ok(Math.abs(fit.logEvidence - EXACT.logEvidence) < 4 * fit.logEvidenceError, `${fit.logEvidence}`);
  assert.ok(Math.abs(fit.mean("x", 0) - EXACT.mean) < 4 * fit.mcse("x", 0));
  assert.ok(fit.logEvidenceError < 0.06);
  assert.deepEqual(fit.warnings, []);
}

test("a simulator is right with an effort and without, and its calls are counted", async () => {
  let calls = 0;
  const model = linear({ simulate: (point) => ++calls && line(point) });
  const fit = await sample(model, within(600));
  assertExact(fit);
  assert.deepEqual([calls, fit.evaluations], [600, { likelihood: 600, gradient: 0 }]);
  assert.equal(fit.subspace.dimension, 2);
  assertExact(await sample(model, { seed: 1, particles: 256 }));
});

test("every form of the simulator and of the noise gives the same answer", async () => {
  const sizes = [];
  const forms = [
    { simulate: async (point) => line(point), concurrency: 3 },
    { simulate: undefined, simulateBatch: (points) => sizes.push(points.length) && points.map(line) },
    { noise: [NOISE, NOISE] },
    { noise: normal(0, NOISE) },
    { noise: (outputs) => normal(outputs, NOISE) },
  ];
  for (const form of forms) assertExact(await sample(linear(form), within(600)));
  assert.ok(Math.min(...sizes) >= 60, `${sizes}`);
});

test("the noise's parameters are not inputs", async () => {
  for (const noise of ["sd", (outputs, { sd }) => normal(outputs, sd)]) {
    const seen = new Set();
    const prior = ({ param }) => [param("sd", halfNormal(1)), param("x", normal(0, 1), 3)];
    const simulate = (point) => seen.add(Object.keys(point).join()) && line(point);
    const fit = await sample(linear({ prior, simulate, noise }), within(400));
    assert.deepEqual([[...seen], fit.names], [["x"], ["sd", "x"]]);
  }
});

test("a stored fit gives predictions, cross-validation and the emulator's plot with no further call", async () => {
  const fit = loadFit(saveFit(await sample(linear({ noise: normal(0, NOISE) }), within(800))));
  const silent = linear({ noise: normal(0, NOISE), simulate: () => assert.fail("called") });
  const predictions = await predict(silent, fit, { seed: 1 });
  const shrinkage = 2 / (2 + NOISE ** 2);
  assert.ok(Math.abs(predictions.mean("data", 0) - shrinkage * DATA[0]) < 0.08);
  assert.ok(Math.abs(predictions.sd("data", 0) - NOISE * Math.sqrt(1 + shrinkage)) < 0.06);
  assert.equal((await loo(silent, fit)).pointwise.length, 2);
  assert.ok(fitPlots(fit).emulator);
  assert.match(renderReport(fit, { predictions }), /Emulated against true[\s\S]*Predictive check/);
});

test("a wrong emulator gives a warning, and no confident answer", async () => {
  const scrambled = ({ x }) => [0, 1].map((at) => 30 * Math.sin(1e4 * x[at] + 7e3 * x[2]));
  const fit = await sample(linear({ simulate: scrambled }), within(400));
  assert.ok(fit.warnings.some(({ code }) => code === "low-ess"));
});

test("a simulator that seldom works is called at more draws from the prior", async () => {
  const fit = await sample(
    linear({ simulate: (point) => (point.x[2] > 1.6 ? line(point) : Number.NaN) }),
    within(1000),
  );
  assert.ok(Math.abs(fit.logEvidence - EXACT.logEvidence - Math.log(0.0548)) < 4 * fit.logEvidenceError);
  assert.ok(fit.warnings.some(({ code }) => code === "undefined-likelihood"));
});

test("bad input names its cause", async () => {
  const definitions = [
    [{ simulate: undefined }, /exactly one of simulate and simulateBatch/],
    [{ noise: undefined }, /needs data and noise/],
    [{ noise: "x" }, /not a scalar parameter/],
    [{ noise: poisson(1) }, /function of the outputs/],
    [{ noise: () => 1 }, /must return a distribution/],
    [{ noise: (outputs, { sigma }) => normal(outputs, sigma) }, /noise reads "sigma"/],
    [{ noise: (outputs, { x }) => normal(outputs, x.at(0).exp()) }, /has no inputs/],
    [{ data: [1, Number.NaN] }, /data/],
    [{ simulator: line }, /Did you mean "simulate"/],
  ];
  for (const [changes, message] of definitions) assert.throws(() => linear(changes), { message });
  const calls = [
    [() => [1, 2, 3], /gave 3 outputs, but data has 2/],
    [() => ({ y: 1 }), /gave an object, not 2 numbers/],
    [() => assert.fail("no mesh"), /simulate threw: no mesh\. The point was x = /],
    [() => Number.NaN, /None of the simulator's 60 calls/],
  ];
  for (const [simulate, message] of calls) await assert.rejects(sample(linear({ simulate }), within(400)), { message });
  await assert.rejects(sample(linear(), within(100)), /The least is 230/);
});
