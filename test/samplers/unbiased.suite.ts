// With nothing adapted, the paper's SMC methods estimate the evidence without bias, for every inactive proposal and
// kind of tempering. The default sampler always adapts, so its bias is bounded instead.
import { test } from "node:test";
import { defineModel, normal, studentT } from "../../src/index.ts";
import { range, sumOf } from "../../src/numerics.ts";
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

test("so it is with 200 particles", () => assertSmallBias(curved, { particles: 200 }, 200));

test("so it is on a path from a guide", () => {
  // Each of 14 parameters is measured as 1, with a t₄ error. Its evidence is by the trapezium rule.
  const model = defineModel(({ param, observe }) =>
    observe(Array(14).fill(1), studentT(4, param("x", normal(0, 1), 14), 0.5)),
  );
  const density = (x) => (Math.exp(-(x ** 2) / 2) / Math.sqrt(2 * Math.PI)) * 0.75 * (1 + (1 - x) ** 2) ** -2.5;
  const logEvidence = 14 * Math.log(sumOf(range(2000).map((at) => density(at / 100 - 10) / 100)));
  return assertSmallBias({ model, exact: () => ({ logEvidence }) }, {}, 150);
});
