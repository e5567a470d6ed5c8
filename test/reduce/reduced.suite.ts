// Runs that integrate latent effects out, against quadrature.
import assert from "node:assert/strict";
import { test } from "node:test";
import { exactHierarchy } from "../../bench/accuracy/references/one-scale.ts";
import { eightSchools, sharpGroups } from "../../bench/problems/models.ts";
import {
  createSampler,
  defineModel,
  flat,
  loadFit,
  loadModel,
  logNormal,
  normal,
  sample,
  saveFit,
  saveModel,
} from "../../src/index.ts";
import { range, sumOf } from "../../src/numerics.ts";
import { assertBetween, assertEstimate, assertNear, codesOf } from "../support/assertions.ts";

const given = sharpGroups();
const [groups, exact] = [defineModel(eightSchools(given)), exactHierarchy(given)];

function assertRight(fit, mostError) {
  assert.deepEqual(fit.activeVariables, ["tau"]);
  assertEstimate(
    { mean: fit.logEvidence, error: fit.logEvidenceError },
    exact.logEvidence.value,
    3 * mostError,
    "log Z",
  );
  for (const { name, index, mean, sd } of exact.elements) {
    assertEstimate(
      { mean: fit.mean(name, index), error: fit.mcse(name, index) },
      mean.value,
      mostError * sd.value,
      name,
    );
    assertEstimate(
      { mean: fit.sd(name, index), error: fit.sdError(name, index) },
      sd.value,
      mostError * sd.value,
      name,
    );
  }
}

test("the default samples the scale alone, and reports on the whole model", async () => {
  const fit = await sample(groups, { seed: 1 });
  assertRight(fit, 0.02);
  assert.deepEqual(codesOf(fit), []);
  assertBetween(fit.subspace.dimension, 24, 26, "the active dimension");
  assert.deepEqual([...fit.stages[0].subspace.basis[0]].map(Math.abs).sort().slice(-2), [0, 1]);
  assert.deepEqual(loadFit(saveFit(fit)).activeVariables, ["tau"]);
});

for (const method of ["as-smc", "as-mh"]) {
  test(`${method} takes the same conditional as its inactive proposal`, async () => {
    assertRight(await sample(groups, { method, inactiveProposal: "laplace", seed: 1 }), 0.08);
  });
}

test("that proposal is refused where it does not apply", async () => {
  const options = { method: "as-smc", inactiveProposal: "laplace" };
  const known = defineModel(({ param, observe }) => observe([1, 2], normal(param("x", normal(0, 1), 2), 1)));
  await assert.rejects(sample(known, options), /none were found/);
  await assert.rejects(sample(groups, { ...options, method: "hybrid" }), /is for the methods/);
  await assert.rejects(sample(groups, { ...options, subspace: { dimension: 1 } }), /Leave out subspace/);
});

test("workers, a resume, a look and a model file change no bit", async () => {
  const options = { seed: 2, particles: 256 };
  const sampler = await createSampler(groups, options);
  await sampler.step();
  assert.equal(sampler.particles(3)[0].theta.length, given.y.length);
  const resume = sampler.checkpoint();
  const whole = saveFit(await sampler.fit());
  assert.deepEqual(saveFit(await sample(groups, { ...options, workers: 2 })), whole);
  assert.deepEqual(saveFit(await sample(groups, { ...options, resume })), whole);
  assert.deepEqual(saveFit(await sample(loadModel(saveModel(groups)), options)), whole);
});

const twoLevels = (y) =>
  defineModel(({ param, observe }) =>
    observe(y, normal(param("a", normal(param("m", flat()), param("s", flat({ lower: 0 }))), y.length), 1)),
  );

test("a location and a scale that grow together are improper with two groups, and not with five", async () => {
  await assert.rejects(sample(twoLevels([1, 4]), { seed: 1 }), {
    code: "improper-posterior",
    message: /posterior of s is/,
  });
  assertNear((await sample(twoLevels([1, 4, 2, 0, 3]), { seed: 1 })).mean("m"), 2, 0.1);
});

test("a prior with mass at scales too small to factor is sampled whole", async () => {
  const y = range(40).map((t) => Math.sin(t) / 10);
  const model = defineModel(({ param, observe }) => {
    const scale = param("s", logNormal(-16, 4));
    let level = param("start", normal(0, 1));
    for (const [t, value] of y.entries()) {
      level = param(`x${t}`, normal(level, scale));
      observe(value, normal(level, 1));
    }
  });
  const fit = await sample(model, { seed: 1 });
  assert.equal(fit.activeVariables, undefined);
  // The steps are next to 0, so the data are a constant plus noise.
  const [sum, squares] = [sumOf(y), sumOf(y.map((value) => value ** 2))];
  assertNear(fit.logEvidence, -(40 * Math.log(2 * Math.PI) + Math.log(41) + squares - sum ** 2 / 41) / 2, 0.02);
});

test("no climb finds a peak where three flat scales have left the range of a double", async () => {
  const [group, x] = [range(100).map((row) => row % 20), range(100).map((row) => 7 * Math.floor(row / 20) - 14)];
  const y = group.map((j, row) => 240 + 20 * Math.sin(j) + (6 + Math.cos(3 * j)) * x[row] + 8 * Math.sin(row ** 2));
  const model = defineModel(({ param, observe }) => {
    const [noise, ...scales] = ["noise", "s", "t"].map((name) => param(name, flat({ lower: 0 })));
    const [a, b] = scales.map((scale, at) => param(`a${at}`, normal(param(`m${at}`, normal(0, 100)), scale), 20));
    observe(y, normal(a.gather(group).add(b.gather(group).mul(x)), noise));
  });
  for (const seed of range(12)) {
    const fit = await sample(model, { seed, budget: { evaluations: 1e6 } });
    assertBetween(fit.mean("noise"), 4, 8, "the noise");
    assert.deepEqual(codesOf(fit), []);
  }
});
