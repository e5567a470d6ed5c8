// With nothing adapted, the estimate of the evidence itself is unbiased however few the particles are.
import { test } from "node:test";
import { titleOf } from "../support/assertions.ts";
import { assertUnbiased } from "../support/evidence.ts";
import { correlated, curved } from "../support/problems.ts";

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
  // The exchange step divides by the old estimate, which has a finite variance only if the switch comes early.
  [correlated, "hybrid", [0.1, 0.25, 1], { stepSize: 0.8, innerParticles: 2 }],
];

for (const [index, [problem, method, schedule, choices, dimensions]] of CASES.entries()) {
  test(`${method} on ${problem.name}: ${titleOf({ schedule, ...choices })}`, () =>
    assertUnbiased(problem, { method, schedule, ...choices }, { runs: RUNS, firstSeed: index * RUNS, dimensions }));
}
