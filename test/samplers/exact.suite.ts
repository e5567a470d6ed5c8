// Every method with every choice of options, on a Gaussian and a non-Gaussian target with a wrong subspace.
import assert from "node:assert/strict";
import { describe, test } from "node:test";
import { sample } from "../../src/index.ts";
import { assertExact, combinations, titleOf } from "../support/assertions.ts";
import { correlated, curved, wrongSubspace } from "../support/problems.ts";

const SCHEDULES = [[0.05, 0.15, 0.4, 0.7, 1], { batchSize: 2, temperatures: [0.05, 0.15, 1] }];
const CHOICES = {
  innerParticles: [1, 2, 8],
  inactiveProposal: ["prior", "gaussian", "student"],
  proposal: ["random-walk", "mala"],
};

let seed = 0;

for (const method of ["as-mh", "as-smc", "adaptive-as-smc", "as-smc2", "hybrid"]) {
  describe(method, () => {
    const schedule = method === "as-mh" ? [undefined] : SCHEDULES;
    for (const { problem, ...choice } of combinations({ problem: [correlated, curved], ...CHOICES, schedule })) {
      const size =
        method === "as-mh"
          ? { chains: 64, particles: 600 }
          : { particles: choice.innerParticles === 8 ? 3000 : 10000, moves: 3, resampleThreshold: 1 };
      const options = { ...choice, estimator: ++seed % 5 < 2 ? "one" : "all", seed };
      const subspace = wrongSubspace(seed % 7 < 2 ? 2 : 1);
      test(`${problem.name}: ${titleOf(options)}`, async () => {
        const fit = await sample(problem.model, { method, subspace, ...size, ...options });
        if (method === "hybrid") assert.equal(fit.stages.at(-2).nested, true);
        assertExact(fit, problem.exact());
      });
    }
  });
}
