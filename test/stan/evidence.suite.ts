// The constants of docs/stan.md, against evidence that is known exactly.
import assert from "node:assert/strict";
import { test } from "node:test";
import { loadFit, loadModel, sample, saveFit, saveModel } from "../../src/index.ts";
import { renderReport } from "../../src/plots/index.ts";
import { stanModel } from "../../src/stan/index.ts";
import { assertNear } from "../support/assertions.ts";

const logNormal = (x, variance) => -(x * x) / (2 * variance) - Math.log(2 * Math.PI * variance) / 2;

/** Observing 0 with an sd of 1 gives a half-normal the evidence of a normal. */
const HALF = logNormal(0, 2);
const SCALE = "real<lower=0> s;";
const SEEN = "y ~ normal(s, 1);";

/** The parameters, the model block, the log evidence, and what it is as written if that is to be checked. */
const CASES = {
  "~ keeps every constant": ["real s;", `s ~ normal(1, 2); ${SEEN}`, logNormal(1, 5)],
  "~ is normalised over a bound": [SCALE, `s ~ normal(0, 1); ${SEEN}`, HALF],
  "a truncation is not counted twice": [SCALE, `s ~ normal(0, 1) T[0, ]; ${SEEN}`, HALF],
  "~ is normalised over two bounds": [
    "real<lower=1, upper=2> s;",
    "s ~ exponential(1); y ~ exponential(exp(s));",
    -Math.log(Math.exp(-1) - Math.exp(-2)),
  ],
  "an ordered vector gains K!": ["ordered[3] v;", "v ~ normal(0, 1); y ~ normal(sum(v), 1);", logNormal(0, 4)],
  "a positive ordered one gains 2^K too": [
    "positive_ordered[2] v;",
    "v ~ normal(0, 1); {y, y} ~ normal(v, 1); target += (y + 1) * log(2 * pi());",
    -Math.LN2,
  ],
  "a vector of sum 0 is normalised in its plane": [
    "sum_to_zero_vector[3] v;",
    "v ~ normal(0, 1); y ~ normal(v[1], 1);",
    logNormal(0, 5 / 3),
  ],
  "target += is normalised too": [SCALE, `target += normal_lpdf(s | 0, 1); ${SEEN}`, HALF, HALF - Math.LN2],
  "so is an ordered vector's": [
    "ordered[2] v;",
    "target += std_normal_lpdf(v); y ~ normal(sum(v), 1);",
    logNormal(0, 3),
    logNormal(0, 3) - Math.LN2,
  ],
  "brms's own constant makes it whole": [
    SCALE,
    `real lprior = normal_lpdf(s | 0, 1) - 1 * normal_lccdf(0 | 0, 1); target += lprior; ${SEEN}`,
    HALF,
  ],
  "an interval with no prior is uniform": ["real<lower=0, upper=2> s;", "k ~ binomial(5, s / 2);", -Math.log(6)],
  "so is a simplex": ["simplex[3] v;", "{k, 1, 0} ~ multinomial(v);", -Math.log(10)],
  "so is each row of a stochastic matrix": [
    "row_stochastic_matrix[2, 3] m;",
    "k ~ categorical(m[1]'); k ~ categorical(m[2]');",
    -Math.log(9),
  ],
  "and each column": [
    "column_stochastic_matrix[2, 3] m;",
    "k ~ categorical(m[:, 3]); k ~ categorical(m[:, 3]);",
    -Math.log(3),
  ],
  "so is a correlation": ["corr_matrix[2] m;", "k ~ binomial(3, (1 + m[1, 2]) / 2);", -Math.log(4)],
  "so is a direction": ["unit_vector[3] v;", "k ~ binomial(4, (1 + v[1]) / 2);", -Math.log(5)],
  "a Wishart is normalised": ["cov_matrix[1] m;", "m ~ wishart(2, [[0.5]]); k ~ poisson(m[1, 1]);", -Math.log(8)],
  "so are two priors": [
    "real s;",
    `s ~ normal(0, 1); s ~ normal(0, 1); ${SEEN}`,
    logNormal(0, 1.5),
    logNormal(0, 2) + logNormal(0, 1.5),
  ],
  "and one that is written out": ["real s;", `target += -s^2 / 2; ${SEEN}`, HALF, HALF + Math.log(2 * Math.PI) / 2],
  "and one on a function of a parameter": ["real s;", `2 * s ~ normal(0, 2); ${SEEN}`, HALF, HALF - Math.LN2],
  "a bound from the outcome belongs to the likelihood": [
    "real<lower=k> top;",
    "top ~ pareto(1, 2); k ~ uniform(0, top);",
    -Math.log(12),
  ],
  "a prior's other bound does not": [
    "real<lower=0, upper=k> s;",
    "s ~ normal(0, 1); k ~ uniform(s, s + 4);",
    Math.log(0.9544997 / 4),
  ],
  "a censored value keeps its mass": [
    "real m; real<upper=0> low;",
    "m ~ normal(0, 1); y ~ normal(m, 1); low ~ normal(m, 1);",
    HALF - Math.LN2,
  ],
  "so does its tail, written as one": [
    "real m;",
    "m ~ normal(0, 1); y ~ normal(m, 1); target += normal_lcdf(0 | m, 1);",
    HALF - Math.LN2,
  ],
  "the truncation of an outcome is no part of the prior": [
    "real<lower=1, upper=2> s;",
    "y ~ normal(0, s) T[0, ];",
    Math.log((2 * Math.LN2) / Math.sqrt(2 * Math.PI)),
  ],
  "a residual is an observation": ["real s;", "s ~ normal(0, 1); y - s ~ normal(0, 1);", HALF],
  "so is a term that the outcome selects": [
    "real<lower=0, upper=1> p;",
    "if (k == 2) target += log(p); k ~ binomial(2, p);",
    -Math.log(4),
  ],
  "one sum may hold the prior and the likelihood": [
    SCALE,
    "real lp = normal_lpdf(s | 0, 1); lp += normal_lpdf(y | s, 1); target += lp;",
    HALF,
  ],
};

const fitOf = async (parameters, model, options = {}) => {
  const text = `data { real y; int k; } parameters { ${parameters} } model { ${model} }`;
  return sample(await stanModel(text, { y: 0, k: 2 }), { seed: 1, ...options });
};

for (const [rule, [parameters, model, expected, asWritten]] of Object.entries(CASES)) {
  test(rule, async () => {
    const { logEvidence, logEvidenceAsWritten, evidenceAdjustments, warnings } = await fitOf(parameters, model);
    assertNear(logEvidence, expected, 0.02, "the log evidence");
    if (asWritten !== undefined) assertNear(logEvidenceAsWritten, asWritten, 0.02, "the log evidence as written");
    const logMass = evidenceAdjustments.reduce((sum, { logMass }) => sum + logMass, 0);
    assertNear(logEvidenceAsWritten - logMass, logEvidence, 1e-9, "the sum of the adjustments");
    assert.deepEqual(warnings, []);
  });
}

test("a term of unknown role stays as written, and a note names it", async () => {
  const { logEvidence, warnings } = await fitOf("real<lower=0, upper=1> p;", "target += k * log(p) + log(3);");
  assertNear(logEvidence, 0, 0.02, "the log evidence");
  assert.match(warnings[0].message, /terms in p and a constant of 1.1 /);
});

test("the summary, the report, a saved fit and a saved model have the adjustments", async () => {
  const model = await stanModel(
    "parameters { real<lower=0> s; real m; } model { s ~ normal(0, 1); 2 * m ~ normal(0, 1); }",
  );
  const fit = loadFit(saveFit(await sample(loadModel(saveModel(model)), { seed: 1 })));
  assert.deepEqual(
    fit.evidenceAdjustments.map(({ parameter }) => parameter),
    ["s", "m"],
  );
  for (const text of [fit.summary(), renderReport(fit)])
    assert.match(text, /plus 0.693 for the prior.{1,6}s mass \(s\)/);
});

test("a prior with no end gives no evidence, however it is written", async () => {
  const fit = await fitOf(SCALE, "target += -log(s); k ~ poisson(s);");
  assert.match(fit.summary(), /undefined, because the prior of s/);
  assertNear(fit.logEvidenceAsWritten, -Math.LN2, 0.02, "the log evidence as written");
});

test("a plateau far below the peak brings a warning, and one near it an error", async () => {
  const withFloor = (floor) => fitOf("real m;", `target += log_sum_exp(normal_lpdf(y | m, 1), ${floor});`);
  const fit = await withFloor(-150);
  assert.deepEqual(
    fit.warnings.map(({ code }) => code),
    ["improper-tail"],
  );
  assertNear(fit.sd("m"), 1, 0.03, "the sd");
  assert.ok(Number.isNaN(fit.logEvidenceAsWritten));
  await assert.rejects(withFloor(-8), { code: "improper-posterior" });
});

test("no prior on an unbounded set gives no evidence, and the summary names the parameter", async () => {
  const fit = await fitOf("real s;", SEEN);
  assert.ok(Number.isNaN(fit.logEvidence));
  assert.match(fit.summary(), /undefined, because the prior of s/);
  assertNear(fit.sd("s"), 1, 0.03, "the sd");
});

for (const method of ["smc", "as-smc", "adaptive-as-smc", "as-smc2", "hybrid", "as-mh"]) {
  test(`${method} runs a Stan program`, async () => {
    const fit = await fitOf("vector[4] v;", "v ~ std_normal(); y + 3 ~ normal(sum(v), 1);", { method });
    assertNear(fit.logEvidence, logNormal(3, 5), 0.25, "the log evidence");
    assertNear(fit.mean("v", 0), 3 / 5, 0.15, "a mean");
  });
}
