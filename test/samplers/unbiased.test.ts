// With nothing adapted, the estimate of the evidence itself is unbiased however few the particles are.
import assert from "node:assert/strict";
import { test } from "node:test";
import { assertEstimate, summarise, titleOf } from "../support/assertions.ts";
import { correlated, curved, wrongSubspace } from "../support/problems.ts";
import { forcedDimensions, frozenTuning, stagesOf } from "../support/runs.ts";

const RUNS = 2000;
const ANNEALING = [0.15, 0.5, 1];
const BY_ROWS = { batchSize: 3, temperatures: [0.2, 1] };

const CASES = [
  [correlated, "smc", ANNEALING, { stepSize: 0.8, resampleThreshold: 0.6 }],
  [curved, "smc", BY_ROWS, { proposal: "mala" }],
  [correlated, "as-smc", ANNEALING, { stepSize: 0.8, innerParticles: 1 }],
  [curved, "as-smc", BY_ROWS, { inactiveProposal: "gaussian", proposal: "mala", innerParticles: 2 }],
  [curved, "adaptive-as-smc", ANNEALING, { inactiveProposal: "student", innerParticles: 2 }, [1, 2, 3, 1]],
  [correlated, "as-smc2", BY_ROWS, { inactiveProposal: "student", innerParticles: 2 }],
  [correlated, "hybrid", [0.3, 0.7, 1], { stepSize: 0.8, innerParticles: 2 }],
];

for (const [index, [problem, method, schedule, choices, dimensions]] of CASES.entries()) {
  test(`${method} on ${problem.name}: ${titleOf({ schedule, ...choices })}`, async () => {
    const subspace = method === "smc" ? undefined : wrongSubspace(1);
    const options = { method, schedule, subspace, moves: 1, resampleThreshold: 1, ...choices };
    const pilot = { ...options, particles: 500, seed: -1 };
    const replay = await frozenTuning(problem.model, pilot, dimensions && forcedDimensions(dimensions));
    const ratios = [];
    for (let run = 0; run < RUNS; run++) {
      const stages = await stagesOf(problem.model, { ...options, particles: 6, seed: index * RUNS + run }, replay());
      if (method === "hybrid") assert.equal(stages.at(-1).nested, true);
      ratios.push(Math.exp(stages.at(-1).logEvidence - problem.exact().logEvidence));
    }
    assertEstimate(summarise(ratios), 1, 0.03, "the mean estimate over the evidence", 4);
    // The runs are small enough for the log to be plainly biased, so a bias of order 1/N would show.
    const logs = summarise(ratios.map(Math.log));
    assert.ok(logs.mean < -4 * logs.error);
  });
}
