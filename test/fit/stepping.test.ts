import assert from "node:assert/strict";
import { describe, test } from "node:test";
import { callbackModel, createSampler, normal, sample } from "../../src/index.ts";
import { failure } from "../support/assertions.ts";
import { curved, wrongSubspace } from "../support/problems.ts";

const SCHEDULE = [0.1, 0.3, 0.6, 1];
const SMC = { method: "smc", particles: 100, moves: 2, schedule: SCHEDULE, resampleThreshold: 1, seed: 1 };
const inner = { subspace: wrongSubspace(1), innerParticles: 2, inactiveProposal: "student" };
const bitsOf = (fit) => [fit.logEvidence, fit.logEvidenceError, fit.evaluations, fit.draws("theta", 0)];

/** A model that throws once, at the call that `failAt` names. */
function flaky(failAt) {
  const calls = { count: 0 };
  const model = callbackModel({
    prior: ({ param }) => param("theta", normal(0, 1), 3),
    logLikelihood({ theta }) {
      if (++calls.count === failAt) throw new Error("the solver diverged");
      return -((theta[0] + theta[1] - 1) ** 2) - theta[2] ** 2;
    },
  });
  return { model, calls };
}

for (const options of [
  SMC,
  { method: "as-mh", ...inner, particles: 250, seed: 1 },
  ...["as-smc", "adaptive-as-smc", "as-smc2", "hybrid"].map((method) => ({ ...SMC, ...inner, method })),
]) {
  describe(options.method, () => {
    test("gives the same bits stepped as run whole, and others from another seed", async () => {
      const sampler = await createSampler(curved.model, options);
      const seen = [];
      for await (const stage of sampler) seen.push(stage.logEvidence);
      const whole = await sample(curved.model, options);
      assert.deepEqual(bitsOf(await sampler.fit()), bitsOf(whole));
      assert.deepEqual(
        seen,
        whole.stages.map(({ logEvidence }) => logEvidence),
      );
      assert.notEqual((await sample(curved.model, { ...options, seed: 2 })).logEvidence, whole.logEvidence);
    });

    test("goes on after a failed stage as if it had not failed", async () => {
      const { model, calls } = flaky();
      const unbroken = await sample(model, options);
      const sampler = await createSampler(flaky(Math.floor(0.7 * calls.count)).model, options);
      await assert.rejects(sampler.fit(), failure("callback-failed", /the solver diverged/));
      assert.deepEqual(bitsOf(await sampler.fit()), bitsOf(unbroken));
    });
  });
}

test("a sampler evaluates nothing until it is stepped, and refuses steps out of turn", async () => {
  const { model, calls } = flaky();
  const sampler = await createSampler(model, SMC);
  assert.deepEqual([calls.count, sampler.done, sampler.stages], [0, false, []]);
  const first = sampler.step();
  await assert.rejects(sampler.step(), failure("invalid-state", /still running/));
  assert.equal((await first).temperature, SCHEDULE[0]);
  const fit = await sampler.fit();
  assert.equal(sampler.done, true);
  assert.equal(await sampler.fit(), fit);
  await assert.rejects(sampler.step(), failure("invalid-state", /no stage left/));
});

test("onStage is awaited after each stage, and a signal stops the run", async () => {
  const controller = new AbortController();
  const seen = [];
  const onStage = async ({ temperature }) => {
    await new Promise(setImmediate);
    if (seen.push(temperature) === 2) controller.abort();
  };
  await assert.rejects(sample(curved.model, { ...SMC, onStage, signal: controller.signal }), failure("aborted"));
  assert.deepEqual(seen, SCHEDULE.slice(0, 2));
});

test("a run without a seed reports one that repeats it", async () => {
  const fit = await sample(curved.model, { ...SMC, seed: undefined });
  assert.deepEqual(bitsOf(await sample(curved.model, { ...SMC, seed: fit.seed })), bitsOf(fit));
});

describe("a bad option is refused before any evaluation", () => {
  for (const [options, message, code = "invalid-option"] of [
    [{ partcles: 10 }, /Did you mean "particles"/],
    [{ method: "as-scm" }, /method cannot be "as-scm"/],
    [{ particles: 1 }, /particles must be a whole number, 2 or more/],
    [{ particles: "100" }, /not "100"/],
    [{ particles: 1e9 }, /particles/, "limit-exceeded"],
    [{ particles: 1e6, innerParticles: 1e3 }, /memory/, "limit-exceeded"],
    [{ innerParticles: 0.5 }, /innerParticles must/],
    [{ moves: -1 }, /moves must/],
    [{ schedule: [] }, /empty/],
    [{ schedule: [0.5, 0.4, 1] }, /entry 1 of 3 is 0.4/],
    [{ schedule: [0.5, 0.9] }, /end in 1/],
    [{ schedule: { ess: 1 } }, /schedule.ess must/],
    [{ schedule: { ess: 0.5, temperatures: [1] } }, /cannot go with/],
    [{ schedule: { batchSize: 2 } }, /needs rows/],
    [{ resampleThreshold: Number.NaN }, /resampleThreshold must/],
    [{ subspace: "gaps" }, /Did you mean "gap"/],
    [{ subspace: { dimension: 1, tolerance: 1 } }, /exactly one/],
    [{ subspace: { explainedVariance: 90 } }, /at most 1/],
    [{ subspace: { basis: [[1, 0]] } }, /needs 3 entries/],
    [{ subspace: { basis: [[1, 1, 0]] } }, /orthonormal/],
    [{ proposal: "hmc" }, /proposal cannot be/],
    [{ inactiveProposal: "t" }, /"student"/],
    [{ stepSize: 0 }, /stepSize must/],
    [{ estimator: null }, /estimator cannot be null/],
    [{ seed: Infinity }, /seed must/],
    [{ signal: new AbortController() }, /controller.signal/],
    [{ onStage: 1 }, /onStage must be a function/],
    [{ chains: 2 }, /chains does not apply to the method "as-smc"/],
    [{ method: "smc", innerParticles: 2 }, /innerParticles does not apply/],
    [{ method: "as-mh", schedule: [1] }, /schedule does not apply/],
  ]) {
    test(`${Object.keys(options).join(" with ")}: ${message.source}`, async () => {
      const { model, calls } = flaky();
      await assert.rejects(sample(model, { method: "as-smc", ...options }), failure(code, message));
      assert.equal(calls.count, 0);
    });
  }
});
