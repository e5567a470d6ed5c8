// With no likelihood, a program with a proper prior has a log evidence of 0, however the prior is spelt. With a
// likelihood of other parameters, it has the evidence of those alone.
import assert from "node:assert/strict";
import { test } from "node:test";
import { defineModel, fromLogDensity, normal, sample } from "../../src/index.ts";
import { stanModel } from "../../src/stan/index.ts";
import { assertNear } from "../support/assertions.ts";

const FUNCTIONS = `functions {
  real kinked_lpdf(real x, real width) { return -abs(x) / width - log(2 * width); }
  void centred_lp(real x) { target += -x^4; }
}`;
const DATA = { K: 3, weight: 0.3, low: 0.1, high: 10, guess: [-1, 0, 0.5], y: 0 };
const DECLARED = "data { int K; real weight; real low; real high; vector[K] guess; real y; }";

/** Parameters, their prior, and any transformed parameters. `#` becomes a number, so that pieces can be joined. */
const PIECES = [
  ["real<lower=0> a#;", "a# ~ student_t(3, 1, 2);"],
  ["real<lower=0> a#;", "a# ~ normal(0, 1); target += log(2);"],
  ["real<lower=0> a#;", "a# ~ normal(1, 1) T[0, ];"],
  ["vector<lower=0>[K] a#;", "a# ~ normal(0, 1); target += -K * normal_lccdf(0 | 0, 1);"],
  ["vector<lower=0>[K] a#;", "target += normal_lpdf(a# | 0, 1) - normal_lccdf(0 | 0, 1);"],
  ["real<lower=low> a#;", "target += normal_lpdf(a# | 0, high) - normal_lccdf(low | 0, high);"],
  ["ordered[K] a#;", "for (k in 1:K) target += normal_lpdf(a#[k] | 0, 1);"],
  ["ordered[K] a#;", "a# ~ normal(guess, 2);"],
  ["positive_ordered[2] a#;", "a#[1] ~ exponential(1); a#[2] ~ gamma(2, 1);"],
  ["real a#;", "a# ~ kinked(high);"],
  ["real a#;", "centred_lp(a#);"],
  ["real a#;", "target += log_mix(weight, normal_lpdf(a# | 0, low * 5), normal_lpdf(a# | 1, 2));"],
  ["real<lower=low, upper=high> a#;", "target += -log(a#) - log(log(high / low));"],
  ["real<lower=low, upper=high> a#;", ""],
  ["real<lower=0> a#;", "log(a#) ~ normal(0, 1); target += -log(a#);"],
  ["vector[2] a#;", 'a# ~ normal(0, 1); if (a#[1] + a#[2] > 0.5) reject("too large");'],
  ["vector[2] a#;", "a# ~ normal(0, 1);", "real<lower=0.5> b# = a#[1] - a#[2];"],
  ["vector<lower=0>[2] a#;", "a# ~ multi_normal([0, 1]', [[1, 0.5], [0.5, 1]]);"],
  ["vector[2] a#;", "a# ~ multi_student_t(8, [0, 1]', [[1, 0.5], [0.5, 1]]);"],
  ["real a#; vector<lower=0>[2] b#;", "a# ~ normal(0, 1); b# ~ normal(a#, 1);"],
  ["real a#; real<lower=0> b#;", "a# ~ normal(0, 1); b# ~ normal(a#, 1) T[0, ];"],
  ["real a#; real<lower=a#, upper=a# + 3> b#;", "a# ~ normal(0, 1);"],
  ["simplex[K] a#;", "a#[1] ~ beta(2, 2);"],
  ["sum_to_zero_vector[K] a#;", "a# ~ normal(0, 2);"],
  ["cholesky_factor_corr[K] a#;", ""],
  ["real a#;", "a# ~ skew_normal(0, 1, 3); a# ~ normal(1, 2);"],
];

function programOf(pieces, isObserved) {
  const block = (part) => pieces.map((piece, at) => (piece[part] ?? "").replaceAll("#", at)).join(" ");
  return `${FUNCTIONS} ${DECLARED} parameters { real m; ${block(0)} } transformed parameters { ${block(2)} }
    model { m ~ normal(0, 1); ${block(1)} ${isObserved ? "y ~ normal(m, 1);" : ""} }`;
}

const alone = PIECES.map((piece) => [piece]);
const joined = [0, 1, 2, 3, 4, 5, 6, 7].map((first) =>
  [0, 9, 17].map((gap) => PIECES[(3 * first + gap) % PIECES.length]),
);

for (const [index, pieces] of [...alone, ...joined].entries()) {
  const isObserved = pieces.length > 1;
  test(pieces.flat().join(" "), async () => {
    const fit = await sample(await stanModel(programOf(pieces, isObserved), DATA), { seed: index });
    assertNear(fit.logEvidence, isObserved ? -Math.log(4 * Math.PI) / 2 : 0, 0.04, "the log evidence");
    assert.deepEqual(fit.warnings, []);
  });
}

test("a density that is given to defineModel is measured too", async () => {
  const model = defineModel(({ param, observe }) => {
    const prior = fromLogDensity((x) => x.square().mul(-0.5));
    observe(0, normal(param("x", prior), 1));
  });
  const fit = await sample(model, { seed: 1 });
  assertNear(fit.logEvidence, -Math.log(4 * Math.PI) / 2, 0.02, "the log evidence");
  assertNear(fit.logEvidenceAsWritten, -Math.LN2 / 2, 0.02, "the log evidence as written");
});
