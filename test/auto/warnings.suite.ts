import assert from "node:assert/strict";
import { test } from "node:test";
import { callbackModel, defineModel, normal, sample } from "../../src/index.ts";
import { assertEstimate, codesOf } from "../support/assertions.ts";

const ridge = defineModel(({ param, observe }) => {
  observe(1, normal(param("x", normal(0, 1), 6).sum(), 0.01));
});

function assertWarns(fit, code, cure) {
  const warning = fit.warnings.find((found) => found.code === code);
  assert.ok(warning, `the warnings are [${codesOf(fit)}], without ${code}`);
  assert.match(warning.message, cure);
}

test("a run that is right does not warn", async () => {
  assert.deepEqual(codesOf(await sample(ridge, { seed: 1 })), []);
});

test("too few particles", async () => {
  assertWarns(await sample(ridge, { seed: 1, particles: 20 }), "few-particles", /more particles/);
});

test("too few particles to fit each half's proposal to the other", async () => {
  assertWarns(await sample(ridge, { seed: 1, particles: 120 }), "few-particles", /bias the evidence/);
});

test("an evidence that rests on a rough path, in any method", async () => {
  const fit = await sample(ridge, {
    seed: 1,
    method: "smc",
    particles: 100,
    schedule: [1e-5, 1e-4, 1e-3, 0.01, 0.1, 1],
  });
  assertWarns(fit, "few-particles", /several errors too low/);
});

test("no moves", async () => {
  assertWarns(await sample(ridge, { seed: 1, moves: 0 }), "poor-mixing", /Raise moves/);
});

test("one leap from the prior to the posterior", async () => {
  assertWarns(await sample(ridge, { seed: 1, schedule: [1] }), "collapsed", /more temperatures/);
});

test("particles that trail a posterior far out in the prior's tail", async () => {
  const far = defineModel(({ param, observe }) => observe(30, normal(param("x", normal(0, 1)), 0.1)));
  const fit = await sample(far, { seed: 1, schedule: [1e-4, 1e-3, 1], moves: 1 });
  assertWarns(fit, "lagging", /still catching up.*Raise moves/);
});

test("a path whose evidence the bridge contradicts", async () => {
  // The likelihood rises by a constant once the first particles are weighed, which only the bridge can see.
  let calls = 0;
  const model = callbackModel({
    prior: ({ param }) => void param("x", normal(0, 1)),
    logLikelihood: ({ x }) => -0.1 * x * x + (calls++ < 500 ? 0 : 2),
  });
  const fit = await sample(model, { seed: 1, particles: 500 });
  assertWarns(fit, "evidence-disagreement", /along the path of temperatures, but .* by bridge sampling/);
});

test("NaN counts as no likelihood, and is reported", async () => {
  const model = defineModel(({ param, factor }) => factor(param("x", normal(0, 1)).log()));
  const fit = await sample(model, { seed: 1 });
  assertWarns(fit, "undefined-likelihood", /NaN/);
  assertEstimate({ mean: fit.mean("x"), error: fit.mcse("x") }, Math.sqrt(Math.PI / 2), 0.02, "the mean");
  assertEstimate(
    { mean: fit.logEvidence, error: fit.logEvidenceError },
    -0.5 * Math.log(2 * Math.PI),
    0.02,
    "the log evidence",
  );
});
