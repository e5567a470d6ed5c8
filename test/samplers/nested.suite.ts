import assert from "node:assert/strict";
import { describe, test } from "node:test";
import { callbackModel, createSampler, defineModel, normal, sample } from "../../src/index.ts";
import { assertBetween, assertEstimate, codesOf } from "../support/assertions.ts";
import { correlated, walled, wrongSubspace } from "../support/problems.ts";
import { plane, RIDGES } from "../support/ridges.ts";
import { forcedDimensions, samplerWithEngine, stagesOf } from "../support/runs.ts";

const evenly = (length) => Array.from({ length }, (_, index) => (index + 1) / length);
const nestingOf = (stages) => stages.map(({ nested }) => nested);

describe("the hybrid", () => {
  const options = { method: "hybrid", particles: 500, moves: 1, schedule: evenly(6), resampleThreshold: 1, seed: 1 };

  test("switches after two steady stages, and then keeps its subspace", async () => {
    const fit = await sample(plane, { method: "hybrid", particles: 500, seed: 1 });
    assert.deepEqual(
      nestingOf(fit.stages),
      fit.stages.map((_, index) => index >= 2),
    );
    for (const { subspace } of fit.stages.slice(2)) assert.deepEqual(subspace.basis, fit.stages[1].subspace.basis);
    const evidence = { mean: fit.logEvidence, error: fit.logEvidenceError };
    assertEstimate(evidence, RIDGES.plane.exact().logEvidence, 0.2, "the log evidence");
  });

  test("does not switch while the subspace turns", async () => {
    const stages = await stagesOf(correlated.model, options, forcedDimensions(Array(7).fill(1)));
    assert.deepEqual(nestingOf(stages), Array(6).fill(false));
  });

  test("does not switch with no inactive direction", async () => {
    const stages = await stagesOf(correlated.model, { ...options, subspace: { dimension: 3 } });
    assert.deepEqual(nestingOf(stages), Array(6).fill(false));
  });

  for (const innerParticles of [1, 2]) {
    test(`does not switch where an estimate from ${innerParticles} inner points can be 0`, async () => {
      const stages = await stagesOf(walled.model, { ...options, subspace: wrongSubspace(1), innerParticles });
      assert.deepEqual(nestingOf(stages), Array(6).fill(false));
    });
  }
});

test("a proposal of AS-SMC² passes through every inner step that the stored particles did", async () => {
  // Each stage's inactive proposal is moved to a place of its own, so that a batch of points shows which drew it.
  const places = [];
  const model = callbackModel({
    prior: ({ param }) => param("x", normal(0, 1), 2),
    logLikelihoods(points) {
      places.push(Math.round(Math.abs(points[0].x[1]) / 100));
      return points.map(({ x }) => -((x[0] + x[1]) ** 2));
    },
  });
  const sampler = await createSampler(model, {
    method: "as-smc2",
    subspace: { basis: [[1, 0]] },
    inactiveProposal: "gaussian",
    particles: 50,
    moves: 1,
    schedule: evenly(4),
    resampleThreshold: 1,
    seed: 1,
  });
  sampler.tune = async (adapt) => {
    const value = await adapt();
    return value.intercept ? { ...value, intercept: Float64Array.of(100 * sampler.stages.length) } : value;
  };
  const stages = [];
  for await (const _ of sampler) stages.push(places.splice(0).join(" "));
  // In each stage the stored particles take one step, and then the proposal starts from the prior, at 0.
  assert.deepEqual(stages, ["0 0", "1 0 1", "2 0 1 2", "3 0 1 2 3"]);
});

test("the memory of AS-SMC² does not grow with the stages", async () => {
  const { sampler, engine } = await samplerWithEngine(correlated.model, {
    method: "as-smc2",
    subspace: wrongSubspace(1),
    inactiveProposal: "gaussian",
    particles: 128,
    moves: 1,
    schedule: evenly(40),
    resampleThreshold: 1,
    seed: 1,
  });
  const { heap } = engine;
  const [allocate, free] = [heap.allocate.bind(heap), heap.free.bind(heap)];
  let [held, peak] = [0, 0];
  heap.allocate = (bytes) => {
    const allocation = allocate(bytes);
    held += allocation.bytes;
    peak = Math.max(peak, held);
    return allocation;
  };
  heap.free = (allocation) => {
    held -= allocation.bytes;
    free(allocation);
  };
  const peaks = [];
  for await (const _ of sampler) peaks.push(peak);
  assert.equal(peaks.length, 40);
  assertBetween(peaks[39] / peaks[4], 1, 1.02, "the peak after 40 stages over that after 5");
});

describe("the variance of the inner estimate", () => {
  /** The first coordinate is active, and the data inform the other six by `sd`. */
  const informed = (sd) =>
    defineModel(({ param, observe }) => observe(Array(7).fill(0.3), normal(param("x", normal(0, 1), 7), sd)));
  const options = { method: "as-smc", subspace: { basis: [[1, 0, 0, 0, 0, 0, 0]] }, particles: 500, moves: 2, seed: 1 };
  const warningOf = ({ warnings }) => warnings.find(({ code }) => code === "noisy-inner-estimate");

  test("is that of the log-likelihood when there is one inner point", async () => {
    // Each coordinate adds the variance of (x − 0.3)² / (2·sd²). 128 pairs measure the sum to about 15%.
    const exact = (6 * (2 + 4 * 0.3 ** 2)) / (2 * 2 ** 2) ** 2;
    const fit = await sample(informed(2), { ...options, innerParticles: 1 });
    assertBetween(fit.innerVariance / exact, 0.55, 1.6);
    assert.deepEqual(codesOf(fit), []);
  });

  test("when high, gives a warning whose cures work", async () => {
    const model = informed(0.4);
    const noisy = await sample(model, options);
    assert.ok(noisy.innerVariance > 3);
    const { message } = warningOf(noisy);
    assert.match(message, /more directions active.*inactiveProposal: "gaussian".*method: "as-smc2"/);
    const innerParticles = Number(/raise innerParticles from 8 to at least (\d+)/.exec(message)[1]);
    for (const cure of [
      { innerParticles },
      { subspace: { dimension: 5 } },
      { inactiveProposal: "gaussian" },
      { method: "as-smc2", schedule: evenly(16).map((value) => value ** 2) },
    ]) {
      const cured = await sample(model, { ...options, ...cure });
      assert.equal(warningOf(cured), undefined, JSON.stringify(cure));
    }
  });

  test("is reported by every method with inner points, and offers no cure that is in use", async () => {
    for (const method of ["as-mh", "adaptive-as-smc", "as-smc2", "hybrid"]) {
      const size = method === "as-mh" ? { moves: undefined, particles: 100 } : { schedule: [0.01, 0.03, 0.1, 1] };
      const { message } = warningOf(await sample(informed(0.3), { ...options, ...size, method, innerParticles: 2 }));
      assert.equal(message.includes('"as-smc2"'), method === "as-mh" || method === "adaptive-as-smc");
    }
  });
});
