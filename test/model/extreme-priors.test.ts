import assert from "node:assert/strict";
import { describe, test } from "node:test";
import gammaln from "@stdlib/math-base-special-gammaln";
import normalCdf from "@stdlib/stats-base-dists-normal-cdf";
import { compileLikelihood } from "../../src/model/tape/compile.ts";
import * as m from "./harness.ts";

const { assertClose, evaluate, record, transform } = m;
const POINTS = m.range(241).map((index) => [index / 4 - 30]);
const logPhi = (z) => Math.log(normalCdf(z, 0, 1));
const ABOVE_ZERO = Number.MIN_VALUE;

/** A prior, and the ends of its support. */
const PRIORS = {
  laplace: [m.laplace(0, 1)],
  cauchy: [m.cauchy(0, 5)],
  "studentT(0.1)": [m.studentT(0.1, 0, 5)],
  "studentT(1)": [m.studentT(1, 0, 5)],
  "studentT(10⁶)": [m.studentT(1e6, 0, 5)],
  halfNormal: [m.halfNormal(5), ABOVE_ZERO],
  halfCauchy: [m.halfCauchy(5), ABOVE_ZERO],
  "halfStudentT(0.1)": [m.halfStudentT(0.1, 5), ABOVE_ZERO],
  "logNormal(0, 100)": [m.logNormal(0, 100), ABOVE_ZERO],
  exponential: [m.exponential(1e-3), ABOVE_ZERO],
  "weibull(0.005)": [m.weibull(0.005, 1), ABOVE_ZERO],
  "gamma(0.001, 0.001)": [m.gamma(0.001, 0.001), ABOVE_ZERO],
  "gamma(10⁶, 1)": [m.gamma(1e6, 1), ABOVE_ZERO],
  "inverseGamma(0.001, 0.001)": [m.inverseGamma(0.001, 0.001), ABOVE_ZERO],
  "beta(0.01, 0.01)": [m.beta(0.01, 0.01), 0, 1],
  "beta(0.5, 10⁵)": [m.beta(0.5, 1e5), 0, 1],
  "uniform(0, 1)": [m.uniform(0, 1), 0, 1],
  "uniform(−0.1, 0.7)": [m.uniform(-0.1, 0.7), -0.1, 0.7],
  "normal above 0": [m.truncated(m.normal(0, 1), { lower: 0 }), ABOVE_ZERO],
  "normal above 100": [m.truncated(m.normal(0, 1), { lower: 100 }), 100],
  "normal from −41 to −40": [m.truncated(m.normal(0, 1), { lower: -41, upper: -40 }), -41, -40],
  "halfNormal above 50": [m.truncated(m.halfNormal(1), { lower: 50 }), 50],
  "cauchy above 0": [m.truncated(m.cauchy(0, 1), { lower: 0 }), 0],
  "cauchy above 10¹²": [m.truncated(m.cauchy(0, 1), { lower: 1e12 }), 1e12],
  "studentT above 0": [m.truncated(m.studentT(3, 0, 1), { lower: 0 }), 0],
  "studentT below −10⁶": [m.truncated(m.studentT(3, 0, 1), { upper: -1e6 }), -Infinity, -1e6],
  "gamma above 2000": [m.truncated(m.gamma(0.5, 1), { lower: 2000 }), 2000],
  "gamma(0.001) below 1": [m.truncated(m.gamma(0.001, 0.001), { upper: 1 }), ABOVE_ZERO, 1],
  "beta above 0.999": [m.truncated(m.beta(2, 200), { lower: 0.999 }), 0.999, 1],
  "two distant normals": [m.mixture([0.3, 0.7], [m.normal(-20, 1), m.normal(20, 0.1)])],
  "a spike and a cauchy": [m.mixture([0.9, 0.1], [m.normal(0, 0.01), m.cauchy(0, 1)])],
  "two gammas": [m.mixture([0.5, 0.5], [m.gamma(0.7, 1), m.gamma(2, 1)]), ABOVE_ZERO],
  "two uniforms": [m.mixture([0.4, 0.6], [m.uniform(0, 1), m.uniform(2, 3)]), 0, 3],
};

describe("from z = −30 to 30 a prior is finite, monotone and in its support, with a finite slope", () => {
  for (const [name, [prior, lower = -Infinity, upper = Infinity]] of Object.entries(PRIORS)) {
    test(name, () => {
      const recording = record(({ param, factor }) => factor(param("theta", prior)));
      const results = m.run(compileLikelihood(recording, true), POINTS);
      results.forEach(([value, slope], index) => {
        const where = `at z = ${POINTS[index]} the value is ${value} and the slope ${slope}`;
        assert.ok(Number.isFinite(value) && value >= lower && value <= upper, where);
        assert.ok(index === 0 || value >= results[index - 1][0] - 1e-12 * Math.abs(value), where);
        assert.ok(Number.isFinite(slope) && slope >= 0, where);
      });
      assert.ok(results[0][0] < results.at(-1)[0]);
    });
  }
});

test("a sparse dirichlet stays on the simplex, and an ordered vector in order", () => {
  const scores = [-30, -8, -0.5, 0, 1, 8, 30];
  const points = scores.flatMap((a) => scores.flatMap((b) => scores.map((c) => [a, b, c])));
  const sparse = m.dirichlet([0.01, 0.01, 0.01, 0.01]);
  for (const shares of transform(sparse, points)) {
    assert.ok(shares.every((share) => share >= 0 && share <= 1));
    assertClose(m.sumOf(shares), 1, 1e-14);
  }
  for (const [a, b, c] of transform(m.ordered(m.normal(0, 1)), points, 3))
    assert.ok(a > -40 && a <= b && b <= c && c < 60);
  const recording = record(({ param, factor, observe }) => {
    const shares = param("shares", sparse);
    factor(shares.gather([0, 1, 1, 3]).log());
    observe([0, 2, 1, 0], m.poisson(shares.mul(5)));
  });
  assert.ok(m.run(compileLikelihood(recording, true), points).flat().every(Number.isFinite));
});

describe("the log of a value that has rounded to a bound", () => {
  const check = (prior, z, body, expected) => {
    const recording = record(({ param, factor }) => factor(body(param("theta", prior, 2).at(1))));
    assertClose(evaluate(recording, [0, z])[0], expected);
    m.assertGradient(recording, [0, z]);
  };

  test("beta", () => {
    // Near 0 the distribution function is x^a / (a·B(a, b)).
    const logTail = (logPhi(-6) + Math.log(0.01) + 2 * gammaln(0.01) - gammaln(0.02)) / 0.01;
    const prior = m.beta(0.01, 0.01);
    check(prior, -6, (p) => m.bernoulli(p).logDensity(1), logTail);
    check(prior, 6, (p) => m.binomial(3, p).logDensity(0), 3 * logTail);
    check(prior, 6, (p) => p.neg().add(1).log(), logTail);
    check(prior, 6, (p) => m.stack([1]).sub(p).log(), logTail);
    check(prior, -6, (p) => m.beta(2, 1).logDensity(p), logTail + Math.LN2);
  });

  test("gamma and inverseGamma", () => {
    const logValue = (logPhi(-3) + gammaln(1.001)) / 0.001 - Math.log(0.001);
    const prior = m.gamma(0.001, 0.001);
    check(prior, -3, (rate) => m.poisson(rate.mul(3)).logDensity(1), logValue + Math.log(3));
    check(prior, -3, (rate) => m.exponential(rate).logDensity(2), logValue);
    const flat = logValue / 2 - Math.log(2 * Math.PI) / 2;
    check(prior, -3, (precision) => m.normal(0, precision.pow(-0.5)).logDensity(1), flat);
    check(m.inverseGamma(0.001, 0.001), 3, (variance) => m.normal(0, variance.sqrt()).logDensity(1), flat);
  });

  test("through truncated and mixture", () => {
    const [vague, split] = [m.gamma(0.001, 0.001), m.beta(0.01, 0.01)];
    const logOf = (prior, z, body) =>
      evaluate(
        record(({ param, factor }) => factor(body(param("theta", prior)))),
        [z],
      )[0];
    const [log, logComplement] = [(x) => x.log(), (p) => p.neg().log1p()];
    // Each of these is the plain prior in another guise.
    for (const [plain, z, body, bounds] of [
      [vague, -3, log, { lower: 0, upper: 1e9 }],
      [split, -6, log, { lower: -1, upper: 1 }],
      [split, 6, logComplement, { lower: 0, upper: 2 }],
    ]) {
      check(m.truncated(plain, bounds), z, body, logOf(plain, z, body));
      check(m.mixture([0.2, 0.8], [plain, plain]), z, body, logOf(plain, z, body));
    }
  });

  test("1 − a share of a dirichlet", () => {
    const recording = record(({ param, factor }) =>
      factor(
        param("p", m.dirichlet([0.01, 0.004, 0.006]))
          .at(0)
          .neg()
          .log1p(),
      ),
    );
    assertClose(
      evaluate(recording, [6, 0.3])[0],
      (logPhi(-6) + Math.log(0.01) + 2 * gammaln(0.01) - gammaln(0.02)) / 0.01,
    );
    m.assertGradient(recording, [6, 0.3]);
  });

  test("uniform(0, 1), and a probit", () => {
    check(m.uniform(0, 1), 20, (p) => m.bernoulli(p).logDensity(0), logPhi(-20));
    check(m.normal(0, 1), 20, (x) => m.bernoulli(x.normalCdf()).logDensity(0), logPhi(-20));
  });
});

test("where a prior's argument leaves its domain, the log-likelihood is undefined", () => {
  const priors = [
    (x) => m.normal(0, x),
    (x) => m.gamma([1, 2], m.stack([1, x])),
    (x) => m.uniform(0, x),
    (x) => m.truncated(m.cauchy(0, 1), { lower: 0, upper: x }),
    (x) => m.ordered(m.logNormal(0, x.sqrt())),
    (x) => m.dirichlet([1, x]),
    (x) => m.mixture([0.5, x], [m.normal(0, 1), m.normal(1, 1)]),
    (x) =>
      m.multivariateNormal(0, [
        [1, 0],
        [0, x],
      ]),
  ];
  for (const prior of priors) {
    const recording = record(({ param }) => void param("y", prior(param("x", m.normal(0, 1))), 2));
    const at = (x) => evaluate(recording, [x, 0.1, 0.2].slice(0, recording.dimension))[0];
    assert.deepEqual([at(0.5), at(-0.5)], [0, Number.NaN], String(prior));
  }
});
