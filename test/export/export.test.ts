import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import { toArviz, toRows, toStanCsv } from "../../src/export/index.ts";
import { Fit } from "../../src/fit/fit.ts";
import { METHODS } from "../../src/fit/provenance.ts";
import { defineModel, loadFit, normal, sample, saveFit } from "../../src/index.ts";
import { loo, predict } from "../../src/workflow/index.ts";
import { logNormalDensity } from "../fit/predictions-support.ts";
import { assertNear, failure, summarise } from "../support/assertions.ts";
import { logLikelihoodAt, model } from "./model.ts";

function readCsv(text) {
  const lines = text.trimEnd().split("\n");
  const [header, ...rows] = lines.filter((line) => !line.startsWith("#")).map((line) => line.split(","));
  const settings = lines.filter((line) => line.startsWith("#")).map((line) => line.slice(2).split(" = "));
  return { header, rows, settings: Object.fromEntries(settings) };
}

const named = (...names) =>
  sample(
    defineModel(({ param, observe }) => {
      for (const name of names) observe([1], normal(param(name, normal(0, 1), name === "v" ? 2 : undefined).sum(), 1));
    }),
    { method: "smc", particles: 8, seed: 1 },
  );

for (const options of [...METHODS.map((method) => ({ method })), { method: "smc", schedule: { batchSize: 1 } }]) {
  test(`the three exports of ${JSON.stringify(options)} hold the same draws, with the fit's means`, async () => {
    const fit = await sample(model, { ...options, particles: 100, seed: 1 });
    const rows = toRows(fit);
    const files = toStanCsv(fit).map(readCsv);
    const { posterior, sample_stats } = JSON.parse(toArviz(fit)).data;
    assert.equal(files.length, options.method === "as-mh" ? 4 : 1);
    files.forEach(({ header, rows: lines, settings }, chain) => {
      assert.deepEqual(header, ["lp__", "mu", "theta.1", "theta.2", "theta.3", "single.1", "total"]);
      const { method, save_warmup, id, num_samples } = settings;
      assert.deepEqual([method, save_warmup, id, num_samples], ["sample", "0", `${chain + 1}`, `${lines.length}`]);
    });
    const cells = files.flatMap((file) => file.rows.map((row) => row.map(Number)));
    assert.deepEqual(
      cells.map((row) => row.slice(1)),
      rows.map(Object.values),
    );
    assert.deepEqual(
      posterior.theta.flat(),
      cells.map((row) => row.slice(2, 5)),
    );
    assert.deepEqual(
      sample_stats.lp.flat(),
      cells.map(([lp]) => lp),
    );
    rows.forEach((row, draw) => {
      assertNear(cells[draw][0], logLikelihoodAt(row), 1e-9, "lp__");
    });
    for (const draws of [rows, toRows(fit, { draws: 50 })]) {
      const { mean, error } = summarise(draws.map((row) => row["theta[1]"]));
      assertNear(mean, fit.mean("theta", 1), 3 * error);
    }
    assert.deepEqual(toRows(loadFit(saveFit(fit))), rows);
  });
}

test("draws come by chain, and then by particle, in proportion to their weights", async () => {
  const data = Fit.dataOf(await named("x"));
  const rowsOf = (layout, weights, options) => {
    const estimates = { ...data.estimates, ...layout, weights: Float64Array.from(weights, (weight) => weight / 8) };
    const fit = new Fit({ ...data, estimates: { ...estimates, values: Float64Array.from(weights.keys()) } });
    return toRows(fit, options).map(({ x }) => x);
  };
  const equal = Array(8).fill(1);
  const byParticle = (draws) => [0, 2, 4, 6].flatMap((at) => draws.slice(at, at + 2).sort());
  assert.deepEqual(byParticle(rowsOf({ particles: 4 }, equal)), [0, 4, 1, 5, 2, 6, 3, 7]);
  assert.deepEqual(byParticle(rowsOf({ particles: 4, chains: 2 }, equal)), [0, 4, 2, 6, 1, 5, 3, 7]);
  assert.deepEqual(rowsOf({ particles: 8 }, [0, 3, 0, 1, 0, 0, 4, 0]), [1, 1, 1, 3, 6, 6, 6, 6]);
  // Thinning in step with the particles must not always take the heavier of two inner points.
  const thinned = rowsOf({ particles: 1000 }, [...Array(1000).fill(0.6), ...Array(1000).fill(0.4)], { draws: 1000 });
  assertNear(thinned.filter((draw) => draw < 1000).length, 600, 60);
});

for (const name of ["__proto__", "a,b", "=cmd", "a.b", "@sum", "-1", 'a"b', "a\n", "a b", "#a", "lp__", "<script>"]) {
  test(`the name ${JSON.stringify(name)} is refused in CSV until it is renamed, and is text elsewhere`, async () => {
    const fit = await named(name);
    const isByName = ({ code, message }) => code === "invalid-option" && message.includes(JSON.stringify(name));
    assert.throws(() => toStanCsv(fit), isByName);
    assert.deepEqual(readCsv(toStanCsv(fit, { rename: () => "θ_1" })[0]).header, ["lp__", "θ_1"]);
    assert.deepEqual(Object.keys(toRows(fit)[0]), [name]);
    assert.deepEqual(Object.keys(JSON.parse(toArviz(fit)).data.posterior), [name]);
  });
}

test("names that would be confused are refused", async () => {
  const clash = await named("v", "v[0]");
  assert.throws(() => toRows(clash), failure("invalid-option", /"v\[0\]" would stand for two/));
  for (const write of [toArviz, toStanCsv]) {
    assert.throws(() => write(clash, { rename: () => "a" }), failure("invalid-option", /"a" would stand for two/));
    for (const name of ["chain", "draw", "v_dim_0", "a/b"]) {
      const rename = (old) => (old === "v" ? old : name);
      assert.throws(() => write(clash, { rename }), failure("invalid-option", new RegExp(`"${name}"`)));
    }
  }
});

test("a warning reaches the CSV by its code alone, and cannot break out of its comment", async () => {
  const warnings = [{ code: "low-ess\n=cmd,", message: "=cmd" }];
  const { settings, header } = readCsv(toStanCsv(new Fit({ ...Fit.dataOf(await named("x")), warnings }))[0]);
  assert.deepEqual([settings.warnings, header], ["low-ess__cmd_", ["lp__", "x"]]);
});

test("bad options and an export too large to hold are refused", async () => {
  const fit = await named("x");
  assert.throws(() => toRows(null), failure("invalid-option", /A fit from sample/));
  assert.throws(() => toRows(fit, { draw: 3 }), failure("invalid-option", /Did you mean "draws"/));
  assert.throws(() => toRows(fit, { draws: 0 }), failure("invalid-option", /draws must be/));
  assert.throws(() => toRows(fit, { rename: {} }), failure("invalid-option", /must be a function/));
  assert.throws(() => toRows(fit, { rename: () => {} }), failure("invalid-option", /gave undefined for "x"/));
  assert.throws(() => toStanCsv(fit, { draws: 1e9 }), failure("limit-exceeded", /draws to 10000000 or fewer/));
});

test("a fit of format version 1 exports", () => {
  const fit = loadFit(readFileSync(new URL("../fixtures/version-1/ridge.fit", import.meta.url)));
  const { mean, error } = summarise(toRows(fit).map(({ sum }) => sum));
  assertNear(mean, fit.mean("sum"), 3 * error);
});

test("ArviZ gets a matrix by its axes", async () => {
  const data = Fit.dataOf(
    await sample(
      defineModel(({ param }) => param("m", normal([0, 1, 2, 3, 4, 5], 1e-3))),
      { particles: 64, seed: 1 },
    ),
  );
  const matrix = { ...data.quantities[0], shape: [2, 3] };
  const [[first]] = JSON.parse(toArviz(new Fit({ ...data, quantities: [matrix] }))).data.posterior.m;
  assert.deepEqual(
    first.map((row) => row.map((value) => Math.round(value) + 0)),
    [
      [0, 1, 2],
      [3, 4, 5],
    ],
  );
  const quantities = [
    { ...matrix, size: 4, shape: [2, 2] },
    { name: "m_dim_1", size: 2, isParameter: false },
  ];
  assert.throws(() => toArviz(new Fit({ ...data, quantities })), failure("invalid-option", /a dimension in ArviZ/));
});

test("replicates and pointwise log-likelihoods go with the draws that ArviZ gets", async () => {
  const two = defineModel(({ param, observe }) => {
    const mu = param("mu", normal(0, 1));
    observe([1, 2], normal(mu, 1), "y");
    observe(mu, normal(mu, 1e-6), "echo");
  });
  const fit = await sample(two, { method: "smc", particles: 100, seed: 1 });
  const options = { predictions: await predict(two, fit, { seed: 1 }), loo: await loo(two, fit) };
  const rename = (name) => name.toUpperCase();
  const { data } = JSON.parse(toArviz(loadFit(saveFit(fit)), { ...options, draws: 7, rename }).replace("NaN", "null"));
  assert.deepEqual(data.observed_data, { Y: [1, 2], ECHO: null });
  assert.equal(data.posterior.MU[0].length, 7);
  for (const [draw, mu] of data.posterior.MU[0].entries()) {
    assertNear(data.posterior_predictive.ECHO[0][draw], mu, 1e-5);
    assertNear(data.log_likelihood.OBSERVATIONS[0][draw][1], logNormalDensity(2, mu, 1), 1e-12);
  }
  const other = await sample(two, { method: "smc", particles: 100, seed: 2 });
  for (const [name, value] of Object.entries(options)) {
    assert.throws(() => toArviz(other, { [name]: value }), failure("invalid-option", /another fit/));
    assert.throws(() => toArviz(fit, { [name]: {} }), failure("invalid-option", /must be the result of/));
  }
  assert.throws(() => toArviz(fit, { ...options, draws: 5e6 }), failure("limit-exceeded", /2500000 or fewer/));
});
