// Over many seeds, a miss divided by its reported error should have a root mean square of 1.
import { test } from "node:test";
import { sample } from "../../src/index.ts";
import { assertBetween, rootMeanSquare, summarise } from "../support/assertions.ts";
import { curved, wrongSubspace } from "../support/problems.ts";
import { RIDGES } from "../support/ridges.ts";

async function missesOf(model, options, seeds, { logEvidence, mean }) {
  const misses = { evidence: [], evidenceInErrors: [], meansInErrors: [] };
  for (let seed = 1; seed <= seeds; seed++) {
    const fit = await sample(model, { ...options, seed });
    const errors = fit.mcse("theta");
    misses.evidence.push(fit.logEvidence - logEvidence);
    misses.evidenceInErrors.push((fit.logEvidence - logEvidence) / fit.logEvidenceError);
    misses.meansInErrors.push(...fit.mean("theta").map((value, index) => (value - mean[index]) / errors[index]));
  }
  return misses;
}

/** The root mean square of n standard normals has an sd of 1 / √(2n). */
function assertHonest({ evidenceInErrors, meansInErrors }) {
  const slack = 3.5 / Math.sqrt(2 * evidenceInErrors.length);
  assertBetween(rootMeanSquare(evidenceInErrors), 1 - slack, 1 + slack, "the evidence's miss over its error");
  assertBetween(rootMeanSquare(meansInErrors), 1 - slack, 1 + slack, "a mean's miss over its error");
}

for (const method of ["smc", "as-mh", "as-smc", "adaptive-as-smc", "as-smc2", "hybrid"]) {
  test(`the errors of ${method} on a non-Gaussian target`, async () => {
    const inner = method === "smc" ? {} : { subspace: wrongSubspace(1), innerParticles: 2 };
    const path = method === "as-mh" ? {} : { schedule: { ess: 0.85 }, resampleThreshold: 0.85 };
    const { logEvidence, means } = curved.exact();
    const options = { method, ...inner, ...path, particles: 600 };
    assertHonest(await missesOf(curved.model, options, 80, { logEvidence, mean: means }));
  });
}

test("the errors of AS-SMC on the plane", async () => {
  const { model, exact } = RIDGES.plane;
  assertHonest(await missesOf(model, { method: "as-smc" }, 50, exact()));
});

test("AS-SMC's log evidence on the banana, over five seeds", async () => {
  const { model, exact } = RIDGES.banana;
  const { evidence } = await missesOf(model, { method: "as-smc" }, 5, exact());
  assertBetween(summarise(evidence).mean, -0.15, 0.15, "the mean miss");
});
