// Exact answers for what CmdStan's densities cannot show: parameters, draws and the evidence.
import assert from "node:assert/strict";
import { test } from "node:test";
import { loadFit, sample, saveFit } from "../../src/index.ts";
import { readData, stanModel } from "../../src/stan/index.ts";

const fitOf = async (text, data) => sample(await stanModel(text, data), { seed: 1 });
const assertNear = (found, exact, slack, what) =>
  assert.ok(Math.abs(found - exact) < slack, `${what}: ${found}, not ${exact}`);

test("a sum_to_zero_matrix has the projection of its prior", async () => {
  const fit =
    await fitOf(`parameters { sum_to_zero_matrix[3, 4] Z; } model { to_vector(Z) ~ normal(0, 2); 1 ~ normal(Z[2, 3], 1); }
    generated quantities { real off = max(abs(append_row(Z * ones_vector(4), Z' * ones_vector(3)))); }`);
  const variance = 4 * (2 / 3) * (3 / 4);
  assertNear(fit.mean("Z", 6), variance / (variance + 1), 0.02, "the mean");
  assertNear(fit.logEvidence, -0.5 / (variance + 1) - Math.log(2 * Math.PI * (variance + 1)) / 2, 0.02, "the evidence");
  assertNear(fit.mean("off"), 0, 1e-12, "the sums");
});

test("tuples may be data, parameters and generated quantities", async () => {
  const program = `data { array[2] tuple(real, int<lower=0>) d; } parameters { tuple(real<lower=0>, vector[2]) p; }
    model { p.1 ~ exponential(1); p.2 ~ std_normal(); for (i in 1:2) { d[i].2 ~ poisson(p.1); d[i].1 ~ normal(p.2[i], 1); } }
    generated quantities { array[2] tuple(int, int) pairs = {(1, -1), (2, -2)}; tuple(int, int) drawn = pairs[categorical_rng([0.5, 0.5]')];
      drawn = (drawn.2, drawn.1); int apart = drawn.1 + drawn.2; }`;
  const content = JSON.stringify({
    d: [
      { 1: 2, 2: 3 },
      { 1: -1, 2: 5 },
    ],
  });
  const { data, warnings } = await readData([{ name: "d.json", content }], { program });
  assert.deepEqual(warnings, []);
  const fit = loadFit(saveFit(await fitOf(program, data)));
  assertNear(fit.mean("p.1"), 3, 0.03, "the rate");
  assertNear(fit.mean("p.2", 1), -0.5, 0.02, "the second mean");
  assertNear(fit.mean("drawn.2"), 1.5, 0.02, "the draw");
  assert.equal(fit.sd("apart"), 0);
  await assert.rejects(stanModel(program, { d: [{ 1: 2, 2: 3 }, { 1: 1 }] }), /d\.2\[2\] is missing/);
});

test("a Jacobian that a function adds belongs to the prior", async () => {
  for (const call of ["lower_bound_jacobian(u, 0)", "own_jacobian(u)"]) {
    const fit = await fitOf(`functions { real own_jacobian(real u) { jacobian += u; return exp(u); } }
      parameters { real u; } transformed parameters { real rate = ${call}; } model { rate ~ exponential(1); 2 ~ poisson(rate); }`);
    assertNear(fit.mean("rate"), 1.5, 0.02, call);
    assertNear(fit.logEvidence, Math.log(1 / 8), 0.02, call);
  }
});

test("target() holds the Jacobians of the parameters", async () => {
  // Without the Jacobian of s, the posterior would be exponential.
  const fit = await fitOf("parameters { real<lower=0> s; } model { target += -s; target += target(); }");
  assertNear(fit.mean("s"), 1, 0.02, "the mean of a gamma(2, 2)");
  assertNear(fit.sd("s"), Math.SQRT1_2, 0.02, "its sd");
});

test("hmm_latent_rng draws whole paths", async () => {
  const fit = await fitOf(`generated quantities {
    array[3] int z = hmm_latent_rng(log([[0.2, 1, 0.5], [0.8, 1, 0.1]]), [[0.9, 0.1], [0.3, 0.7]], [0.5, 0.5]'); }`);
  const [seen, moves] = [
    [
      [0.2, 0.8],
      [1, 1],
      [0.5, 0.1],
    ],
    [
      [0.9, 0.1],
      [0.3, 0.7],
    ],
  ];
  const paths = [0, 1, 2, 3, 4, 5, 6, 7].map((code) => [code & 1, (code >> 1) & 1, code >> 2]);
  const weights = paths.map(([a, b, c]) => seen[0][a] * moves[a][b] * moves[b][c] * seen[2][c]);
  const total = weights.reduce((sum, weight) => sum + weight);
  for (const [at, path] of paths.entries())
    assertNear(
      fit.expectation(({ z }) => path.every((state, t) => z[t] === state + 1)),
      weights[at] / total,
      0.012,
      String(path),
    );
});

test("a solver that fails is not passed over in silence", async () => {
  const noRoot = await fitOf(`functions { vector f(vector y, real a) { return square(y) - a; } }
    parameters { real a; } model { a ~ normal(1, 1); 1 ~ normal(solve_newton(f, [1]', a)[1], 1); }`);
  assert.match(noRoot.warnings.find(({ code }) => code === "program-failed").message, /no root/);
  const peaked = `functions { real f(real x, real xc, array[] real p, array[] real r, array[] int i) { return exp(-square(x - 50)); } }
    transformed data { real area = integrate_1d(f, 0, positive_infinity(), {1.0}, {1.0}, {1}); } parameters { real a; }`;
  await assert.rejects(stanModel(peaked), /integrate_1d did not converge/);
});

test("a hurdle that rounds to +∞ under the prior is still fitted", async () => {
  const fitWith = (zero) =>
    fitOf(
      `parameters { real a; } model { a ~ normal(0, 30); for (y in {2, 3, 5}) target += poisson_log_lpmf(y | a) - ${zero}; }`,
    );
  const [rounding, exact] = [await fitWith("log1m(exp(-exp(a)))"), await fitWith("log1m_exp(-exp(a))")];
  assertNear(rounding.mean("a"), exact.mean("a"), 0.02, "the mean");
  assertNear(rounding.logEvidence, exact.logEvidence, 0.03, "the evidence");
});
