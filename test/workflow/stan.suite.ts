import assert from "node:assert/strict";
import { test } from "node:test";
import { toRows } from "../../src/export/index.ts";
import { loadFit, loo, predict, sample, samplePrior, saveFit, sensitivity } from "../../src/index.ts";
import { renderReport } from "../../src/plots/index.ts";
import { stanModel } from "../../src/stan/index.ts";
import { exact, first, inStan, program, rest } from "./support.ts";

const QUICK = { seed: 1, particles: 256 };
const DATA = rest(10);
const ROW = "normal_lpdf(y[n] | mu[n], 1)";
const OWN =
  "real own_lpdf(vector y, vector mu) { real total = 0; for (n in 1:rows(y)) total += normal_lpdf(y[n] | mu[n], 1); return total; }";

/** Each way to write a likelihood, with the log density of its row n. */
const SPELLINGS = [
  ["y ~ normal(mu, 1);", ROW],
  ["for (n in 1:N) y[n] ~ normal(mu[n], 1);", ROW],
  ["for (n in 1:N) y[N + 1 - n] ~ normal(mu[N + 1 - n], 1);", ROW],
  ["y[6:N] ~ normal(mu[6:N], 1); y[1:5] ~ normal(mu[1:5], 1);", ROW],
  ["target += normal_id_glm_lpdf(y | to_matrix(x), 0, [slope]', 1);", ROW],
  ["y ~ own(mu);", ROW],
  ["target += -0.5 * square(y - mu) - 0.5 * log(2 * pi());", ROW],
  ["y ~ normal(mu, 1) T[-2, ];", `${ROW} - normal_lccdf(-2 | mu[n], 1)`],
  [
    "y ~ normal(slope, 1) T[-2, 3];",
    "normal_lpdf(y[n] | slope, 1) - log(normal_cdf(3 | slope, 1) - normal_cdf(-2 | slope, 1))",
  ],
  ["for (n in 1:N) y[n] ~ normal(mu[n], 1) T[-2, ];", `${ROW} - normal_lccdf(-2 | mu[n], 1)`],
  [`for (n in 1:N) { 1 ~ bernoulli_logit(slope); target += ${ROW}; }`, `${ROW} + log_inv_logit(slope)`],
  [
    "for (n in 1:N) { vector[2] lp; for (k in 1:2) lp[k] = normal_lpdf(y[n] | mu[n], k); target += log_sum_exp(lp); }",
    `log_sum_exp(${ROW}, normal_lpdf(y[n] | mu[n], 2))`,
  ],
  ["for (n in 1:N) [x[n], y[n]]' ~ multi_normal([0, mu[n]]', identity_matrix(2));", `${ROW} + std_normal_lpdf(x[n])`],
];

for (const [likelihood, row] of SPELLINGS) {
  test(`the rows of ${likelihood} are those of its log_lik`, async () => {
    const generated = `vector[N] log_lik; for (n in 1:N) log_lik[n] = ${row};`;
    const [own, written] = await Promise.all(
      ["", generated].map(async (more) => {
        const model = await inStan(DATA, program(likelihood, more, OWN));
        return (await loo(model, await sample(model, QUICK))).pointwise;
      }),
    );
    assert.equal(own.length, DATA.y.length);
    for (const [at, value] of own.entries())
      assert.ok(Math.abs(value - written[at]) < 1e-6, `row ${at}: ${value}, ${written[at]}`);
  });
}

test("a likelihood that has no rows is refused", async () => {
  const model = await inStan(DATA, program("y ~ multi_normal(mu, add_diag(rep_matrix(0.5, N, N), 1));"));
  await assert.rejects(loo(model, await sample(model, QUICK)), { message: /could not be cut into the rows.*log_lik/ });
});

test("generated quantities are made on new data, from transformed parameters of those", async () => {
  const text = program(undefined, "array[N] real y_rep = normal_rng(mu, 1); real last = mu[N];");
  const model = await inStan(first(16), text);
  const fit = await sample(model, { seed: 1 });
  const predictions = await predict(await inStan(rest(16), text), fit, { newData: true, seed: 1 });
  assert.deepEqual([predictions.names, predictions.shape("y_rep")], [["y_rep", "last"], [6]]);
  assert.ok(Math.abs(predictions.mean("last") - exact(first(16)).mean * rest(16).x[5]) < 0.01);
  assert.equal(predictions.draws("last")[7], fit.draws("slope")[7] * rest(16).x[5]);
  assert.match(renderReport(fit, { predictions: await predict(model, fit) }), /Distribution of y_rep/);
});

test("wide generated quantities are held for fewer draws, and folded", async () => {
  const text =
    "parameters { real mu; } model { mu ~ normal(2, 1); } generated quantities { vector[900] wide; for (n in 1:900) wide[n] = normal_rng(mu, 1); real twice = 2 * mu; }";
  const fit = loadFit(saveFit(await sample(await stanModel(text), { seed: 1 })));
  assert.ok(fit.draws("mu").length < 10_000 && fit.ess("mu") > 10_000);
  assert.deepEqual(
    fit.draws("twice"),
    fit.draws("mu").map((value) => 2 * value),
  );
  assert.ok(Math.abs(fit.mean("wide", 899) - 2) < 4 * fit.mcse("wide", 899));
  assert.ok(Math.abs(fit.sd("wide", 0) - Math.SQRT2) < 4 * fit.sdError("wide", 0));
  assert.match(fit.summary(), /^mu[\s\S]*wide\[8\].*\n… 892 more of wide.*\ntwice/m);
  assert.match(fit.summary(["wide"]), /wide\[900\]/);
  assert.deepEqual(Object.keys(toRows(fit, { names: ["twice"], draws: 1 })[0]), ["twice"]);
});

test("a program with no parameters runs its generated quantities", async () => {
  const model = await stanModel("data { real rate; } generated quantities { int count = poisson_rng(rate); }", {
    rate: 3,
  });
  const fit = loadFit(saveFit(await sample(model, { seed: 1 })));
  assert.deepEqual([model.names, fit.names, fit.warnings], [["count"], ["count"], []]);
  assert.ok(Math.abs(fit.mean("count") - 3) < 4 * fit.mcse("count"));
  assert.match(renderReport(fit), /count/);
});

test("a flat prior has no draws", async () => {
  const model = await stanModel("data { real y; } parameters { real mu; } model { y ~ normal(mu, 1); }", { y: 1 });
  await assert.rejects(samplePrior(model), { message: /prior of "mu" is flat/ });
});

test("only the priors at the top of a hierarchy are scaled", async () => {
  const text = `data { int N; vector[N] y; } parameters { real mu; real<lower=0> tau; vector[N] z; vector[N] a; }
    model { mu ~ std_normal(); tau ~ exponential(1); z ~ std_normal(); a ~ normal(0, tau); y ~ normal(mu + tau * z + a, 1); }`;
  const model = await stanModel(text, { N: 12, y: DATA.y });
  assert.deepEqual((await sensitivity(model, await sample(model, QUICK))).priors, ["mu", "tau"]);
});
