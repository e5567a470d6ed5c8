import assert from "node:assert/strict";
import { test } from "node:test";
import { METHODS } from "../../src/fit/provenance.ts";
import { createSampler, defineModel, normal, sample, saveFit } from "../../src/index.ts";

/** The sum has the prior N(0, 4), and at temperature t the precision 1/4 + 4t and the mean 12t over that. */
const model = defineModel(({ param, observe, track }) => {
  observe(3, normal(track("sum", param("theta", normal(0, 1), 4).sum()), 0.5));
});

function assertTempered(particles, temperature) {
  const precision = 1 / 4 + 4 * temperature;
  const scores = particles.map(({ sum }) => (sum - (12 * temperature) / precision) * Math.sqrt(precision));
  const moment = (power) => scores.reduce((total, score) => total + score ** power, 0) / scores.length;
  assert.ok(Math.abs(moment(1)) < 0.2, `mean ${moment(1)} at temperature ${temperature}`);
  assert.ok(Math.abs(moment(2) - 1) < 0.3, `variance ${moment(2)} at temperature ${temperature}`);
}

for (const method of METHODS) {
  test(`${method}: the particles follow each stage's target, and looking changes no bit`, async () => {
    // The first stage leaves unequal weights, which the draws must heed.
    const schedule = method === "as-mh" ? undefined : [0.02, 0.1, 0.4, 1];
    const options = { method, particles: 1000, schedule, seed: 1 };
    const watched = await sample(model, {
      ...options,
      onStage: (stage, run) => assertTempered(run.particles(), stage.temperature),
    });
    assert.deepEqual(saveFit(watched), saveFit(await sample(model, options)));
  });
}

test("the inner points are drawn by their weights", async () => {
  const subspace = { basis: [[1, 0, 0, 0]] };
  const sampler = await createSampler(model, { method: "as-smc", subspace, particles: 2000, seed: 1 });
  await sampler.fit();
  assertTempered(sampler.particles(), 1);
});

test("before the first stage they come from the prior, with every name", async () => {
  const sampler = await createSampler(model, { seed: 1 });
  assertTempered(sampler.particles(), 0);
  const particles = sampler.particles(3);
  assert.equal(particles.length, 3);
  for (const { theta, sum } of particles) assert.ok(Math.abs(theta[0] + theta[1] + theta[2] + theta[3] - sum) < 1e-12);
});

test("a bad count is refused, and so is a look after the run", async () => {
  const sampler = await createSampler(model, { seed: 1 });
  for (const count of [0, 1.5, "theta", 1e9]) assert.throws(() => sampler.particles(count), { code: "invalid-option" });
  const runs = [];
  await sample(model, { particles: 200, seed: 1, onStage: (_, run) => runs.push(run) });
  assert.throws(() => runs[0].particles(), { code: "invalid-state" });
});
