// With a wrong subspace the inner weights differ, so any slip in them shows as a wrong posterior.
import assert from "node:assert/strict";
import { describe, test } from "node:test";
import { createSampler, sample } from "../../src/index.ts";
import { assertExact, titleOf } from "../support/assertions.ts";
import { correlated, curved, walled, wrongSubspace } from "../support/problems.ts";
import { forcedDimensions } from "../support/runs.ts";

const [WALK, MALA] = ["random-walk", "mala"];
/** Enough stages for the hybrid to switch with some to spare. */
const ANNEALING = { schedule: [0.1, 0.25, 0.45, 0.7, 1], resampleThreshold: 0.9 };
const BY_ROWS = { schedule: { batchSize: 1 }, resampleThreshold: 0.8 };
const ADAPTIVE = { schedule: { ess: 0.85 }, resampleThreshold: 0.85 };

/** Each number of inner points meets both problems, and each inactive proposal both moves and both temperings. */
const CASES = [
  [correlated, 1, "prior", WALK, ANNEALING, "all", 1],
  [curved, 1, "student", MALA, BY_ROWS, "one", 2],
  [correlated, 2, "gaussian", MALA, BY_ROWS, "one", 1],
  [curved, 2, "prior", MALA, BY_ROWS, "all", 1],
  [correlated, 8, "student", WALK, ADAPTIVE, "all", 2],
  [curved, 8, "gaussian", WALK, ANNEALING, "one", 1],
];

let seed = 0;

describe("smc", () => {
  for (const [problem, proposal, tempering] of [
    [correlated, WALK, {}],
    [correlated, MALA, BY_ROWS],
    [curved, WALK, BY_ROWS],
    [curved, MALA, ANNEALING],
    [walled, MALA, {}],
  ]) {
    const options = { method: "smc", proposal, ...tempering, seed: ++seed };
    test(`${problem.name}: ${titleOf(options)}`, async () => {
      assertExact(await sample(problem.model, options), problem.exact());
    });
  }
});

for (const method of ["as-mh", "as-smc", "adaptive-as-smc", "as-smc2", "hybrid"]) {
  describe(`${method} with a wrong subspace`, () => {
    for (const [problem, innerParticles, inactiveProposal, proposal, tempering, estimator, active] of CASES) {
      const size =
        method === "as-mh"
          ? { chains: 64, particles: 600 }
          : {
              ...tempering,
              particles: innerParticles === 8 ? 3000 : 8000,
              moves: tempering === ADAPTIVE ? undefined : 3,
            };
      const options = { innerParticles, inactiveProposal, proposal, estimator, ...size, seed: ++seed };
      test(`${problem.name}: ${titleOf(options)}`, async () => {
        const fit = await sample(problem.model, { method, subspace: wrongSubspace(active), ...options });
        assert.equal(fit.subspace.dimension, active);
        if (method === "hybrid") assert.equal(fit.stages.at(-2).nested, true);
        assertExact(fit, problem.exact());
      });
    }

    for (const [innerParticles, inactiveProposal] of [
      [1, "prior"],
      [2, "gaussian"],
    ]) {
      test(`a likelihood that is 0 on half of the prior: ${titleOf({ innerParticles, inactiveProposal })}`, async () => {
        const size = method === "as-mh" ? { chains: 64, particles: 600 } : { ...ANNEALING, particles: 8000, moves: 3 };
        const options = { method, subspace: wrongSubspace(1), innerParticles, inactiveProposal, ...size };
        const fit = await sample(walled.model, { ...options, seed: 100 });
        assertExact(fit, walled.exact());
        assert.ok(fit.quantile("theta", 0, 1) >= 0);
      });
    }

    test("no inactive direction", async () => {
      const size = method === "as-mh" ? { chains: 64, particles: 300 } : { particles: 4000 };
      const options = { method, subspace: { dimension: 3 }, inactiveProposal: "student", ...size };
      const fit = await sample(curved.model, { ...options, seed: 101 });
      assertExact(fit, curved.exact());
      assert.equal(fit.innerVariance, undefined);
    });
  });
}

describe("an active dimension that changes between stages", () => {
  for (const [problem, innerParticles, inactiveProposal, proposal, schedule] of [
    [correlated, 1, "gaussian", WALK, [0.1, 0.2, 0.4, 0.6, 0.8, 1]],
    [curved, 2, "prior", MALA, { batchSize: 2, temperatures: [1 / 6, 3 / 6, 5 / 6, 1] }],
    [correlated, 8, "student", WALK, [0.1, 0.2, 0.4, 0.6, 0.8, 1]],
  ]) {
    const options = { innerParticles, inactiveProposal, proposal, schedule, resampleThreshold: 0.8, seed: ++seed };
    test(`to, at and from the whole space, on ${problem.name}: ${titleOf(options)}`, async () => {
      const dimensions = [1, 3, 3, 2, 3, 1];
      const sampler = await createSampler(problem.model, {
        method: "adaptive-as-smc",
        particles: 8000,
        moves: 2,
        ...options,
      });
      sampler.tune = forcedDimensions([2, ...dimensions]);
      const fit = await sampler.fit();
      assert.deepEqual(
        fit.stages.map((stage) => [stage.activeDimension, stage.subspace.basis.length]),
        dimensions.map((dimension) => [dimension, dimension]),
      );
      assertExact(fit, problem.exact());
    });
  }

  test("grows to the whole space as the likelihood comes in", async () => {
    const options = { method: "adaptive-as-smc", schedule: [0.02, 0.1, 0.3, 0.6, 1], particles: 4000, seed: 102 };
    const fit = await sample(correlated.model, options);
    assert.deepEqual([...new Set(fit.stages.map((stage) => stage.activeDimension))], [1, 2, 3]);
    assertExact(fit, correlated.exact());
  });
});
