// Mass that tempering passes by: it is found, brought in or warned of. missed.suite.ts runs every such input.
import assert from "node:assert/strict";
import { describe, test } from "node:test";
import { noise } from "../../bench/problems/hard.ts";
import {
  callbackModel,
  defineModel,
  halfCauchy,
  halfNormal,
  loadModel,
  logNormal,
  normal,
  rungeKutta,
  sample,
  saveFit,
  saveModel,
  uniform,
  where,
} from "../../src/index.ts";
import { assertBetween, codesOf } from "../support/assertions.ts";
import { assertSolved, inputNamed, testInput } from "./missed.ts";
import { logNormalDensity } from "./support.ts";

const modelOf = (name) => defineModel(inputNamed(name).define);
const messageOf = (fit, code) => fit.warnings.find((warning) => warning.code === code)?.message ?? `no ${code}`;
const sumOver = (values, term) => values.reduce((sum, value, index) => sum + term(value, index), 0);

for (const name of ["far mean", "far intercept", "sharp groups, 8", "spike, d = 10", "plateau", "thin support"]) {
  testInput(inputNamed(name), 1);
}

describe("a callback with no gradient", () => {
  const [heights, groups] = [noise(12, 50).map((e) => 170 + e), noise(11, 8).map((e) => 10 + 5 * e)];
  const farMean = {
    prior: ({ param }) => void [param("mu", normal(0, 10)), param("sigma", halfCauchy(1))],
    logLikelihood: ({ mu, sigma }) => sumOver(heights, (y) => logNormalDensity(y, mu, sigma)),
  };
  const CALLBACKS = {
    "far mean": farMean,
    "sharp groups, 8": {
      prior: ({ param }) => void param("a", normal(param("mu", normal(0, 20)), param("tau", halfNormal(10))), 8),
      logLikelihood: ({ a }) => sumOver(groups, (y, index) => logNormalDensity(y, a[index], 0.02)),
    },
    plateau: {
      prior: ({ param }) => void param("x", uniform(-3, 3), 5),
      logLikelihood: ({ x }) => (Math.hypot(...x) < 1 ? Math.log(2000) : 0),
    },
    "thin support": {
      prior: ({ param }) => void param("x", uniform(-100, 100), 2),
      logLikelihood: ({ x }) => sumOver(x, (value) => Math.log(Math.max(0, 1 - Math.abs(value - 7) / 3))),
    },
  };
  for (const [name, definition] of Object.entries(CALLBACKS)) {
    test(name, async () => assertSolved(inputNamed(name), await sample(callbackModel(definition), { seed: 1 })));
  }

  test("may throw where only a scout goes", async () => {
    let refusals = 0;
    const logLikelihood = ({ x }) => {
      if (x > 11 && ++refusals) throw new Error("out of range");
      return logNormalDensity(40, x, 8);
    };
    const fit = await sample(callbackModel({ prior: ({ param }) => void param("x", normal(0, 1)), logLikelihood }), {
      seed: 1,
    });
    assert.ok(refusals > 0);
    assertBetween(fit.mean("x"), 40 / 65 - 0.02, 40 / 65 + 0.02, "the mean");
    assert.deepEqual(codesOf(fit), []);
  });
});

test("a posterior far out in a prior gets a note that names the parameter", async () => {
  const fit = await sample(modelOf("far mean"), { seed: 1 });
  assert.deepEqual(codesOf(fit), ["prior-conflict"]);
  assert.match(fit.summary(), /\nNote \(prior-conflict\): .* prior of mu \(like 17 sds above[^,]*\. /);
});

test("mass that may not be brought in gets a warning that says how much and where", async () => {
  const fit = await sample(modelOf("far mean"), { seed: 1, moves: 4 });
  assert.match(
    messageOf(fit, "missed-mass"),
    /100% of the posterior.* near mu = 169\.99.* too low by about 110.* Leave out moves/,
  );
});

for (const name of ["far mean", "sharp groups, 8", "labels", "fast absorption"]) {
  test(`neither a model file, nor workers, nor a resume changes a bit of ${name}`, async () => {
    const options = { seed: 2, particles: 512 };
    const checkpoints = [];
    const whole = await sample(modelOf(name), { ...options, onStage: (_, run) => checkpoints.push(run.checkpoint()) });
    const resume = checkpoints[checkpoints.length >> 1];
    const resumed = await sample(loadModel(saveModel(modelOf(name))), { ...options, resume, workers: 2 });
    assert.ok(Buffer.from(saveFit(resumed)).equals(saveFit(whole)));
  });
}

describe("rungeKutta's step", () => {
  const decay = (rate, step) =>
    defineModel(({ param, observe }) => {
      const k = param("k", rate);
      observe([0.6, 0.37, 0.14], normal(rungeKutta(([y]) => [y.mul(k).neg()], [1], [1, 2, 4], { step })[0], 0.05));
    });

  for (const method of ["auto", "smc"]) {
    test(`is named where it cuts the posterior off, under ${method}`, async () => {
      const fit = await sample(modelOf("fast absorption"), { seed: 1, method });
      assert.match(messageOf(fit, "unstable-step"), /rungeKutta's step of 0\.1 is unstable.*Set step to 0\.025/);
    });
  }

  test("is named where it is stable but far too long", async () => {
    const swing = defineModel(({ param, observe }) => {
      const pull = param("pull", logNormal(1, 0.1));
      const [angle] = rungeKutta(([x, v]) => [v, x.mul(pull).neg()], [1, 0], [1, 2, 3], { step: 1 });
      observe([0, -1, 0.2], normal(angle, 0.3));
    });
    assert.match(messageOf(await sample(swing, { seed: 1 }), "unstable-step"), /step of 1 errs by about/);
  });

  test("and NaN far out in a heavy-tailed prior bring no warning where the posterior is far from them", async () => {
    assert.deepEqual(codesOf(await sample(decay(halfCauchy(1), 0.05), { seed: 1 })), []);
  });
});

for (const method of ["auto", "smc"]) {
  test(`no error is 0 when every draw is alike, under ${method}`, async () => {
    const model = defineModel(({ param, factor, track }) => {
      const isFar = param("x", normal(0, 1)).greaterThan(7);
      factor(where(isFar, 1, 0));
      track("seven", 7);
    });
    const fit = await sample(model, { seed: 1, method });
    assertBetween(fit.logEvidenceError, 1e-9, 1e-3, "the error");
    assert.doesNotMatch(fit.summary(), /± 0\.0+$/m);
    assert.equal(fit.mcse("seven"), 0);
  });
}

test("NaN at the edge of a function's domain is reported however rare it is, since it may hide a mode", async () => {
  const model = defineModel(({ param, observe }) => {
    const x = param("x", normal(0, 1));
    observe(4, normal(x.square().add(x.add(1.8).sqrt().mul(1e-9)), 0.005));
  });
  assert.deepEqual(codesOf(await sample(model, { seed: 1 })), ["undefined-likelihood"]);
});

test("a callback that returns no number to a scout is still an error", async () => {
  const logLikelihood = ({ x }) => (x > 11 ? undefined : logNormalDensity(40, x, 8));
  const model = callbackModel({ prior: ({ param }) => void param("x", normal(0, 1)), logLikelihood });
  await assert.rejects(sample(model, { seed: 1 }), { code: "callback-failed" });
});

test("a state that is 0 but for rounding says nothing of the step", async () => {
  const model = defineModel(({ param, observe }) => {
    const k = param("k", logNormal(0, 0.2));
    const flow = ([y]) => [k.mul(y).neg(), y.mul(k).sub(k.mul(y.mul(3)).div(3))];
    observe([0.37], normal(rungeKutta(flow, [1, 0], [1], { step: 0.05 })[0], 0.05));
  });
  assert.deepEqual(codesOf(await sample(model, { seed: 1 })), []);
});

test("a model with no data is not searched", async () => {
  const model = defineModel(({ param }) => void param("x", normal(0, 1)));
  assertBetween((await sample(model, { seed: 1 })).evaluations.likelihood, 1, 60_000, "the evaluations");
});
