// The constants of docs/stan.md, against evidence that is known exactly.
import assert from "node:assert/strict";
import { test } from "node:test";
import { sample } from "../../src/index.ts";
import { stanModel } from "../../src/stan/index.ts";
import { assertNear } from "../support/assertions.ts";

const logNormal = (x, variance) => -(x * x) / (2 * variance) - Math.log(2 * Math.PI * variance) / 2;

/** Observing 0 with an sd of 1 gives a half-normal the evidence of a normal. */
const HALF = logNormal(0, 2);
const SCALE = "real<lower=0> s;";
const SEEN = "y ~ normal(s, 1);";

/** The parameters, the model block, the log evidence, and any parameter that a note must name. */
const CASES = {
  "~ keeps every constant": ["real s;", `s ~ normal(1, 2); ${SEEN}`, logNormal(1, 5)],
  "~ is normalised over a bound": [SCALE, `s ~ normal(0, 1); ${SEEN}`, HALF],
  "a truncation is not counted twice": [SCALE, `s ~ normal(0, 1) T[0, ]; ${SEEN}`, HALF],
  "~ is normalised over two bounds": [
    "real<lower=1, upper=2> s;",
    "s ~ exponential(1); target += y + s;",
    -Math.log(Math.exp(-1) - Math.exp(-2)),
  ],
  "an ordered vector gains K!": ["ordered[3] v;", "v ~ normal(0, 1); y ~ normal(sum(v), 1);", logNormal(0, 4)],
  "a positive ordered one gains 2^K too": [
    "positive_ordered[2] v;",
    "v ~ normal(0, 1); target += y - dot_self(v) / 2;",
    -Math.LN2,
  ],
  "a vector of sum 0 is normalised in its plane": [
    "sum_to_zero_vector[3] v;",
    "v ~ normal(0, 1); y ~ normal(v[1], 1);",
    logNormal(0, 5 / 3),
  ],
  "target += is taken as written": [SCALE, `target += normal_lpdf(s | 0, 1); ${SEEN}`, HALF - Math.LN2, "s"],
  "so is an ordered vector's": [
    "ordered[2] v;",
    "target += std_normal_lpdf(v); y ~ normal(sum(v), 1);",
    logNormal(0, 3) - Math.LN2,
    "v",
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
  "two priors are not": [
    "real s;",
    `s ~ normal(0, 1); s ~ normal(0, 1); ${SEEN}`,
    logNormal(0, 2) + logNormal(0, 1.5),
    "s",
  ],
  "nor is one that is written out": ["real s;", `target += -s^2 / 2; ${SEEN}`, HALF + Math.log(2 * Math.PI) / 2, "s"],
  "nor is one on a function of a parameter": ["real s;", `2 * s ~ normal(0, 2); ${SEEN}`, HALF - Math.LN2, "s"],
};

const fitOf = async (parameters, model, options = {}) => {
  const text = `data { real y; int k; } parameters { ${parameters} } model { ${model} }`;
  return sample(await stanModel(text, { y: 0, k: 2 }), { seed: 1, ...options });
};

for (const [rule, [parameters, model, expected, doubtful]] of Object.entries(CASES)) {
  test(rule, async () => {
    const { logEvidence, warnings } = await fitOf(parameters, model);
    assertNear(logEvidence, expected, 0.02, "the log evidence");
    assert.deepEqual(
      warnings.map(({ code, message }) => [code, message.match(/prior of (\w+)/)?.[1]]),
      doubtful ? [["unnormalised-prior", doubtful]] : [],
    );
  });
}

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
