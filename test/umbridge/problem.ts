import assert from "node:assert/strict";
import { type Fit, normal, type PriorBuilder } from "../../src/index.ts";
import { assertEstimate } from "../support/assertions.ts";

const [DATUM, NOISE] = [2, 0.5];
const VARIANCE = 2 + NOISE ** 2;

/** One noisy look at the sum of two standard normals, which a server predicts. */
export const SUM = {
  prior: ({ param }: PriorBuilder): void => void param("theta", normal(0, 1), 2),
  data: [DATUM],
  noise: NOISE,
};

export function assertSumPosterior(fit: Fit): void {
  for (const index of [0, 1]) {
    const estimate = { mean: fit.mean("theta", index), error: fit.mcse("theta", index) };
    assertEstimate(estimate, DATUM / VARIANCE, 0.06, `the mean of theta[${index}]`);
    assert.ok(Math.abs(fit.sd("theta", index) / Math.sqrt(1 - 1 / VARIANCE) - 1) < 0.15, `the sd of theta[${index}]`);
  }
  const logEvidence = -(DATUM ** 2 / VARIANCE + Math.log(2 * Math.PI * VARIANCE)) / 2;
  assertEstimate({ mean: fit.logEvidence, error: fit.logEvidenceError }, logEvidence, 0.1, "the log evidence");
  assert.deepEqual(fit.warnings, []);
}
