// A hard input keeps its answer and its warnings among further parameters, where the path begins at a guide.
import assert from "node:assert/strict";
import { test } from "node:test";
import { HARD_INPUTS } from "../../bench/problems/hard.ts";
import { defineModel, normal, sample, studentT } from "../../src/index.ts";
import { range, sumOf } from "../../src/numerics.ts";
import { assertNear, codesOf } from "../support/assertions.ts";

const ORDINARY = range(20).map(Math.sin);
const OWN_EVIDENCE = sumOf(ORDINARY.map((y) => -(y ** 2 / 1.25 + Math.log(2 * Math.PI * 1.25)) / 2));

const inCompany = (define) =>
  defineModel((builder) => {
    define(builder);
    builder.observe(ORDINARY, studentT(1e9, builder.param("ordinary", normal(0, 1), 20), 0.5));
  });

for (const name of ["far mean", "spike, d = 5", "thin support", "labels"]) {
  test(name, async () => {
    const { define, logEvidence, moments } = HARD_INPUTS.find((input) => input.name === name);
    const fit = await sample(inCompany(define), { seed: 1 });
    assert.equal(fit.stages.at(-1).beganAtPrior, false);
    assert.deepEqual(
      codesOf(fit).filter((code) => code !== "prior-conflict"),
      [],
    );
    assertNear(fit.logEvidence, logEvidence + OWN_EVIDENCE, 0.1, "log Z");
    for (const [quantity, index, mean, sd] of moments) {
      assertNear(fit.mean(quantity, index), mean, 0.15 * sd);
      assertNear(fit.sd(quantity, index), sd, 0.12 * sd);
    }
  });
}

test("a likelihood that is NaN on half of the prior", async () => {
  const model = inCompany(({ param, observe }) => observe([2], normal(param("x", normal(0, 1)).sqrt(), 0.1)));
  assert.ok(codesOf(await sample(model, { seed: 1 })).includes("undefined-likelihood"));
});
