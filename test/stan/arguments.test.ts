// Stan's library far from ordinary arguments, and outside its domains. tails.suite.ts does far more of the first.
import assert from "node:assert/strict";
import { test } from "node:test";
import { builtinNamed, LIBRARY } from "../../src/stan/library/library.ts";
import { SIGNATURES } from "../../src/stan/library/signatures.ts";
import { prepareProgram } from "../../src/stan/model.ts";
import { expressionOf, Packer } from "../../src/stan/terms/packer.ts";
import { trace } from "../../src/stan/trace.ts";
import { listOf, vectorOf } from "../../src/stan/values.ts";
import { assertClose, evaluate, modelOf, range, sumOf } from "../model/harness.ts";
import { assertBetween } from "../support/assertions.ts";
import { FAMILIES } from "./calls.ts";
import { called, valuesOnEveryPath } from "./far-arguments.ts";

const { log, PI } = Math;

/** A call, and the limit that it has reached. */
const LIMITS: [string, string, number[], number][] = [
  ["lbeta", "pp", [3, 1e17], log(2) - 3 * log(1e17)],
  ["lchoose", "pp", [1e17, 2], 2 * log(1e17) - log(2)],
  ["log_falling_factorial", "pr", [1e17, 2], 2 * log(1e17)],
  ["lgamma", "r", [-1.5], log((4 * Math.sqrt(PI)) / 3)],
  ["tgamma", "r", [-0.5], -2 * Math.sqrt(PI)],
  ["hypot", "rr", [3e200, -4e200], 5e200],
  ["asinh", "r", [-1e200], -log(2e200)],
  ["acosh", "p", [1e200], log(2e200)],
  ["round", "r", [0.49999999999999994], 0],
  ["atan2", "rr", [0, 0], 0],
  ["exp_mod_normal_lpdf", "rrpp", [1, 0, 1, 1e12], -0.5 - log(2 * PI) / 2],
  ["gumbel_lccdf", "rrp", [1e5, 0, 1], -1e5],
  ["frechet_lpdf", "ppp", [1e-100, 1e100, 1], -Infinity],
  ["pareto_lpdf", "ppp", [1e200, 1e-200, 1], -3 * log(1e200)],
  ["dirichlet_multinomial_lpmf", "nnnppp", [1, 1, 1, 1e17, 1e17, 1e17], log(6 / 27)],
  ["dirichlet_lpdf", "upp", [1e-30, 1, 1e17], log(1e17)],
  ["categorical_logit_lpmf", "krrr", [1, 1e17, 1e17, 1e17], -log(3)],
  ["ordered_logistic_lpmf", "krrr", [2, 1e3, 0, 1e-20], log(1e-20) - 1e3],
  ["ordered_probit_lpmf", "krrr", [2, 1, 0, 1e-20], log(1e-20) - 0.5 - log(2 * PI) / 2],
  ["multi_student_t_cholesky_lpdf", "rprp", [1, 1e17, 0, 1], -1 - log(2 * PI)],
  ["lkj_corr_lpdf", "p", [1e17], log(1e17 / PI) / 2],
];

test("functions reach their limits at extreme arguments", () => {
  for (const [name, signature, args, limit] of LIMITS) {
    for (const { path, value } of valuesOnEveryPath(name, signature, args)) {
      assert.doesNotThrow(() => assertClose(value, limit), `${name} on ${path}`);
    }
  }
});

/** The places of the arguments that may be negative. */
const UNSIGNED =
  /^(normal|cauchy|double_exponential|logistic|von_mises|gumbel|skew_normal|exp_mod_normal|lognormal|pareto_type_2|uniform|\w+_log|bernoulli_logit) 0|^student_t 1|^skew_normal 2/;

test("no density, tail or draw of one variable accepts a negative scale, shape or probability", () => {
  const accepted = Object.entries(FAMILIES).flatMap(([family, [, , text]]) => {
    const valid = text ? text.split(",").map(Number) : [];
    const isCount = builtinNamed(`${family}_lpmf`) !== undefined;
    const kinds = valid.map((_, at) => (at === 0 && /^(beta_)?binomial/.test(family) ? "n" : "r")).join("");
    const places = range(valid.length).filter((at) => !UNSIGNED.test(`${family} ${at}`));
    return places.flatMap((at) => {
      const args = valid.with(at, -1.25 * valid[at]);
      const names = ["lpdf", "lpmf", "lcdf", "lccdf"].map((suffix) => `${family}_${suffix}`).filter(builtinNamed);
      const [kind, outcomes] = isCount ? ["n", [0, 1]] : ["r", [0.5, 3]];
      const calls = names.flatMap((name) => outcomes.map((outcome) => [name, kind + kinds, [outcome, ...args]]));
      assert.throws(() => called(`${family}_rng`, ...args), /must be/, `${family}_rng(${args})`);
      return calls.filter((call) => valuesOnEveryPath(...call).some(({ value }) => value > -Infinity)).map(String);
    });
  });
  assert.deepEqual(accepted, []);
});

test("every random function checks its arguments, and every check belongs to a function", () => {
  const unchecked = Object.keys(LIBRARY.Distributions).filter((name) => /_rng$/.test(name) && !SIGNATURES.has(name));
  assert.deepEqual(unchecked, ["std_normal_rng"]);
  const unknown = [...SIGNATURES.keys()].filter((name) => !builtinNamed(name) && !name.endsWith("cdf"));
  assert.deepEqual(unknown, []);
});

test("a Dirichlet draw with tiny weights is a corner, in proportion to the weights", () => {
  for (const weight of [1e-3, 1e-300]) {
    const draws = range(1000).map(() => listOf(called("dirichlet_rng", vectorOf([weight, 3 * weight]))));
    for (const each of draws) assertClose(sumOf(each), 1);
    assertBetween(draws.filter(([first]) => first > 0.99).length, 195, 305, "first corners");
    assertBetween(draws.filter(([first]) => first > 0.01 && first < 0.99).length, 0, 20, "draws in between");
  }
});

/** Each holds where x is 1, and fails where it is -1. */
const CONDITIONAL = `dirichlet_lpdf([0.5, 0.4 + 0.1 * x]' | [2, 3]'); categorical_lpmf(1 | [0.5, 0.4 + 0.1 * x]');
  ordered_logistic_lpmf(1 | 0, [0, x]'); hmm_marginal(I, [[0.5, 0.4 + 0.1 * x], [0.5, 0.5]], [0.5, 0.5]');
  multi_normal_lpdf(v | v, S); multi_normal_prec_lpdf(v | v, S); multi_student_t_lpdf(v | 3, v, S); wishart_lpdf(S | 3, I);
  inv_wishart_lpdf(I | 3, S); lkj_corr_lpdf([[1, 0], [0, 0.9 + 0.1 * x]] | 2); multi_normal_cholesky_lpdf(v | v, [[1, 1 - x], [0, 1]]);
  cholesky_decompose(S)[1, 1]; cholesky_decompose([[1, 0], [0, x]])[1, 1]; inverse_spd(S)[1, 1]; log_determinant_spd(S);
  eigenvalues_sym(S)[1]; gp_exp_quad_cov({0.0, 1.0}, x, 1.0)[1, 2]; gp_matern32_cov({0.0, 1.0}, 1.0, x)[1, 2];
  gp_exp_quad_cov({v, 2 * v}, 1.0, {1.0, x})[1, 2]; exponential_lccdf(x | 1); gamma_q(2, x)`.split(/;\s*/);

test("where Stan would throw, a point has no density, unless the branch is not taken", async () => {
  const text = `parameters { real x; real which; } model {
    matrix[2, 2] I = identity_matrix(2); vector[2] v = [1, 2]'; matrix[2, 2] S = [[1, 0.3 * x], [0.3, 1]];
    ${CONDITIONAL.map((call, index) => `if (which == ${index}) target += ${call};`).join("\n")} }`;
  const { parameters, target } = trace(await prepareProgram({ text }, {}, 1));
  const recording = modelOf(2, (point, { factor }) => {
    const packer = new Packer();
    packer.settle(
      parameters.map(({ value }) => value),
      point.node,
    );
    for (const { node } of target.packed(packer).parts) factor(expressionOf(node));
  });
  const hasDensity = (x, which) => evaluate(recording, [x, which])[0] > -Infinity;
  assert.deepEqual(
    CONDITIONAL.filter((_, which) => !hasDensity(1, which) || hasDensity(-1, which)),
    [],
  );
  assert.ok(hasDensity(-1, -1));
});

test("arguments that are valid by construction add nothing to the target", async () => {
  const text = `parameters { simplex[3] w; ordered[2] c; corr_matrix[3] R; cholesky_factor_corr[3] L; vector<lower=0>[3] s; }
    model {
      w ~ dirichlet([1, 2, 3]'); R ~ lkj_corr(2); L ~ lkj_corr_cholesky(2); 1 ~ categorical(w); 2 ~ ordered_logistic(0, c);
      w ~ multi_normal(s, quad_form_diag(R, s)); w ~ multi_normal_cholesky(s, diag_pre_multiply(s, L));
      w ~ multi_normal(s, add_diag(gp_exp_quad_cov({0.0, 1.0, 3.0}, s[1], s[2]), s[3]));
    }`;
  const { target } = trace(await prepareProgram({ text }, {}, 1));
  const checks = [...target.addends.keys()].filter(({ args }) => Number.isNaN(args[1]) || args[1] === -Infinity);
  assert.equal(checks.length, 0);
});
