import assert from "node:assert/strict";
import { describe, test } from "node:test";
import { compare, loadFit, loo, predict, sample, samplePrior, saveFit, sensitivity } from "../../src/index.ts";
import { renderReport } from "../../src/plots/index.ts";
import { exact, exactLoo, FORMS, first, rest } from "./support.ts";

const near = (found, known, tolerance) => assert.ok(Math.abs(found - known) <= tolerance, `${found} is not ${known}`);
const stored = async (model, options) => loadFit(saveFit(await sample(model, { seed: 1, ...options })));

for (const [form, make] of Object.entries(FORMS)) {
  describe(form, () => {
    test("from gives a fresh run's answer, for more rows and for another prior", async () => {
      const from = await stored(await make(first(20)));
      for (const data of [first(22), { ...first(20), centre: 1.4, scale: 0.15 }]) {
        const [fit, known] = [await stored(await make(data), { from }), exact(data)];
        near(fit.logEvidence, known.logEvidence, 4 * fit.logEvidenceError + 1e-3);
        near(fit.mean("slope"), known.mean, 4 * fit.mcse("slope"));
        assert.equal(fit.stages.length, 1);
      }
    });

    test("new data get the exact predictions and log scores, and only with newData", async () => {
      const [fit, model, known] = [await stored(await make(first(16))), await make(rest(16)), exact(first(16))];
      await assert.rejects(predict(model, fit), { message: /does not belong to this fit/ });
      const predictions = await predict(model, fit, { newData: true, seed: 1 });
      for (const [row, at] of rest(16).x.entries()) {
        near(predictions.mean("y", row), known.mean * at, 0.04);
        near(predictions.sd("y", row), Math.hypot(1, known.sd * at), 0.03);
        near(predictions.logScore.pointwise[row], known.logPredictive(at, rest(16).y[row]), 0.005);
      }
    });

    test("loo is exact, and refit mends the row whose weights fail", async () => {
      const model = await make(first(12));
      const [fit, known] = [await stored(model), exactLoo(first(12))];
      const [plain, mended] = [await loo(model, fit), await loo(model, fit, { refit: true })];
      assert.deepEqual([plain.warnings.map(({ code }) => code), mended.warnings], [["high-pareto-k"], []]);
      assert.deepEqual(mended.refitted, [3]);
      assert.ok(Math.abs(plain.pointwise[3] - known[3]) > 0.1);
      for (const [row, value] of known.entries()) near(mended.pointwise[row], value, 0.02);
      const [best, worse] = compare({ plain, mended });
      near(worse.differenceError, Math.abs(plain.elpd - mended.elpd), 1e-9);
      assert.deepEqual([best.difference, worse.difference], [0, -Math.abs(plain.elpd - mended.elpd)]);
    });

    test("the prior's draws and predictions ignore the data", async () => {
      const model = await make({ ...first(5), centre: 3 });
      const prior = loadFit(saveFit(await samplePrior(model, { seed: 1 })));
      near(prior.mean("slope"), 3, 0.05);
      near(prior.sd("slope"), 2, 0.05);
      near(prior.sd("y", 3), Math.hypot(18, 1), 0.5);
      assert.match(renderReport(prior, { predictions: await predict(model, prior) }), /Prior predictive check/);
      await assert.rejects(loo(model, prior), { message: /draws from the prior/ });
    });

    test("sensitivity has the exact shifts, and tells a conflict from a prior that does not matter", async () => {
      for (const [data, diagnosis] of [
        [first(22), undefined],
        [{ ...first(22), centre: -1, scale: 0.2 }, "conflict"],
        [{ x: [0.01], y: [0] }, "weak-likelihood"],
      ]) {
        const [model, known] = [await make(data), exact(data)];
        const fit = await stored(model);
        const result = await sensitivity(model, fit);
        const [slope] = result.elements;
        const { centre = 0, scale = 2 } = data;
        const shift = (Math.LN2 * known.sd * (centre - known.mean)) / scale ** 2;
        assert.deepEqual([result.priors, slope.diagnosis], [["slope"], diagnosis]);
        near(slope.priorShift, shift, 0.05 + 0.06 * Math.abs(shift));
        assert.match(
          renderReport(fit, { sensitivity: result, data: "<d>.csv" }),
          /data &#60;d&#62;\.csv[\s\S]*<h2>Sensitivity/,
        );
      }
    });
  });
}
