// Runs that must end within a number of evaluations.
import assert from "node:assert/strict";
import { test } from "node:test";
import { withoutGradient } from "../../bench/accuracy/without-gradient.ts";
import { HARD_INPUTS, modelOfInput } from "../../bench/problems/hard.ts";
import { callbackModel, createSampler, defineModel, flat, loadFit, normal, sample, saveFit } from "../../src/index.ts";
import { renderReport } from "../../src/plots/index.ts";
import { checkpointAfter, contentsOf, withJson } from "../storage/support.ts";
import {
  assertBetween,
  assertEstimate,
  assertExact,
  assertNear,
  codesOf,
  failure,
  summarise,
} from "../support/assertions.ts";
import { correlated, curved, walled } from "../support/problems.ts";

const [DIMENSION, DATUM, NOISE] = [30, 2, 0.01];
const VARIANCE = DIMENSION + NOISE ** 2;
const LOG_EVIDENCE = -(DATUM ** 2 / VARIANCE + Math.log(2 * Math.PI * VARIANCE)) / 2;
const sumOf = (values) => values.reduce((sum, value) => sum + value);
const ofSum = ({ theta }) => -(((sumOf(theta) - DATUM) / NOISE) ** 2) / 2 - Math.log(NOISE * Math.sqrt(2 * Math.PI));

/** A simulator that records the size of each batch. */
function simulator(logLikelihood = ofSum, prior = ({ param }) => param("theta", normal(0, 1), DIMENSION)) {
  const batches = [];
  const logLikelihoods = (points) => {
    batches.push(points.length);
    return points.map(logLikelihood);
  };
  return { batches, model: callbackModel({ prior, logLikelihoods }) };
}
const within = (evaluations, seed = 1) => ({ effort: { evaluations }, seed });
const evidenceOf = (fit) => ({ mean: fit.logEvidence, error: fit.logEvidenceError });

test("a run makes no more calls than its effort, in wide batches, and finds the one active direction", async () => {
  const { model, batches } = simulator();
  const fit = await sample(model, within(4000));
  assertBetween(sumOf(batches), 3900, 4000, "the number of calls");
  assert.deepEqual(fit.evaluations, { likelihood: sumOf(batches), gradient: 0 });
  assertBetween(sumOf(batches) / batches.length, 100, 4000, "the mean batch");
  assert.deepEqual([fit.subspace.dimension, fit.warnings], [1, []]);
  assertEstimate(evidenceOf(fit), LOG_EVIDENCE, 0.02, "the log evidence");
  assertEstimate({ mean: fit.mean("theta", 3), error: fit.mcse("theta", 3) }, DATUM / VARIANCE, 0.03, "a mean");
  assert.match(renderReport(loadFit(saveFit(fit))), /<svg/);
});

for (const [name, problem] of Object.entries({ correlated, curved, walled })) {
  test(`the ${name} problem is right, with a gradient and without`, async () => {
    for (const model of [problem.model, withoutGradient(problem.model)]) {
      const fit = await sample(model, within(20_000));
      assertBetween(fit.evaluations.likelihood + fit.evaluations.gradient, 1, 20_000);
      assertExact(fit, problem.exact());
    }
  });
}

test("the evidence is unbiased, and its spread is what the errors say", async () => {
  const model = withoutGradient(curved.model);
  const { logEvidence } = curved.exact();
  const scores = [];
  for (let seed = 1; seed <= 30; seed++) {
    const fit = await sample(model, within(4000, seed));
    scores.push((fit.logEvidence - logEvidence) / fit.logEvidenceError);
  }
  assertNear(summarise(scores).mean, 0, 0.75, "the mean score");
  assertBetween(summarise(scores).sd, 0.5, 1.5, "the scores' sd");
});

test("a solver's noise does not stop the climbs", async () => {
  const rough = ({ theta }) => ofSum({ theta }) + 1e-5 * Math.sin(1e9 * theta[0] + 3e9 * theta[1]);
  const { model } = simulator(rough, ({ param }) => param("theta", normal(0, Math.sqrt(DIMENSION / 3)), 3));
  assertEstimate(evidenceOf(await sample(model, within(3000))), LOG_EVIDENCE, 0.03, "the log evidence");
});

test("a region with no likelihood hides no direction", async () => {
  const ofSix = ({ theta }) =>
    theta[0] < 0.8 ? -Infinity : -sumOf(theta.slice(0, 6).map((x) => ((x - 1.5) / 0.1) ** 2)) / 2;
  const fit = await sample(simulator(ofSix).model, within(6000));
  assert.equal(fit.subspace.dimension, 6);
  assertEstimate(evidenceOf(fit), 6 * (Math.log(0.1 / Math.sqrt(1.01)) - 1.5 ** 2 / 2.02), 0.03, "the log evidence");
});

test("a floor of -1e300 is taken for a likelihood of 0", async () => {
  const inBox = ({ theta }) => (theta.every((x) => Math.abs(x - 1) < 0.1) ? 0 : -1e300);
  const { model } = simulator(inBox, ({ param }) => param("theta", normal(0, 1), 2));
  const logEvidence = 2 * Math.log(0.048394);
  assertEstimate(evidenceOf(await sample(model, within(6000))), logEvidence, 0.1, "the log evidence");
});

test("a peak far out in the prior is found", async () => {
  const input = HARD_INPUTS.find(({ name }) => name === "far mean");
  const fit = await sample(withoutGradient(modelOfInput(input)), within(4000));
  assertEstimate(evidenceOf(fit), input.logEvidence, 0.05, "the log evidence");
});

test("an effort that is too small for the posterior gives a warning", async () => {
  const input = HARD_INPUTS.find(({ name }) => name === "sharp groups, 20");
  const fit = await sample(withoutGradient(modelOfInput(input)), within(3000));
  assert.ok(codesOf(fit).includes("missed-mass"));
  assert.ok(fit.warnings.every(({ code, message }) => code === "prior-conflict" || /effort.evaluations/.test(message)));
});

for (const [name, prior] of Object.entries({
  proper: ({ param }) => param("theta", normal(0, 1), DIMENSION),
  flat: ({ param }) => param("theta", flat(), 1),
})) {
  test(`with a ${name} prior, too small an effort is refused before any call, and the least that it names will do`, async () => {
    const { model, batches } = simulator(ofSum, prior);
    const error = await sample(model, within(100)).catch((refusal) => refusal);
    assert.deepEqual([error.code, batches], ["invalid-option", []]);
    const least = Number(/The least is (\d+)/.exec(error.message)[1]);
    await assert.rejects(sample(model, within(least - 1)), failure("invalid-option"));
    const fit = await sample(model, within(least));
    assertBetween(sumOf(batches), 1, least, "the number of calls");
    assertNear(sumOf(fit.mean("theta")), DATUM, NOISE, "the mean of the sum");
  });
}

test("calls that fail at the search's points are counted, and never pass the effort", async () => {
  let calls = 0;
  const logLikelihoods = (points) => {
    calls += points.length;
    if (calls > 64) throw new Error("diverged");
    return points.map(ofSum);
  };
  const model = callbackModel({ prior: ({ param }) => param("theta", normal(0, 1), DIMENSION), logLikelihoods });
  await assert.rejects(sample(model, within(1100)), { name: "ActiveSmcError" });
  assertBetween(calls, 65, 1100, "the number of calls");
});

test("a likelihood of 0 everywhere is an error", async () => {
  await assert.rejects(sample(simulator(() => -Infinity).model, within(2000)), failure("zero-likelihood"));
});

test("a run resumes to the same bits from the climbs and from the rounds, and workers change none", async () => {
  const options = within(3000);
  const whole = await sample(curved.model, options);
  for (const stages of [0, 1, whole.stages.length - 2, whole.stages.length]) {
    const resume = await checkpointAfter(curved.model, options, stages);
    assert.deepEqual(contentsOf(await sample(curved.model, { ...options, resume })), contentsOf(whole));
  }
  assert.deepEqual(contentsOf(await sample(curved.model, { ...options, workers: 2 })), contentsOf(whole));

  const resume = await checkpointAfter(curved.model, options, 1);
  for (const other of [within(4000), { seed: 1 }]) {
    await assert.rejects(sample(curved.model, { ...other, resume }), failure("checkpoint-mismatch", /effort/));
  }
  const damaged = withJson("checkpoint", resume, ({ state }) => {
    state.population.own.climbers[0].axes.rows++;
  });
  await assert.rejects(sample(curved.model, { ...options, resume: damaged }), failure("invalid-file", /axes/));
});

test("bad efforts are refused", async () => {
  const model = defineModel(({ param }) => void param("x", normal(0, 1)));
  for (const [options, message] of [
    [{ effort: 5000 }, /effort must be an object/],
    [{ effort: {} }, /effort.evaluations must be a whole number/],
    [{ effort: { seconds: 5 } }, /seconds/],
    [{ ...within(5000), particles: 100 }, /particles cannot go with effort/],
    [{ ...within(5000), method: "smc" }, /effort does not apply/],
  ]) {
    await assert.rejects(createSampler(model, options), failure("invalid-option", message));
  }
});

test("a constant of −10¹³ in the log-likelihood changes only the evidence, and a small model has its spectrum", async () => {
  const model = callbackModel({
    prior: ({ param }) => void param("x", normal(0, 1), 2),
    logLikelihood: ({ x }) => -1e13 - (x[0] - 1) ** 2 / 2,
  });
  const fit = await sample(model, { seed: 1, effort: { evaluations: 6000 } });
  assertBetween(fit.logEvidence + 1e13 + 0.25 + Math.LN2 / 2, -0.05, 0.05, "the error of the log evidence");
  assertBetween(fit.mean("x", 0), 0.45, 0.55, "the mean");
  assert.equal(fit.subspace.eigenvalues.length, 2);
});
