// Whole runs of the default sampler, against answers in closed form or by quadrature.
import assert from "node:assert/strict";
import { describe, test } from "node:test";
import { callbackModel, defineModel, logNormal, logSumExp, normal, sample } from "../../src/index.ts";
import { assertBetween, assertEstimate, assertExact, assertNear, codesOf, titleOf } from "../support/assertions.ts";
import { correlated, curved, walled, wrongSubspace } from "../support/problems.ts";
import { dot, generator } from "../support/random.ts";

const logNormalDensity = (x, variance) => -0.5 * (x ** 2 / variance + Math.log(2 * Math.PI * variance));
const costOf = ({ evaluations }) => evaluations.likelihood + 2 * evaluations.gradient;

/** The log of the integral of exp(logDensity) over a range, and the mean and sd that it gives. */
function integrate(logDensity, from, to, steps = 20_000) {
  const xs = Array.from({ length: steps }, (_, index) => from + ((index + 0.5) * (to - from)) / steps);
  const densities = xs.map((x) => Math.exp(logDensity(x)));
  const mass = densities.reduce((sum, value) => sum + value);
  const mean = dot(xs, densities) / mass;
  const variance =
    dot(
      xs.map((x) => (x - mean) ** 2),
      densities,
    ) / mass;
  return { logEvidence: Math.log((mass * (to - from)) / steps), mean, sd: Math.sqrt(variance) };
}

/** The model has a scalar named "t". */
async function assertSolves(model, { logEvidence, mean, sd }, options = {}) {
  const fit = await sample(model, { seed: 1, ...options });
  assertEstimate({ mean: fit.logEvidence, error: fit.logEvidenceError }, logEvidence, 0.03, "the log evidence");
  assertEstimate({ mean: fit.mean("t"), error: fit.mcse("t") }, mean, 0.03 * sd, "the mean");
  assertNear(fit.sd("t"), sd, 0.15 * sd, "the sd");
  assert.deepEqual(codesOf(fit), []);
  return fit;
}

test("a thin banana among 20 idle parameters is cheap, and is the default's work", async () => {
  const model = defineModel(({ param, observe }) => {
    const t = param("t", normal(0, 1));
    observe(1, normal(param("x", normal(0, 1), 21).at(0).add(t.square()).add(t.mul(0.5)), 0.01));
  });
  const exact = integrate((t) => logNormalDensity(t, 1) + logNormalDensity(1 - t * t - t / 2, 1.0001), -6, 6);
  const fit = await assertSolves(model, exact);
  assert.equal(fit.method, "auto");
  assert.equal(fit.subspace.dimension, 2);
  assertBetween(costOf(fit) / fit.ess("t"), 1, 40, "the cost of a draw");
});

test("a regression with an unknown noise scale, which is a funnel on the way", async () => {
  const y = generator(1)
    .normals(24)
    .map((noise, row) => (row % 4) + 0.05 * noise);
  const groups = [0, 1, 2, 3].map((group) => y.filter((_, row) => row % 4 === group));
  const model = defineModel(({ param, observe }) => {
    const t = param("t", logNormal(0, 1.5));
    const levels = param("levels", normal(0, 10), 4);
    for (const [index, group] of groups.entries()) observe(group, normal(levels.at(index), t));
  });
  const logMarginal = (t) =>
    groups.reduce((sum, group) => {
      const mean = group.reduce((total, value) => total + value) / 6;
      const within = group.reduce((total, value) => total + logNormalDensity(value - mean, t * t), 0);
      return sum + within - logNormalDensity(0, (t * t) / 6) + logNormalDensity(mean, 100 + (t * t) / 6);
    }, 0);
  await assertSolves(
    model,
    integrate((t) => logNormalDensity(Math.log(t), 2.25) - Math.log(t) + logMarginal(t), 0, 1),
  );
});

for (const peaks of [
  [
    [-2, 0.3, 0.05],
    [2, 0.7, 0.05],
  ],
  [
    [-2, 0.5, 0.02],
    [0.3, 0.05, 0.1],
    [2.2, 0.45, 0.05],
  ],
]) {
  test(`${peaks.length} modes along a diagonal get their weights`, async () => {
    const model = defineModel(({ param, track, factor }) => {
      const t = param("x", normal(0, 1), 9).sum().div(3);
      track("t", t);
      factor(
        logSumExp(
          peaks.map(([at, share, sd]) =>
            t
              .sub(at)
              .div(sd)
              .square()
              .mul(-0.5)
              .add(Math.log(share / sd)),
          ),
        ),
      );
    });
    const logDensity = (t) =>
      peaks.reduce((sum, [at, share, sd]) => sum + (share / sd) * Math.exp(-0.5 * ((t - at) / sd) ** 2), 0);
    await assertSolves(
      model,
      integrate((t) => logNormalDensity(t, 1) + Math.log(logDensity(t)), -4, 4),
    );
  });
}

test("a Cauchy peak beside a normal is cheap", async () => {
  const model = defineModel(({ param, observe, factor }) => {
    observe(0, normal(param("x", normal(0, 1)), 0.2));
    factor(param("t", normal(0, 1)).div(0.003).square().log1p().neg());
  });
  const logDensity = (t) => logNormalDensity(0, 1.04) + logNormalDensity(t, 1) - Math.log1p((t / 0.003) ** 2);
  assertBetween(costOf(await assertSolves(model, integrate(logDensity, -5, 5))), 0, 150_000, "the cost");
});

for (const [size, particles, frame] of [
  [12, 1000, "its own axes"],
  [80, 512, "a standardised frame"],
]) {
  test(`${size} informed directions, in ${frame}`, async () => {
    const y = generator(2).normals(size);
    const model = defineModel(({ param, observe, track }) => {
      const x = param("x", normal(0, 1), size);
      observe(y, normal(x, 0.5));
      track("t", x.sum());
    });
    const logEvidence = y.reduce((sum, value) => sum + logNormalDensity(value, 1.25), 0);
    const exact = { logEvidence, mean: y.reduce((sum, value) => sum + value) / 1.25, sd: Math.sqrt(0.2 * size) };
    const fit = await assertSolves(model, exact, { particles });
    assertBetween(fit.subspace.dimension, 0.9 * size, size, "the active dimension");
  });
}

describe("options", () => {
  for (const [problem, options] of [
    [walled, {}],
    [curved, { schedule: { batchSize: 2 } }],
    [correlated, { schedule: { batchSize: 4 }, resampleThreshold: 1 }],
    [curved, { schedule: [0.2, 0.5, 1], moves: 3 }],
  ]) {
    test(`${problem.name} ${titleOf(options)}`, async () => {
      assertExact(await sample(problem.model, { seed: 2, ...options }), problem.exact(), 0.02);
    });
  }

  test("a wrong subspace from the user is kept, and the answer is still exact", async () => {
    const subspace = wrongSubspace(1);
    const fit = await sample(curved.model, { seed: 3, subspace });
    assertExact(fit, curved.exact(), 0.02);
    assert.equal(fit.subspace.dimension, 1);
    assertNear(Math.abs(dot(subspace.basis[0], fit.subspace.basis[0])), 1, 1e-12);
  });
});

describe("a callback with no gradient", () => {
  test("is exact under data tempering, and every call is counted", async () => {
    const { model, calls } = curved.callbacks();
    const fit = await sample(model, { seed: 4, particles: 1000, schedule: { batchSize: 3 } });
    assertExact(fit, curved.exact(), 0.03);
    assert.deepEqual(fit.evaluations, calls);
  });

  /** A ridge along the sum of the parameters. A call that shares a coordinate with an earlier one is a finite difference. */
  async function fitRidge(size) {
    const [seen, counts] = [new Set(), { differences: 0 }];
    const model = callbackModel({
      prior: ({ param, track }) => track("t", param("x", normal(0, 1), size).sum().div(Math.sqrt(size))),
      logLikelihood({ x }) {
        const keys = [x[0], x[size - 1]];
        if (keys.some((key) => seen.has(key))) counts.differences++;
        for (const key of keys) seen.add(key);
        return logNormalDensity(1 - x.reduce((sum, value) => sum + value) / Math.sqrt(size), 1e-6);
      },
    });
    const exact = { logEvidence: logNormalDensity(1, 1 + 1e-6), mean: 1 / (1 + 1e-6), sd: 1e-3 };
    const fit = await assertSolves(model, exact, { particles: 1000 });
    return { fit, ...counts };
  }

  test("drops finite differences when a map covers every direction", async () => {
    const { fit, differences } = await fitRidge(2);
    assertBetween(differences / fit.evaluations.likelihood, 0, 0.05, "their share");
  });

  test("pays for them in many dimensions, with a part of what the moves cost", async () => {
    const { fit, differences } = await fitRidge(100);
    assert.equal(fit.subspace.dimension, 1);
    assertBetween(differences / fit.evaluations.likelihood, 0.05, 0.4, "their share");
    assertBetween(costOf(fit) / fit.ess("t"), 1, 30, "the cost of a draw");
  });
});
