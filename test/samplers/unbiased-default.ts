// The default sampler fits its maps to its own particles and ends with a bridge estimate, which is a ratio. So its
// estimate of the evidence is not exactly unbiased, and these tests bound the bias instead.
import assert from "node:assert/strict";
import { sample } from "../../src/index.ts";
import { assertBetween, summarise } from "../support/assertions.ts";

/** The mean estimate lies within half of one run's error of the evidence, with three standard errors to spare. */
function assertBounded(fits, logEvidence) {
  const ratio = summarise(fits.map((fit) => Math.exp(fit.logEvidence - logEvidence)));
  const error = Math.min(ratio.sd, summarise(fits.map((fit) => fit.logEvidenceError)).mean);
  assertBetween(Math.abs(ratio.mean - 1) + 3 * ratio.error, 0, error / 2, "the bound on the bias");
}

export async function assertSmallBias(problem, options, runs) {
  const fits = [];
  for (let seed = 1; seed <= runs; seed++) {
    const { logEvidence, logEvidenceError } = await sample(problem.model, { ...options, seed });
    fits.push({ logEvidence, logEvidenceError });
  }
  const exact = problem.exact().logEvidence;
  assertBounded(fits, exact);
  // A bias of that size, in either direction, would have shown.
  const { sd } = summarise(fits.map((fit) => fit.logEvidence));
  for (const bias of [-sd / 2, sd / 2]) assert.throws(() => assertBounded(fits, exact + bias), /the bound on the bias/);
}
