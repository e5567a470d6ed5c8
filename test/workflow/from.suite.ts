import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import {
  createSampler,
  defineModel,
  flat,
  halfNormal,
  loadFit,
  logSumExp,
  normal,
  predict,
  sample,
  saveFit,
} from "../../src/index.ts";
import { FIXTURES, ridge } from "../storage/cases.ts";
import { FORMS, first } from "./support.ts";

function assertAlike(fit, fresh, name) {
  assert.ok(Math.abs(fit.mean(name, 0) - fresh.mean(name, 0)) < 4 * Math.hypot(fit.mcse(name, 0), fresh.mcse(name, 0)));
  const gap = Math.abs(fit.logEvidenceAsWritten - fresh.logEvidenceAsWritten);
  assert.ok(gap < 0.01 + 4 * Math.hypot(fit.logEvidenceError || 0, fresh.logEvidenceError || 0), `${gap}`);
}

const groups = (count) =>
  defineModel(({ param, observe }) => {
    const effects = param("effect", normal(param("mu", normal(0, 5)), param("tau", halfNormal(2))), count);
    observe(
      Array.from({ length: count }, (_, group) => 3 * Math.sin(group)),
      normal(effects, 1),
      "y",
    );
  });

test("a mode that the new prior brings is found", async () => {
  const mirrored = (centre) =>
    defineModel(({ param, factor }) => {
      const x = param("x", normal(centre, 1));
      factor(logSumExp([4, -4].map((peak) => normal(peak, 0.05).logDensity(x))));
    });
  const from = await sample(mirrored(4), { seed: 1 });
  assert.ok(from.quantile("x", 0) > 3);
  const fit = await sample(mirrored(0), { from, seed: 1 });
  assert.ok(Math.abs(fit.expectation(({ x }) => x > 0) - 0.5) < 0.05);
  assert.ok(Math.abs(fit.logEvidence - (Math.LN2 - 8 / 1.0025 - Math.log(2 * Math.PI * 1.0025) / 2)) < 0.05);
});

test("new groups join a fit, but cannot be predicted from the old one", async () => {
  const from = await sample(groups(10), { seed: 1 });
  assertAlike(await sample(groups(13), { from, seed: 2 }), await sample(groups(13), { seed: 3 }), "tau");
  await assert.rejects(predict(groups(13), from, { newData: true }), {
    message: /"effect" has the shape \[13\] in the model and \[10\]/,
  });
});

test("flat priors are carried over by their values", async () => {
  const level = (rows) =>
    defineModel(({ param, observe }) =>
      observe(
        first(rows).y.map((y) => y + 500),
        normal(param("mu", flat()), 1),
      ),
    );
  const fit = await sample(level(22), { from: await sample(level(20), { seed: 1 }), seed: 2 });
  assert.equal(fit.stages.length, 1);
  assertAlike(fit, await sample(level(22), { seed: 3 }), "mu");
});

test("a fit from the first release will do, and the run resumes without it", async () => {
  const from = loadFit(readFileSync(new URL("ridge.fit", FIXTURES)));
  const sampler = await createSampler(ridge, { from, seed: 1 });
  await sampler.step();
  const [resume, fit] = [sampler.checkpoint(), await sampler.fit()];
  assert.deepEqual(saveFit(await sample(ridge, { resume })), saveFit(fit));
  assertAlike(fit, await sample(ridge, { seed: 2 }), "sum");
});

test("what differs is named", async () => {
  const from = await sample(await FORMS.defineModel(first(5)), { seed: 1, particles: 256 });
  await assert.rejects(sample(groups(3), { from }), { message: /the fit has no parameter "mu"/ });
  await assert.rejects(sample(groups(3), { from: "results" }), { message: /A fit from sample is needed/ });
  await assert.rejects(sample(groups(3), { from, moves: 2 }), { message: /moves cannot go with from/ });
});
