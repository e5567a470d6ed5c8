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
  "a second mode far out in a vague prior, where one scale takes the other's part": 103669,
  "a callback's walk whose steps may be next to 0": 90146,
  "a callback's regression whose noise may be next to 0": 90472,
  "a callback's crossed groups, beside a dense Hessian": 90577,
  "a funnel in a callback with no gradient": 52077,
};

for (const [kind, seed] of Object.entries(SEEDS)) {
  test(kind, async () => {
    const { verdict, faults } = await runTrial(seed);
    assert.equal(verdict, "right", faults.join());
  });
}
