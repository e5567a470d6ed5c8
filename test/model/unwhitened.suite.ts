import assert from "node:assert/strict";
import { test } from "node:test";
import {
  bernoulliLogit,
  callbackModel,
  compare,
  createSampler,
  defineModel,
  flat,
  fromLogDensity,
  gamma,
  loadFit,
  loadModel,
  matmul,
  normal,
  poisson,
  sample,
  saveFit,
  saveModel,
} from "../../src/index.ts";
import { renderReport } from "../../src/plots/index.ts";
import { assertClose, sumOf, wobble } from "./harness.ts";

const x = wobble(20);
const y = wobble(20, 1).map((noise, row) => 1000 + 3 * x[row] + 2 * noise);
const regression = defineModel(({ param, observe }) => {
  const [intercept, slope] = param("b", flat(), 2);
  observe(y, normal(slope.mul(x).add(intercept), param("sigma", flat({ lower: 0 }))));
});

/** The coefficients are Student t with n − 3 degrees of freedom, about least squares. */
function exactRegression() {
  const [xMean, yMean] = [x, y].map((values) => sumOf(values) / 20);
  const spread = sumOf(x.map((value) => (value - xMean) ** 2));
  const slope = sumOf(x.map((value, row) => (value - xMean) * y[row])) / spread;
  const variance = sumOf(y.map((value, row) => (value - yMean - slope * (x[row] - xMean)) ** 2)) / 15;
  const sds = [1 / 20 + xMean ** 2 / spread, 1 / spread].map((share) => Math.sqrt(share * variance));
  return { means: [yMean - slope * xMean, slope], sds };
}

function assertMoments(fit, name, { means, sds }, tolerance) {
  for (const [index, sd] of sds.entries()) {
    assertClose([(fit.mean(name, index) - means[index]) / sd, fit.sd(name, index) / sd], [0, 1], tolerance);
  }
}

test("a regression with flat priors has its exact posterior, and no evidence", async () => {
  const fit = loadFit(saveFit(await sample(loadModel(saveModel(regression)), { seed: 1 })));
  assertMoments(fit, "b", exactRegression(), 0.04);
  assert.deepEqual([fit.logEvidence, fit.warnings], [Number.NaN, []]);
  assert.match(fit.summary(), /log evidence undefined, because the prior of b is not normalised/);
  assert.throws(() => compare({ first: fit, second: fit }), /"first" has no evidence.*"b"/);
  assert.doesNotMatch(await renderReport(fit), /NaN/);
});

const wide = defineModel(({ param, observe }) => {
  const [a, b] = param("b", flat(), 2);
  observe([3e4, 0], normal([a, b.sub(a)], [1e5, 1e3]));
});

test("a wide posterior around 0 is right, and workers, a model file and a resume change no bit", async () => {
  const checkpoints = [];
  const onStage = (_, run) => void checkpoints.push(run.checkpoint());
  const fit = await sample(wide, { seed: 1, onStage });
  assertMoments(fit, "b", { means: [3e4, 3e4], sds: [1e5, 1e5] }, 0.04);
  assert.deepEqual(fit.warnings, []);
  for (const [model, options] of [
    [wide, { workers: 2 }],
    [loadModel(saveModel(wide)), {}],
    [wide, { resume: checkpoints[0] }],
  ]) {
    assert.deepEqual((await sample(model, { seed: 1, ...options })).mean("b"), fit.mean("b"));
  }
});

test("the paper's methods run on flat priors, but data tempering refuses them", async () => {
  for (const method of ["smc", "adaptive-as-smc"]) {
    assertMoments(await sample(regression, { seed: 1, method }), "b", exactRegression(), 0.2);
  }
  await assert.rejects(sample(regression, { method: "smc", schedule: { batchSize: 5 } }), /"b" cannot be drawn from/);
});

test("a normalised log density gives the conjugate evidence, in a model and in a callback", async () => {
  const prior = () => fromLogDensity((rate) => gamma(3, 2).logDensity(rate), { lower: 0, isNormalised: true });
  const definition = {
    prior: ({ param }) => void param("rate", prior(), 1),
    logLikelihood: ({ rate: [rate] }) => 4 * Math.log(rate) - rate - Math.log(24),
  };
  for (const model of [
    defineModel(({ param, observe }) => observe(4, poisson(param("rate", prior(), 1)))),
    callbackModel(definition),
    callbackModel({ ...definition, gradient: ({ rate: [rate] }) => ({ rate: [4 / rate - 1] }) }),
  ]) {
    const fit = await sample(model, { seed: 1 });
    assertClose(fit.logEvidence, Math.log((15 * 2 ** 3) / 3 ** 7), 0.005);
    assertMoments(fit, "rate", { means: [7 / 3], sds: [Math.sqrt(7) / 3] }, 0.04);
    assert.deepEqual(fit.warnings, []);
  }
});

test("a bound may be another parameter, and the density stays 1", async () => {
  const ordered = defineModel(({ param, observe }) => {
    const high = param("high", flat(), 1);
    const low = param("low", flat({ upper: high }));
    observe(0, normal(high, 1));
    observe(0, normal(low, 1));
  });
  const fit = await sample(ordered, { seed: 1 });
  assertMoments(fit, "low", { means: [-1 / Math.sqrt(Math.PI)], sds: [Math.sqrt(1 - 1 / Math.PI)] }, 0.04);
  // The triangle under `top` has more room where that is large, so `top` is Beta(2, 1).
  const triangle = defineModel(({ param }) => {
    param("inner", flat({ lower: 0, upper: param("top", flat({ lower: 0, upper: 1 }), 1) }));
  });
  assertMoments(await sample(triangle, { seed: 1 }), "top", { means: [2 / 3], sds: [Math.sqrt(1 / 18)] }, 0.04);
});

test("an improper posterior is an error that names the element", async () => {
  for (const [define, name] of [
    [({ param, observe }) => observe(1, normal(param("b", flat(), 3).slice(0, 2), 1)), /b\[2\]/],
    [({ param, observe }) => observe([0, 1], bernoulliLogit(param("split", flat()).mul([-1, 1]))), /split/],
    [
      ({ param, observe }) => observe(x, normal(param("b", flat(), 3).dot([1, 300, 0.1]), 1)),
      /combination of b\[0\], b\[1\]/,
    ],
    [
      ({ param, observe }) =>
        observe(
          [0, 1, 0, 1],
          bernoulliLogit(
            matmul(
              [
                [1, 1],
                [1, 3],
                [1, 2],
                [1, 4],
              ],
              param("b", flat(), 2),
            ),
          ),
        ),
      /combination of b\[0\], b\[1\]/,
    ],
    [({ param, observe }) => observe(1, normal(0, param("sd", flat({ lower: 0 })))), /sd/],
    [
      ({ param }) =>
        void param(
          "scale",
          fromLogDensity((s) => s.log().add(s).neg(), { lower: 0 }),
        ),
      /scale/,
    ],
  ]) {
    await assert.rejects(sample(defineModel(define), { seed: 1 }), { code: "improper-posterior", message: name });
  }
});

test("a wrong call names its fault", () => {
  assert.throws(() => flat({ low: 0 }), /flat takes \{ lower, upper \}, not "low"/);
  assert.throws(() => flat({ lower: 2, upper: 1 }), /upper bound minus its lower bound/);
  assert.throws(() => fromLogDensity(3), /takes a function/);
  assert.throws(() => defineModel(({ observe }) => observe(1, flat())), /can only be a prior/);
});

test("a flat mean beside a vague precision is not taken for improper", async () => {
  const model = defineModel(({ param, observe }) => {
    const sd = param("precision", gamma(0.001, 0.001)).pow(-0.5);
    observe([1.2, 0.4, 2.2, 1.9, 0.8, 1.3], normal(param("mean", flat()), sd));
  });
  for (let seed = 1; seed <= 12; seed++) {
    await assert.doesNotReject((await createSampler(model, { seed, particles: 128 })).step());
  }
});
