import assert from "node:assert/strict";
import { describe, test } from "node:test";
import { callbackModel, createSampler, normal, sample, where } from "../../src/index.ts";
import { assertNear, codesOf, failure } from "../support/assertions.ts";
import { everyMethod, FORMS, METHODS, modelOf } from "./support.ts";

const prior = ({ param }) => param("theta", normal(0, 1), 3);
const bowl = (theta) => -0.5 * (theta[0] + theta[1] - 1) ** 2;

/** The error holds a point at which the likelihood does fail. */
async function assertFailsAt(run, code, message, isFailing, cause = undefined) {
  await assert.rejects(run, failure(code, message));
  const error = await run.catch((caught) => caught);
  assert.ok(isFailing(error.parameters.theta), `the error's point is ${error.parameters.theta}`);
  assert.match(error.message, /theta/);
  assert.equal(error.cause, cause);
}

everyMethod("a likelihood that is 0 or undefined at every draw is an error", async (options) => {
  for (const form of FORMS) {
    const nowhere = { prior, traced: (x) => where(x.at(0).greaterThan(50), 0, -Infinity), plain: () => -Infinity };
    await assert.rejects(sample(modelOf(nowhere, form), options), failure("zero-likelihood", /0 at all \d+ particles/));
    const undefinedAll = { prior, traced: (x) => x.square().neg().sub(1).sqrt(), plain: () => Number.NaN };
    await assert.rejects(sample(modelOf(undefinedAll, form), options), failure("zero-likelihood", /NaN.*theta/));
  }
});

everyMethod("points where an ODE explodes are counted, and one is shown", async (options) => {
  const exploding = {
    prior,
    traced(theta) {
      let state = theta.at(0);
      for (let step = 0; step < 16; step++) state = state.mul(state).sub(state.mul(0.1));
      return normal(state, 1).logDensity(0);
    },
    plain({ theta: [start] }) {
      let state = start;
      for (let step = 0; step < 16; step++) state = state * state - 0.1 * state;
      return -0.5 * state ** 2;
    },
  };
  for (const form of FORMS) {
    const fit = await sample(modelOf(exploding, form), options);
    const { message } = fit.warnings.find(({ code }) => code === "undefined-likelihood");
    const start = Number(/NaN at \d+ points.*theta = \[([^,]+),/.exec(message)[1]);
    assert.ok(Number.isNaN(exploding.plain({ theta: [start] })), message);
    // The recursion stays bounded from −1 to 1.1.
    assert.ok(fit.draws("theta", 0).every((value) => value > -1.001 && value < 1.101));
  }
});

everyMethod("a likelihood of +∞ is an error that holds the point", async (options) => {
  const infinite = {
    prior,
    traced: (theta) => where(theta.at(2).greaterThan(1), Infinity, 0),
    plain: ({ theta }) => (theta[2] > 1 ? Infinity : 0),
  };
  for (const form of FORMS) {
    const run = sample(modelOf(infinite, form), options);
    await assertFailsAt(run, "infinite-likelihood", /\+Infinity/, (theta) => theta[2] > 1);
  }
});

everyMethod("a callback that throws or returns no number is an error that holds the point", async (options) => {
  const cause = new RangeError("the solver diverged");
  const fail = () => {
    throw cause;
  };
  const isFailing = (theta) => theta[2] > 1;
  const run = (fault) =>
    sample(callbackModel({ prior, logLikelihood: ({ theta }) => (isFailing(theta) ? fault() : bowl(theta)) }), options);
  await assertFailsAt(run(fail), "callback-failed", /the solver diverged/, isFailing, cause);
  for (const [result, message] of [
    [undefined, /undefined/],
    ["-1.5", /"-1.5"/],
    [null, /null/],
    [[0], /an array/],
  ]) {
    await assertFailsAt(
      run(() => result),
      "callback-failed",
      message,
      isFailing,
    );
  }
});

everyMethod("a wrong gradient gets a warning, and a right one none", async (options) => {
  const slope = (theta) => 1 - theta[0] - theta[1];
  const gradients = {
    right: (theta) => [slope(theta), slope(theta), 0],
    negated: (theta) => [-slope(theta), -slope(theta), 0],
    "a little too steep": (theta) => [1.02 * slope(theta), slope(theta), 0],
    "missing a term": (theta) => [slope(theta), 0, 0],
    undefined: () => [Number.NaN, 0, 0],
  };
  for (const [name, gradient] of Object.entries(gradients)) {
    const model = callbackModel({
      prior,
      logLikelihood: ({ theta }) => bowl(theta),
      gradient: ({ theta }) => ({ theta: gradient(theta) }),
    });
    const fit = await sample(model, options);
    assert.equal(codesOf(fit).includes("wrong-gradient"), name !== "right", name);
    assertNear(fit.mean("theta", 0), 1 / 3, 5 * fit.mcse("theta", 0), `the mean with a gradient that is ${name}`);
  }
});

everyMethod("bad options are refused before the likelihood is called", async (options) => {
  const model = callbackModel({ prior, logLikelihood: () => assert.fail("the likelihood was called") });
  const inapplicable = options.method === "as-mh" ? { moves: 3 } : { chains: 2 };
  const faults = [
    [{ particle: 100 }, /Did you mean "particles"/],
    [inapplicable, /does not apply/],
    [{ particles: 1 }, /particles must be/],
    [{ particles: "100" }, /particles must be/],
    [{ seed: Number.NaN }, /seed must be/],
    [{ schedule: [0.1, 0.5] }, /schedule/],
    [{ schedule: [0.5, 0.2, 1] }, /schedule/],
    [{ subspace: { dimension: 4 } }, /subspace/],
  ];
  for (const [fault, message] of faults) {
    await assert.rejects(createSampler(model, { ...options, ...fault }), failure("invalid-option", message));
  }
});

describe("tempering that cannot advance is an error, and never a fit", () => {
  // The second row is 10⁴⁰ times as sharp as the first, so no step that a temperature of 0.5 can take is short enough.
  const model = callbackModel({
    prior,
    rows: 2,
    logLikelihood: ({ theta }, { from, to } = { from: 0, to: 2 }) =>
      bowl(theta) * ((from === 0 ? 1 : 0) + (to === 2 ? 1e40 : 0)),
  });
  for (const method of METHODS.filter((name) => name !== "as-mh")) {
    test(method, async () => {
      const sampler = await createSampler(model, { method, particles: 256, schedule: { batchSize: 1 }, seed: 1 });
      await assert.rejects(sampler.fit(), failure("stalled", /cannot rise past 0.5/));
      assert.equal(sampler.done, false);
      assert.equal(sampler.stages.at(-1).temperature, 0.5);
    });
  }
});
