import assert from "node:assert/strict";
import { assertEstimate, summarise } from "./assertions.ts";
import { wrongSubspace } from "./problems.ts";
import { forcedDimensions, frozenTuning, stagesOf } from "./runs.ts";

/**
 * Makes many runs of six particles with a pilot's tuning, and checks the mean of their estimates of the evidence.
 * `dimensions` gives the sizes of the random subspaces that replace the adapted ones.
 */
export async function assertUnbiased(problem, choices, { runs, firstSeed, dimensions }) {
  const subspace = choices.method === "smc" ? undefined : wrongSubspace(1);
  const options = { subspace, moves: 1, resampleThreshold: 1, ...choices };
  const pilot = { ...options, particles: 500, seed: -1 };
  const replay = await frozenTuning(problem.model, pilot, dimensions && forcedDimensions(dimensions));
  const ratios = [];
  for (let run = 0; run < runs; run++) {
    const stages = await stagesOf(problem.model, { ...options, particles: 6, seed: firstSeed + run }, replay());
    if (options.method === "hybrid") assert.equal(stages.at(-1).nested, true);
    ratios.push(Math.exp(stages.at(-1).logEvidence - problem.exact().logEvidence));
  }
  assertEstimate(summarise(ratios), 1, 0.03, "the mean estimate over the evidence", 4);
  // The runs are small enough for the log to be plainly biased, so a bias of order 1/N would show.
  const logs = summarise(ratios.map(Math.log));
  assert.ok(logs.mean < -4 * logs.error, `the log's bias is only ${logs.mean} ± ${logs.error}`);
}
