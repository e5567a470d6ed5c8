import assert from "node:assert/strict";
import { describe, test } from "node:test";
import { inspect } from "node:util";
import { callbackModel, createSampler, defineModel, matmul, normal, sample } from "../../src/index.ts";
import { failure, titleOf } from "../support/assertions.ts";
import { curved, walled, wrongSubspace } from "../support/problems.ts";
import { CHECKPOINTS, ridge, ridgeCallback } from "./cases.ts";
import { checkpointAfter, contentsOf, errorOf, withJson } from "./support.ts";

const SMC = { method: "smc", particles: 65, moves: 2, schedule: [0.1, 0.3, 0.6, 1], resampleThreshold: 1, seed: 1 };
const inner = { subspace: wrongSubspace(1), innerParticles: 2, inactiveProposal: "student", seed: 2 };
const byRows = { particles: 70, moves: 1, schedule: { batchSize: 4 }, seed: 3 };

/** The likelihood of a line through three points, as a callback that counts its calls and can fail. */
function line({ y = [1, 2, 4], sd = 1, onCall = () => 0 } = {}) {
  const calls = { count: 0 };
  const model = callbackModel({
    prior: ({ param }) => param("theta", normal(0, sd), 2),
    rows: y.length,
    logLikelihood: ({ theta }, { from, to } = { from: 0, to: y.length }) =>
      y.slice(from, to).reduce((sum, value, row) => sum - (theta[0] + (from + row) * theta[1] - value) ** 2, 0) +
      (onCall(++calls.count) ?? 0),
  });
  return { model, calls };
}

describe("a run resumed from any stage has the bits of one that never stopped", () => {
  for (const [model, options] of [
    ...Object.values(CHECKPOINTS).map(({ model = ridge, options }) => [
      model,
      { ...options, ...(options.schedule && { moves: 2 }) },
    ]),
    [curved.model, { particles: 130, seed: 1 }],
    [ridgeCallback, { particles: 63, seed: 1 }],
    [walled.model, { method: "smc", particles: 100, resampleThreshold: 0.2, seed: 1 }],
    [walled.model, { ...inner, method: "as-mh", particles: 120, proposal: "mala", estimator: "one" }],
    [walled.model, byRows],
    ...["as-smc", "as-smc2", "hybrid"].map((method) => [walled.model, { ...byRows, ...inner, method }]),
    ...["adaptive-as-smc", "as-smc2"].map((method) => [
      line().model,
      {
        ...byRows,
        method,
        innerParticles: 2,
        subspace: { dimension: 1 },
        inactiveProposal: "gaussian",
        schedule: { batchSize: 1 },
      },
    ]),
    [curved.model, { ...SMC, method: "hybrid", subspace: { dimension: 3 } }],
  ]) {
    test(titleOf(options), async () => {
      const sampler = await createSampler(model, options);
      const checkpoints = [sampler.checkpoint()];
      for await (const _ of sampler) checkpoints.push(sampler.checkpoint());
      const whole = contentsOf(await sampler.fit());
      assert.deepEqual(sampler.checkpoint(), checkpoints.at(-1));
      for (const resume of checkpoints)
        assert.deepEqual(contentsOf(await sample(model, { ...options, resume })), whole);
    });
  }
});

test("onStage can save the run, at no cost in evaluations, but not once it has ended", async () => {
  const { model, calls } = line();
  const saved = [];
  const fit = await sample(model, { ...SMC, onStage: (_, run) => saved.push({ run, bytes: run.checkpoint() }) });
  assert.equal(calls.count, fit.evaluations.likelihood);
  assert.deepEqual(contentsOf(await sample(model, { ...SMC, resume: saved[1].bytes.buffer })), contentsOf(fit));
  assert.throws(() => saved[0].run.checkpoint(), failure("invalid-state", /has ended/));
});

test("a run without a seed resumes with the stored one", async () => {
  const options = { ...SMC, seed: undefined };
  const saved = [];
  const fit = await sample(ridge, { ...options, onStage: (_, run) => saved.push(run.checkpoint()) });
  assert.deepEqual(contentsOf(await sample(ridge, { ...options, resume: saved[0] })), contentsOf(fit));
});

test("an option that was left out keeps the default that the checkpoint was made with", async () => {
  const options = { ...SMC, resampleThreshold: undefined };
  const resume = withJson("checkpoint", await checkpointAfter(ridge, options, 0), (document) => {
    document.options.values.resampleThreshold = 1;
  });
  assert.deepEqual(contentsOf(await sample(ridge, { ...options, resume })), contentsOf(await sample(ridge, SMC)));
});

test("a checkpoint from before an option existed resumes with that option's default", async () => {
  const resume = withJson("checkpoint", await checkpointAfter(ridge, SMC, 2), ({ options }) => {
    options.values.proposal = undefined;
    options.defaulted = [];
  });
  assert.deepEqual(contentsOf(await sample(ridge, { ...SMC, resume })), contentsOf(await sample(ridge, SMC)));
});

describe("a run that stops gives an error with its last completed stage", () => {
  const unbroken = async () => contentsOf(await sample(line().model, SMC));
  // The start takes 65 evaluations, and each stage 130.
  const midway = (act) => line({ onCall: (count) => (count === 400 ? act() : 0) }).model;
  const controller = new AbortController();
  const wait = (milliseconds) => void Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, milliseconds);

  for (const [code, message, model, options] of [
    ["callback-failed", /diverged/, midway(() => assert.fail("diverged")), {}],
    ["aborted", /abort/, midway(() => controller.abort()), { signal: controller.signal }],
    ["budget-spent", /budget.stages, 2/, line().model, { budget: { stages: 2 } }],
    ["budget-spent", /budget.evaluations, 400/, line().model, { budget: { evaluations: 400 } }],
  ]) {
    test(`${code}: ${message.source}`, async () => {
      const error = await errorOf(sample(model, { ...SMC, ...options }));
      assert.throws(() => assert.fail(error), failure(code, message));
      assert.doesNotMatch(inspect(error), /Uint8Array/);
      const sampler = await createSampler(line().model, { ...SMC, resume: error.checkpoint });
      assert.equal(sampler.stages.length, 2);
      assert.deepEqual(contentsOf(await sampler.fit()), await unbroken());
    });
  }

  test("a budget of seconds", async () => {
    const error = await errorOf(
      sample(
        midway(() => wait(60)),
        { ...SMC, budget: { seconds: 0.05 } },
      ),
    );
    assert.match(error.message, /budget.seconds/);
    assert.deepEqual(contentsOf(await sample(line().model, { ...SMC, resume: error.checkpoint })), await unbroken());
  });

  test("a callback is never called beyond the budget, and each resume gets the budget again", async () => {
    const { model, calls } = line();
    const options = { ...SMC, budget: { evaluations: 300 } };
    const first = await errorOf(sample(model, options));
    assert.ok(calls.count <= 300, `${calls.count} calls`);
    const second = await errorOf(sample(model, { ...options, resume: first.checkpoint }));
    assert.deepEqual(contentsOf(await sample(model, { ...options, resume: second.checkpoint })), await unbroken());
  });

  test("a stall", async () => {
    const model = defineModel(({ param, observe }) => {
      const x = param("x", normal(0, 1));
      observe([0, 0], normal(x, [1, 1e-12]));
    });
    const options = { method: "smc", particles: 64, schedule: { batchSize: 1 }, seed: 1 };
    const error = await errorOf(sample(model, options));
    assert.equal(error.code, "stalled");
    assert.equal((await createSampler(model, { ...options, resume: error.checkpoint })).stages.at(-1).rows, 1);
  });

  test("an abort while the checkpoint is being checked hands it back", async () => {
    const resume = await checkpointAfter(ridge, SMC, 2);
    assert.deepEqual(
      (await errorOf(sample(ridge, { ...SMC, resume, signal: AbortSignal.abort() }))).checkpoint,
      resume,
    );
  });
});

describe("a checkpoint of something else is refused, with the difference named", () => {
  const regression = ({ name = "b", size = 2, sd = 1, y = [1, 0, 1], x = 3, noise = 1, extra = false } = {}) =>
    defineModel(({ param, observe, track }) => {
      const b = param(name, normal(0, sd), size);
      observe(
        y,
        normal(
          matmul(
            [
              [1, 1],
              [1, 2],
              [1, x],
              [1, 4],
            ].slice(0, y.length),
            b.slice(0, 2),
          ),
          noise,
        ),
      );
      if (extra) track("first", b.at(0));
    });
  const AS = { ...SMC, method: "as-smc", subspace: { basis: [[1, 0]] } };

  for (const [message, model, options = {}] of [
    [/the parameter "b" of size 2, and this run has the parameter "c"/, regression({ name: "c" })],
    [/"b" of size 2, and this run has the parameter "b" of size 3/, regression({ size: 3 }), { subspace: undefined }],
    [/made with nothing, and this run has the tracked quantity "first"/, regression({ extra: true })],
    [/the prior or formula of b\[0\] differs/, regression({ sd: 1.0001 })],
    [/other data: the observed values differ/, regression({ y: [1, 0, 1 + 1e-15] })],
    [/3 observed values, and this run has 4/, regression({ y: [1, 0, 1, 0] })],
    [/the likelihood or its data differ/, regression({ x: 3.00001 })],
    [/the likelihood or its data differ/, regression({ noise: 1.00001 })],
    [
      /from defineModel, and this run has a model from callbackModel/,
      callbackModel({ prior: ({ param }) => param("b", normal(0, 1), 2), logLikelihood: () => 0 }),
    ],
    [/other options: particles was 65, and is now 66/, regression(), { particles: 66 }],
    [/moves was 2, and is now left out/, regression(), { moves: undefined }],
    [/seed was 1, and is now 2/, regression(), { seed: 2 }],
    [/method was "as-smc", and is now "hybrid"/, regression(), { method: "hybrid" }],
    [/innerParticles was 8, and is now 4/, regression(), { innerParticles: 4 }],
    [/schedule.temperatures\[1\] was 0.3, and is now 0.4/, regression(), { schedule: [0.1, 0.4, 0.6, 1] }],
    [/subspace.basis\[0\]\[0\] was 1, and is now 0/, regression(), { subspace: { basis: [[0, 1]] } }],
  ]) {
    test(message.source, async () => {
      for (const stages of [0, 2]) {
        const resume = await checkpointAfter(regression(), AS, stages);
        await assert.rejects(sample(model, { ...AS, ...options, resume }), failure("checkpoint-mismatch", message));
      }
    });
  }

  test("a callback's prior, rows and data, even those of a batch that is already in", async () => {
    const options = { ...SMC, schedule: { batchSize: 1, temperatures: [1] } };
    const resume = await checkpointAfter(line().model, options, 2);
    for (const [change, message] of [
      [{ sd: 2 }, /prior/],
      [{ y: [1, 2] }, /3 rows, and this run has 2/],
      [{ y: [1.001, 2, 4] }, /likelihood or its data/],
      [{ y: [1, 2.001, 4] }, /likelihood or its data/],
    ]) {
      await assert.rejects(sample(line(change).model, { ...options, resume }), failure("checkpoint-mismatch", message));
    }
  });

  test("but not the same data in another kind of array, other rounding, or a noisy likelihood", async () => {
    const stagesAfter = async (first, second) =>
      (await createSampler(second, { ...SMC, resume: await checkpointAfter(first, SMC, 2) })).stages.length;
    for (const model of [
      { y: [true, false, true] },
      { y: Int8Array.of(1, 0, 1) },
      { noise: 1 + 1e-14, sd: 1 + 1e-15 },
    ]) {
      assert.equal(await stagesAfter(regression(), regression(model)), 2);
    }
    const noisy = line({ onCall: (count) => 0.1 * Math.sin(count ** 2) }).model;
    assert.equal(await stagesAfter(noisy, noisy), 2);
  });
});

test("bad options for storage are refused", async () => {
  for (const [options, message] of [
    [{ budget: 5 }, /budget must be an object/],
    [{ budget: { second: 5 } }, /Did you mean "seconds"/],
    [{ budget: { stages: 0.5 } }, /budget.stages must/],
    [{ budget: { seconds: Number.NaN } }, /budget.seconds must/],
    [{ checkpoint: new Uint8Array(3) }, /Bytes go in resume/],
    [{ resume: "run.checkpoint" }, /Read the file first/],
    [{ resume: null }, /not null/],
    [{ resume: new Uint8Array(3), checkpoint: "run.checkpoint" }, /cannot go with/],
  ]) {
    await assert.rejects(sample(ridge, options), failure("invalid-option", message));
  }
});
