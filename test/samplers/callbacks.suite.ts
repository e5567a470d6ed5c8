import assert from "node:assert/strict";
import { test } from "node:test";
import { sample } from "../../src/index.ts";
import { assertExact, assertNear, titleOf } from "../support/assertions.ts";
import { curved, wrongSubspace } from "../support/problems.ts";

const BY_ROWS = { batchSize: 2, temperatures: [0.15, 1] };
const ANNEALING = [0.1, 0.3, 0.6, 1];
const wrong = { subspace: wrongSubspace(1), innerParticles: 2 };
const small = { particles: 1000, moves: 2, resampleThreshold: 1 };

const CASES = [
  [{}, { method: "smc", ...small, schedule: BY_ROWS, proposal: "mala" }],
  [{ isBatched: true }, { method: "as-mh", ...wrong, chains: 16, particles: 400 }],
  [{ hasGradient: true }, { method: "as-smc", ...wrong, ...small, proposal: "mala", inactiveProposal: "student" }],
  [{}, { method: "adaptive-as-smc", ...small, subspace: { dimension: 2 }, innerParticles: 2, schedule: BY_ROWS }],
  [
    { isBatched: true, hasGradient: true },
    { method: "as-smc2", ...wrong, ...small, schedule: BY_ROWS, proposal: "mala" },
  ],
  [{ isBatched: true }, { method: "hybrid", ...wrong, ...small, schedule: ANNEALING, inactiveProposal: "gaussian" }],
];

for (const [seed, [form, options]] of CASES.entries()) {
  test(`exact, with every call counted: ${titleOf({ ...options, ...form })}`, async () => {
    const { model, calls } = curved.callbacks(form);
    const fit = await sample(model, { ...options, seed });
    assertExact(fit, curved.exact(), 0.1);
    assert.deepEqual(fit.evaluations, calls);
  });
}

test("a callback model and a traced one take the same path from one seed", async () => {
  const options = { method: "as-smc2", ...wrong, ...small, particles: 200, schedule: BY_ROWS, seed: 1 };
  const [traced, called] = [await sample(curved.model, options), await sample(curved.callbacks().model, options)];
  assertNear(called.logEvidence, traced.logEvidence, 1e-9);
  assertNear(called.mean("theta", 0), traced.mean("theta", 0), 1e-9);
});
