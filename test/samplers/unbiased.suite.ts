// With nothing adapted, the paper's SMC methods estimate the evidence without bias, for every inactive proposal and
// kind of tempering. The default sampler always adapts, so its bias is bounded instead.
import { test } from "node:test";
import { combinations, titleOf } from "../support/assertions.ts";
import { assertUnbiased } from "../support/evidence.ts";
import { curved } from "../support/problems.ts";
import { assertSmallBias } from "./unbiased-default.ts";

const RUNS = 2000;

const CASES = combinations({
  method: ["as-smc", "adaptive-as-smc", "as-smc2", "hybrid"],
  inactiveProposal: ["prior", "gaussian", "student"],
  schedule: [[0.1, 0.3, 0.6, 1], { batchSize: 3, temperatures: [0.15, 1] }],
});

for (const [index, choice] of CASES.entries()) {
  const proposal = (index + Math.floor(index / 2)) % 2 ? "mala" : "random-walk";
  const options = { ...choice, proposal, innerParticles: [2, 1, 2, 8, 1][index % 5] };
  const dimensions = choice.method === "adaptive-as-smc" ? [2, 1, 3, 2, 1] : undefined;
  test(titleOf(options), () => assertUnbiased(curved, options, { runs: RUNS, firstSeed: index * RUNS, dimensions }));
}

test("the default sampler's bias is under half its error, at its defaults", () => assertSmallBias(curved, {}, 200));
