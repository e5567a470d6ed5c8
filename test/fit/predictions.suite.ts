import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { describe, test } from "node:test";
import { Fit } from "../../src/fit/fit.ts";
import { pair } from "../../src/fit/pairing.ts";
import { leaveOneOut, tailLength } from "../../src/fit/pareto-smoothing.ts";
import { METHODS } from "../../src/fit/provenance.ts";
import { weightedQuantiles } from "../../src/fit/weighted-draws.ts";
import * as smc from "../../src/index.ts";
import { compiledModel } from "../../src/model/traced-model.ts";
import { range, sumOf } from "../../src/numerics.ts";
import { Engine } from "../../src/wasm/engine.ts";
import { loo, predict } from "../../src/workflow/index.ts";
import { counts, FIXTURES, ridge } from "../storage/cases.ts";
import { withJson } from "../storage/support.ts";
import { assertBetween, assertNear, codesOf, failure, summarise } from "../support/assertions.ts";
import { DATA, exactLoo, logNormalDensity, meanModel, predictiveOf } from "./predictions-support.ts";

const { defineModel, loadFit, loadModel, normal, sample, saveFit, saveModel } = smc;
const model = meanModel(DATA);
const fit = await sample(model, { particles: 2000, seed: 1 });
const QUICK = { method: "smc", particles: 128, moves: 2, seed: 1 };

describe("loo", () => {
  test("matches leave-one-out in closed form", async () => {
    const result = await loo(model, fit);
    const exact = exactLoo(DATA);
    for (const [row, value] of exact.entries()) assertNear(result.pointwise[row], value, 0.02, `row ${row}`);
    // The density of the rows that the fit has seen is higher by 0.9.
    assertNear(result.elpd, sumOf(exact), 0.06, "elpd");
    assertNear(result.error, summarise(exact).sd * Math.sqrt(DATA.length), 0.03, "the error");
    assertBetween(Math.max(...result.paretoK), -0.5, 0.5, "the largest k");
    assert.deepEqual(result.warnings, []);
  });

  for (const method of METHODS.filter((name) => name !== "auto")) {
    test(`and predict weigh the draws of ${method}`, async () => {
      // The sum has the prior of meanModel's mean, and leaves a direction for inner points.
      const split = defineModel(({ param, observe }) =>
        observe(DATA, normal(param("parts", normal(0, Math.SQRT2), 2).sum(), 1), "y"),
      );
      const weighted = await sample(split, { method, particles: method === "as-mh" ? 2000 : 600, seed: 2 });
      assertNear((await loo(split, weighted)).elpd, sumOf(exactLoo(DATA)), 0.3, "elpd");
      const means = (await predict(split, weighted, { seed: 1 })).mean("y");
      assertNear(summarise(means).mean, predictiveOf(sumOf(DATA), DATA.length).mean, 0.07, "the mean");
    });
  }

  test("recovers the shape of Pareto weights", async () => {
    const engine = await Engine.create();
    for (const k of [0.2, 0.5, 1]) {
      const logDensities = Float64Array.from(
        range(4000),
        (draw) => k * Math.log((((draw * 1237) % 4000) + 0.5) / 4000),
      );
      assertNear(leaveOneOut(engine, logDensities, tailLength(4000, 1)).k, k, 0.05, "k");
    }
    assert.deepEqual(leaveOneOut(engine, new Float64Array(100).fill(-2), 20), { elpd: -2, k: 0 });
    for (const lost of [-Infinity, Number.NaN]) {
      assert.deepEqual(leaveOneOut(engine, new Float64Array(100).with(7, lost), 20), { elpd: lost, k: Infinity });
    }
  });

  test("warns of a row that alone settles a parameter, and of a doubtful fit", async () => {
    const lone = defineModel(({ param, observe }) => {
      observe(DATA, normal(param("mu", normal(0, 2)), 1));
      observe(3, normal(param("own", normal(0, 30)), 0.1));
    });
    const result = await loo(lone, await sample(lone, { seed: 1 }));
    assertBetween(result.paretoK[12], 0.7, 2, "k");
    assert.deepEqual(codesOf(result), ["high-pareto-k"]);
    assert.match(result.warnings[0].message, /1 of 13 rows \(12;/);
    const doubtful = new Fit({ ...Fit.dataOf(fit), warnings: [{ code: "collapsed", message: "" }] });
    assert.deepEqual(codesOf(await loo(model, doubtful)), ["doubtful-fit"]);
  });
});

describe("predict", () => {
  test("has the exact predictive moments and quantiles", async () => {
    const predictions = await predict(model, fit, { seed: 1 });
    const { mean, variance } = predictiveOf(sumOf(DATA), DATA.length);
    const [sd, error] = [Math.sqrt(variance), Math.sqrt(variance / fit.draws("mu").length)];
    for (const row of range(DATA.length)) {
      assertNear(predictions.mean("y")[row], mean, 4.5 * error, "the mean");
      assertNear(predictions.sd("y", row), sd, 3.2 * error, "the sd");
      assertNear(predictions.quantile("y", 0.9)[row], mean + 1.28155 * sd, 8 * error, "the 90% point");
    }
    const [draws, weights] = [predictions.draws("y", 5), fit.draws("mu").map((_, __, { length }) => 1 / length)];
    for (const share of [0, 0.123, 1]) {
      assertNear(predictions.quantile("y", share, 5), weightedQuantiles(draws, weights, [share])[0], 1e-9);
    }
    // Rows share their draw of the mean, and nothing else.
    const [mu, first, second] = [fit.draws("mu"), predictions.draws("y", 0), predictions.draws("y", 1)];
    const product = summarise(first.map((value, draw) => (value - mu[draw]) * (second[draw] - mu[draw])));
    assertNear(product.mean, 0, 4.5 * product.error, "the residuals' covariance");
    assertNear(summarise(predictions.draws("y").map((rows, draw) => sumOf(rows) / 12 - mu[draw])).sd, 12 ** -0.5, 0.02);
  });

  test("has the exact moments of counts", async () => {
    const seen = range(300).map((row) => row % 7);
    const poisson = defineModel(({ param, observe }) => {
      observe(seen, smc.poisson(param("rate", smc.gamma(2, 1))), "count");
      observe([3, 9], smc.binomial([10, 20], param("p", smc.beta(1, 1))), "hits");
    });
    const predictions = await predict(poisson, await sample(poisson, { particles: 500, seed: 1 }), { seed: 1 });
    const rate = (2 + sumOf(seen)) / 301;
    assertNear(summarise(predictions.mean("count")).mean, rate, 0.02, "the mean count");
    assertNear(summarise(predictions.sd("count")).mean, Math.sqrt(rate + rate / 301), 0.02, "its sd");
    assert.ok(predictions.draws("count", 299).every(Number.isInteger));
    assertNear(predictions.mean("hits", 1), (20 * 13) / 32, 0.3, "the mean hits");
    assertNear(predictions.sd("hits", 1), Math.sqrt((20 * 13 * 19 * 52) / (32 ** 2 * 33)), 0.2, "their sd");
  });

  test("joins calls of one name, keeps shapes, and simulates the same draws however they are asked for", async () => {
    const mixed = defineModel(({ param, observe }) => {
      const mu = param("mu", normal(0, 1));
      for (const row of range(300)) {
        observe(100 * row, normal(mu.add(100 * row), 3), "loop");
        if (row === 7) observe(1, normal(mu, 1));
      }
      observe(2, smc.poissonLog(mu), "one");
      const pairs = range(3).map((row) => [row / 3, 50]);
      const covariance = range(2).map((row) => range(2).map((column) => (row === column ? 1 : 0.5)));
      observe(pairs, smc.multivariateNormal([mu, 50], covariance), "pairs");
    });
    const small = await sample(mixed, QUICK);
    const [predictions, again, other] = await Promise.all([1, 1, 2].map((seed) => predict(mixed, small, { seed })));
    assert.deepEqual(predictions.names, ["loop", "one", "pairs"]);
    assert.deepEqual(
      predictions.names.map((name) => predictions.shape(name)),
      [[300], [], [3, 2]],
    );
    for (const [row, mean] of predictions.mean("loop").entries()) assertNear(mean, 100 * row, 2);
    for (const [at, mean] of predictions.mean("pairs").entries()) assertNear(mean, 50 * (at % 2), 1);
    assertNear(predictions.mean("one"), summarise(predictions.draws("one")).mean, 1e-12);
    const whole = predictions.draws("loop");
    for (const row of [299, 0, 255, 256]) {
      assert.deepEqual(
        [...again.draws("loop", row)],
        whole.map((rows) => rows[row]),
      );
      assert.equal(again.quantile("loop", 0.3, row), predictions.quantile("loop", 0.3)[row]);
    }
    assert.notDeepEqual(other.draws("one"), predictions.draws("one"));
    assert.equal((await loo(mixed, small)).pointwise.length, 305);
    assert.throws(() => predictions.mean("lop"), failure("unknown-name", /Did you mean "loop"/));
    assert.throws(() => predictions.sd("loop", 300), failure("invalid-option", /from 0 to 299/));
  });
});

test("the rows add up to the fit's log-likelihood where the graph looks through a parameter's value", async () => {
  const through = defineModel(({ param, observe, factor }) => {
    const scale = param("scale", smc.logNormal(0, 1));
    const shares = param("shares", smc.dirichlet([1, 2, 3]));
    observe([1, 2], normal(param("effects", normal(0, scale), 3).sum(), scale));
    observe([1, 0], smc.bernoulli(shares.slice(0, 2)));
    observe([1, 0], smc.bernoulli(param("beta", smc.beta(2, 2))));
    observe([1, 0], smc.bernoulli(param("uniform", smc.uniform(0, 1))));
    observe([1, 3], smc.poisson(param("sorted", smc.ordered(smc.logNormal(0, 1)), 2)));
    observe([1, 3], smc.poisson(param("gamma", smc.gamma(2, scale))));
    observe(1, normal(param("t", smc.studentT(4, 0, 2), 2).sum(), param("inverse", smc.inverseGamma(3, 2))));
    const scaled = param("L", smc.lkjCholesky(2, 2)).mul(scale);
    observe(
      range(3).map((row) => [row, 1]),
      smc.multivariateNormalCholesky(0, scaled),
    );
    observe([1, 2], normal(smc.matmul(param("M", smc.halfNormal(1), [2, 2]), [1, -1]), 2));
    factor(param("weibull", smc.weibull(2, 1)).log().add(scale.log()).square().neg());
  });
  const small = await sample(through, QUICK);
  const { reader, densities } = await pair(through, small, "this test");
  const sums = Float64Array.from(range(128), (draw) => {
    const { values } = Fit.dataOf(small).estimates;
    return -(Math.log(values[draw] * values.at(draw - 128)) ** 2);
  });
  for (const [, terms] of reader(densities().blocks, Uint32Array.from(range(128))).elements()) {
    for (const draw of range(128)) sums[draw] += terms[draw];
  }
  for (const [draw, sum] of sums.entries()) assertNear(sum, Fit.dataOf(small).estimates.logLikelihoods[draw], 1e-9);
});

test("a scan and an ODE give their rows from a model file", async () => {
  const times = range(300).map((row) => (row + 1) / 100);
  const path = times.map((time) => Math.exp(-time));
  const decay = defineModel(({ param, observe }) => {
    const rate = param("rate", smc.logNormal(0, 0.01));
    const [stepped] = smc.scan(([level], [step]) => [level.mul(rate.mul(step).exp())], [1], [times.map(() => -0.01)]);
    const [solved] = smc.solveOde(([level]) => [level.mul(rate).neg()], [1], times);
    observe(path, normal(stepped, 0.1), "stepped");
    observe(path, normal(solved, 0.1), "solved");
  });
  const [loaded, small] = [loadModel(saveModel(decay)), await sample(decay, QUICK)];
  for (const value of (await loo(loaded, small)).pointwise) assertNear(value, logNormalDensity(0, 0, 0.01), 0.005);
  const predictions = await predict(loaded, small, { seed: 1 });
  for (const name of predictions.names) {
    for (const [row, mean] of predictions.mean(name).entries()) assertNear(mean, path[row], 0.045, name);
  }
});

describe("stored models and fits", () => {
  const read = (name) => readFileSync(new URL(name, FIXTURES));

  test("give the same answers, whatever has become of the data's array", async () => {
    const data = [...DATA];
    const fresh = meanModel(data);
    data.fill(0);
    const [loaded, opened] = [loadModel(saveModel(loadModel(saveModel(fresh)))), loadFit(saveFit(fit))];
    assert.deepEqual([...loaded.source.structure.replicates[0].observed], DATA);
    assert.deepEqual(await loo(loaded, opened), await loo(model, fit));
    const [first, second] = [await predict(loaded, opened, { seed: 3 }), await predict(model, fit, { seed: 3 })];
    assert.deepEqual(first.draws("y", 4), second.draws("y", 4));
    assert.ok(!("densities" in compiledModel(loaded.source).structure), "workers are not sent the rows");
  });

  test("of version 1: a fit works, and a model is refused", async () => {
    const named = defineModel(({ param, observe }) =>
      observe([1.5], normal(param("theta", normal(0, 1), 2).sum(), 0.2), "y"),
    );
    const old = loadFit(read("ridge.fit"));
    assertNear((await predict(named, old, { seed: 1 })).mean("y", 0), old.mean("sum"), 0.1);
    assertBetween((await loo(ridge, old)).elpd, logNormalDensity(1.5, 0, 2.04), logNormalDensity(0, 0, 0.04));
    const refused = loo(loadModel(read("counts.model")), await sample(counts, QUICK));
    await assert.rejects(refused, failure("invalid-model", /Save the model again/));
  });

  test("are checked on loading", () => {
    const changes = [
      ({ densities }) => densities.blocks[0].runs[0].rows++,
      ({ densities }) => densities.blocks[0].tape.inputs++,
      ({ densities }) => densities.factors.outputs++,
      ({ replicates }) => replicates[0].shape[0]++,
      ({ replicates }) => Object.assign(replicates[0].blocks[0].runs[0].recipe, { kind: "other" }),
      ({ replicates }) => replicates[0].blocks[0].tape.inputs--,
    ];
    for (const change of changes) {
      const bytes = withJson("model file", saveModel(model), ({ structure }) => change(structure));
      assert.throws(() => loadModel(bytes), failure("invalid-file"), String(change));
    }
  });
});

test("a model that does not belong to the fit, or has no rows, is refused", async () => {
  const using = (define) => defineModel(({ param, observe }) => observe(DATA, define(param), "y"));
  const callback = smc.callbackModel({ prior: ({ param }) => param("mu", normal(0, 2)), logLikelihood: () => 0 });
  const cases = [
    [meanModel(DATA.with(3, -0.5)), /does not belong.*log-likelihood is/],
    [using((param) => normal(param("mu", normal(0, 2)), 1.1)), /does not belong.*log-likelihood is/],
    [using((param) => normal(param("nu", normal(0, 2)), 1)), /the fit has no parameter "nu"/],
    [using((param) => normal(param("mu", normal(0, 2), 12), 1)), /\[12\] in the model and \[\] in the fit/],
    [defineModel(({ param, factor }) => factor(param("mu", normal(0, 2)))), /no call of observe/],
    [callback, /callback/],
  ];
  for (const [other, message] of cases) {
    for (const use of [loo, predict]) await assert.rejects(use(other, fit), failure("invalid-model", message));
  }
  const unnamed = defineModel(({ param, observe }) => observe(DATA, normal(param("mu", normal(0, 2)), 1)));
  await assert.rejects(predict(unnamed, fit), failure("invalid-model", /No observation has a name/));
  await assert.rejects(predict(model, fit, { sed: 1 }), failure("invalid-option", /Did you mean "seed"/));
  await assert.rejects(loo(model, {}), failure("invalid-option", /A fit from sample/));
});
