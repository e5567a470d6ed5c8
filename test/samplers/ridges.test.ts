// The paper's two models, at default settings.
import assert from "node:assert/strict";
import { test } from "node:test";
import { sample } from "../../src/index.ts";
import { assertBetween, assertEstimate, rootMeanSquare } from "../support/assertions.ts";
import { RIDGES } from "../support/ridges.ts";

for (const [name, { model, active, exact }] of Object.entries(RIDGES)) {
  test(`AS-SMC finds ${active} active dimensions on the ${name}, and its posterior`, async () => {
    const fit = await sample(model, { method: "as-smc", seed: 1 });
    const { logEvidence, mean, sd } = exact();
    assert.equal(fit.subspace.dimension, active);
    assertEstimate({ mean: fit.logEvidence, error: fit.logEvidenceError }, logEvidence, 0.1, "the log evidence");
    const misses = fit.mean("theta").map((value, index) => (value - mean[index]) / sd[index]);
    assertBetween(rootMeanSquare(misses), 0, 0.15, "the RMSE of the means");
  });
}
