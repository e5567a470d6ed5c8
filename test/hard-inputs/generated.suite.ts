// Generated models of kinds that the short validation seldom draws.
import assert from "node:assert/strict";
import { test } from "node:test";
import { runTrial } from "../../bench/random/trial.ts";

const SEEDS = {
  "a mirrored mode, when many climbs end in the first mode's tail": 20536,
  "a ridge that is narrow beside the quadrature's first step": 20448,
  "a flat scale of noisy predictors, which a climb may follow towards 0 without end": 52195,
  "a flat scale of groups, which a climb may follow towards 0 without end": 64853,
  "a flat scale of coefficients, which a climb may follow towards 0 without end": 68025,
};

for (const [kind, seed] of Object.entries(SEEDS)) {
  test(kind, async () => {
    const { verdict, faults } = await runTrial(seed);
    assert.equal(verdict, "right", faults.join());
  });
}
