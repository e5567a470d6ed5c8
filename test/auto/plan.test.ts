import assert from "node:assert/strict";
import { test } from "node:test";
import { UNADAPTED } from "../../src/auto/adaptation.ts";
import { mostMapped, planFor, surveyFor } from "../../src/auto/anneal/plan.ts";
import { sample } from "../../src/index.ts";
import { readContainer, writeContainer } from "../../src/storage/container.ts";
import { readDocument, uploadBatches, writeDocument } from "../../src/storage/document.ts";
import { Engine } from "../../src/wasm/engine.ts";
import { assertExact } from "../support/assertions.ts";
import { curved } from "../support/problems.ts";

const seen = (informed, worthMapping = informed) => ({ informed, worthMapping });

for (const [measures, regime, mapped] of [
  [{ dimension: 25 }, "own-axes", 25],
  [{ dimension: 25, directions: seen(1, 3) }, "active-subspace", 3],
  [{ dimension: 25, directions: seen(12, 20) }, "own-axes", 25],
  [{ dimension: 1000, directions: seen(90, 300) }, "active-subspace", 100],
  [{ dimension: 1000, directions: seen(101) }, "standardised", 50],
  [{ dimension: 1000, directions: seen(101), particles: 4096 }, "active-subspace", 101],
  [{ dimension: 150, directions: seen(150) }, "standardised", 50],
  [{ dimension: 1000, directions: seen(5), wasStandardised: true }, "standardised", 50],
]) {
  test(`the plan for ${JSON.stringify(measures)} is ${regime}`, () => {
    const plan = planFor(measures);
    assert.deepEqual(plan, { regime, mapped });
  });
}

test("more particles map more directions, up to a limit", () => {
  assert.deepEqual([2, 400, 2000, 10 ** 6].map(mostMapped), [2, 20, 100, 200]);
});

const midway = {
  ...UNADAPTED,
  cost: 2,
  stage: 5,
  dimension: 10,
  particles: 2000,
  temperature: 0.1,
  activeDimension: 2,
};
const onBasis = { frame: { basis: {}, isStandardised: false } };
for (const [situation, measures, kind] of [
  ["before the first sweep", { cost: 0, stage: 0 }, "spectrum"],
  ["with every direction mapped", {}, "none"],
  ["with every direction mapped, now and then", { stage: 8 }, "spectrum"],
  ["with every direction mapped, at the posterior", { temperature: 1 }, "spectrum"],
  ["on a subspace", onBasis, "spectrum"],
  ["by finite differences that are paid for", { ...onBasis, differencesCost: 20 }, "spectrum"],
  ["by finite differences that are not", { ...onBasis, differencesCost: 20, credit: -1 }, "none"],
  ["by a few finite differences at the posterior", { differencesCost: 20, credit: -1, temperature: 1 }, "spectrum"],
  ["with the user's basis", { ...onBasis, hasGivenBasis: true }, "given"],
  ["when standardised", { frame: { basis: {}, isStandardised: true } }, "stiffness"],
]) {
  test(`the survey ${situation} is ${kind}`, () => assert.equal(surveyFor({ ...midway, ...measures }), kind));
}

test("a checkpoint resumes whichever hints of tuning it holds", async () => {
  const stopped = await sample(curved.model, { seed: 1, budget: { stages: 1 } }).catch((error) => error.checkpoint);
  const document = uploadBatches(await Engine.create(), readContainer("checkpoint", stopped, readDocument));
  assert.ok(document.state.population.own.tuning.localSize > 0);
  document.state.population.own.tuning = { ofAnotherMove: 3 };
  const resume = writeContainer("checkpoint", writeDocument(document));
  assertExact(await sample(curved.model, { resume }), curved.exact(), 0.02);
});
