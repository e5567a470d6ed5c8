// Densities and quantiles against stdlib, and against closed forms.
import assert from "node:assert/strict";
import { describe, test } from "node:test";
import betaLogpdf from "@stdlib/stats-base-dists-beta-logpdf";
import betaQuantile from "@stdlib/stats-base-dists-beta-quantile";
import binomialLogpmf from "@stdlib/stats-base-dists-binomial-logpmf";
import cauchyLogpdf from "@stdlib/stats-base-dists-cauchy-logpdf";
import cauchyQuantile from "@stdlib/stats-base-dists-cauchy-quantile";
import exponentialLogpdf from "@stdlib/stats-base-dists-exponential-logpdf";
import exponentialQuantile from "@stdlib/stats-base-dists-exponential-quantile";
import gammaCdf from "@stdlib/stats-base-dists-gamma-cdf";
import gammaLogpdf from "@stdlib/stats-base-dists-gamma-logpdf";
import gammaQuantile from "@stdlib/stats-base-dists-gamma-quantile";
import invgammaCdf from "@stdlib/stats-base-dists-invgamma-cdf";
import laplaceCdf from "@stdlib/stats-base-dists-laplace-cdf";
import lognormalLogpdf from "@stdlib/stats-base-dists-lognormal-logpdf";
import lognormalQuantile from "@stdlib/stats-base-dists-lognormal-quantile";
import negativeBinomialLogpmf from "@stdlib/stats-base-dists-negative-binomial-logpmf";
import normalCdf from "@stdlib/stats-base-dists-normal-cdf";
import normalLogpdf from "@stdlib/stats-base-dists-normal-logpdf";
import normalQuantile from "@stdlib/stats-base-dists-normal-quantile";
import poissonLogpmf from "@stdlib/stats-base-dists-poisson-logpmf";
import tCdf from "@stdlib/stats-base-dists-t-cdf";
import tLogpdf from "@stdlib/stats-base-dists-t-logpdf";
import tQuantile from "@stdlib/stats-base-dists-t-quantile";
import uniformLogpdf from "@stdlib/stats-base-dists-uniform-logpdf";
import uniformQuantile from "@stdlib/stats-base-dists-uniform-quantile";
import weibullLogpdf from "@stdlib/stats-base-dists-weibull-logpdf";
import weibullQuantile from "@stdlib/stats-base-dists-weibull-quantile";
import { compileQuantities } from "../../src/model/tape/compile.ts";
import * as m from "./harness.ts";

const { assertClose, evaluate, modelOf, transform } = m;
const families = { ...m };
const phi = (z) => normalCdf(z, 0, 1);
const SCORES = [-4, -1.5, -0.2, 0, 0.7, 2, 4];
const POINTS = SCORES.map((z) => [z]);

const half =
  (logpdf) =>
  (x, ...rest) =>
    logpdf(x, ...rest) + Math.LN2;
const scaledT = (x, df, location, scale) => tLogpdf((x - location) / scale, df) - Math.log(scale);

/** Each family's log density and its quantile function (or its distribution function), then sets of arguments. */
const CONTINUOUS = {
  normal: [normalLogpdf, { quantile: normalQuantile }, [-1, 2.5]],
  laplace: [(x, at, b) => exponentialLogpdf(Math.abs(x - at), 1 / b) - Math.LN2, { cdf: laplaceCdf }, [-1, 2.5]],
  cauchy: [cauchyLogpdf, { quantile: cauchyQuantile }, [-1, 2.5]],
  studentT: [scaledT, { quantile: (p, df, at, scale) => at + scale * tQuantile(p, df) }, [3.5, -1, 2.5], [40, 0, 1]],
  halfNormal: [
    half((x, sd) => normalLogpdf(x, 0, sd)),
    { quantile: (p, sd) => normalQuantile((1 + p) / 2, 0, sd) },
    [2.5],
  ],
  halfCauchy: [half((x, s) => cauchyLogpdf(x, 0, s)), { quantile: (p, s) => cauchyQuantile((1 + p) / 2, 0, s) }, [2.5]],
  halfStudentT: [
    half((x, df, s) => scaledT(x, df, 0, s)),
    { cdf: (x, df, s) => 2 * tCdf(x / s, df) - 1 },
    [3, 2.5],
    [0.7, 1],
  ],
  logNormal: [lognormalLogpdf, { quantile: lognormalQuantile }, [-1, 0.8]],
  exponential: [exponentialLogpdf, { quantile: exponentialQuantile }, [2.5]],
  weibull: [weibullLogpdf, { quantile: weibullQuantile }, [1.7, 2.5], [0.5, 1]],
  gamma: [gammaLogpdf, { quantile: gammaQuantile }, [3.5, 2.5], [0.3, 1], [1, 2], [200, 0.1]],
  inverseGamma: [(x, a, b) => gammaLogpdf(1 / x, a, b) - 2 * Math.log(x), { cdf: invgammaCdf }, [3.5, 2.5], [0.6, 1]],
  uniform: [uniformLogpdf, { quantile: uniformQuantile }, [-1, 2.5], [0, 1]],
  beta: [betaLogpdf, { quantile: betaQuantile }, [3.5, 2.5], [0.5, 0.9], [1, 1], [2, 300]],
};

/** The values of `body`, given `values` first as constants and then as parameters. */
function bothWays(values, body, scores = []) {
  return [true, false].map((isConstant) => {
    const recording = modelOf(values.length, (x, builder) => void body(isConstant ? values : [...x], builder));
    return m.run(compileQuantities(recording, false), [[...values, ...scores]])[0].slice(values.length);
  });
}

for (const [name, [logpdf, { quantile, cdf }, ...cases]] of Object.entries(CONTINUOUS)) {
  test(name, () => {
    for (const values of cases) {
      const declare = (rest, { param }) => param("theta", families[name](...rest), SCORES.length);
      for (const thetas of bothWays(values, declare, SCORES)) {
        if (cdf)
          assertClose(
            thetas.map((x) => cdf(x, ...values)),
            SCORES.map(phi),
            1e-7,
            0,
          );
        else
          assertClose(
            thetas,
            SCORES.map((z) => quantile(phi(z), ...values)),
            1e-9,
            1e-5,
          );
        const expected = thetas.map((x) => logpdf(x, ...values));
        const densities = bothWays(values, (rest, { track }) =>
          track("density", families[name](...rest).logDensity(thetas)),
        );
        assertClose(densities, [expected, expected], 1e-9);
        // Cutting at the quantile of Φ(−0.2) checks the inverse transform too.
        const upperPart = m.truncated(families[name](...values), { lower: thetas[2] });
        const inner = SCORES.slice(3).map((z) => [normalQuantile((phi(z) - phi(-0.2)) / phi(0.2), 0, 1)]);
        assertClose(transform(upperPart, inner), thetas.slice(3), 1e-8, 1e-5);
        const [density] = evaluate(
          modelOf(1, (x) => upperPart.logDensity(x)),
          [thetas[4]],
        );
        assertClose(density, expected[4] - Math.log(phi(0.2)), 1e-9);
      }
    }
  });
}

const sigmoid = (x) => 1 / (1 + Math.exp(-x));
const DISCRETE = {
  bernoulli: [(y, p) => binomialLogpmf(y, 1, p), [0, 1], [0.3], [0], [1]],
  bernoulliLogit: [(y, logit) => binomialLogpmf(y, 1, sigmoid(logit)), [0, 1], [-0.8]],
  binomial: [binomialLogpmf, [0, 3, 12], [12, 0.3], [12, 0], [12, 1]],
  binomialLogit: [(y, n, logit) => binomialLogpmf(y, n, sigmoid(logit)), [0, 3, 12], [12, 0.8]],
  poisson: [poissonLogpmf, [0, 3, 120], [4.5], [0]],
  poissonLog: [(y, log) => poissonLogpmf(y, Math.exp(log)), [0, 3, 120], [1.5]],
  negativeBinomial: [(y, r, rate) => negativeBinomialLogpmf(y, r, rate / (1 + rate)), [0, 3, 40], [2.5, 0.4]],
  negativeBinomial2: [(y, mean, r) => negativeBinomialLogpmf(y, r, r / (r + mean)), [0, 3, 40], [6, 2.5]],
};
for (const [name, [logpmf, counts, ...cases]] of Object.entries(DISCRETE)) {
  test(name, () => {
    for (const values of cases) {
      const expected = counts.map((y) => logpmf(y, ...values));
      const masses = bothWays(values, (rest, { track }) => track("mass", families[name](...rest).logDensity(counts)));
      assertClose(masses, [expected, expected]);
    }
  });
}

test("a value outside the support has no density, and an argument outside its domain gives NaN", () => {
  const at = (value, body) => evaluate(modelOf(1, body), [value])[0];
  for (const family of [m.halfNormal(1), m.gamma(2, 1), m.logNormal(0, 1), m.beta(2, 2), m.uniform(0, 3)]) {
    assert.equal(
      at(-1, (x) => family.logDensity(x)),
      -Infinity,
    );
    assert.equal(
      at(-1, (x) => family.logDensity(x.log())),
      Number.NaN,
    );
  }
  assert.equal(
    at(1.5, (p) => m.bernoulli(p).logDensity(1)),
    Number.NaN,
  );
  assert.equal(
    at(-0.5, (p) => m.binomial(3, p).logDensity(0)),
    Number.NaN,
  );
  assert.equal(
    at(-0.5, (rate) => m.poisson(rate).logDensity(0)),
    Number.NaN,
  );
  assert.equal(
    at(-0.5, (sd) => m.normal(0, sd).logDensity(0)),
    Number.NaN,
  );
});

/** The expectations of `statistics(θ)` under a prior of two whitened dimensions, by the trapezoid rule. */
function expectations(prior, size, statistics) {
  const step = 0.25;
  const axis = m.range(57).map((index) => index * step - 7);
  const grid = axis.flatMap((a) => axis.map((b) => [a, b]));
  const weights = grid.map(([a, b]) => (Math.exp(-(a * a + b * b) / 2) * step * step) / (2 * Math.PI));
  const values = transform(prior, grid, size).map(statistics);
  return values[0].map((_, k) => m.sumOf(values.map((row, index) => row[k] * weights[index])));
}

describe("multivariateNormal", () => {
  const entries = [4, 1, -0.6, 2, 0.3, 1];
  const family = ([a, b, c, d, e, f]) =>
    m.multivariateNormal(
      [1, -2, 0.5],
      [
        [a, b, c],
        [b, d, e],
        [c, e, f],
      ],
    );

  test("has its mean and covariance, and its density is that of the scores over the Jacobian", () => {
    const declare = (scores) => bothWays(entries, (rest, { param }) => param("theta", family(rest)), scores);
    for (const way of [0, 1]) {
      const centre = declare([0, 0, 0])[way];
      assertClose(centre, [1, -2, 0.5]);
      const ends = m.range(3).map((k) => declare([0, 0, 0].with(k, 1))[way]);
      const columns = ends.map((end) => end.map((value, row) => value - centre[row]));
      const covariance = (i, j) => m.sumOf(columns.map((column) => column[i] * column[j]));
      assertClose(
        m.range(3).flatMap((i) =>
          m
            .range(3)
            .slice(i)
            .map((j) => covariance(i, j)),
        ),
        entries,
      );
      const peak = -1.5 * Math.log(2 * Math.PI) - m.sumOf(columns.map((column, k) => Math.log(column[k])));
      const density = (data) => bothWays(entries, (rest, { track }) => track("d", family(rest).logDensity(data)))[way];
      assertClose(density([centre, ...ends]), [peak, peak - 0.5, peak - 0.5, peak - 0.5]);
      assertClose(density(ends[0]), peak - 0.5);
    }
  });
});

test("dirichlet has its moments, and the density of a broken stick", () => {
  const moments = expectations(m.dirichlet([2, 0.5, 3.5]), 3, ([a, b, c]) => [a, b, c, a * a, b * c]);
  assertClose(moments, [2 / 6, 0.5 / 6, 3.5 / 6, (2 * 3) / 42, (0.5 * 3.5) / 42], 1e-7);
  const expected = betaLogpdf(0.2, 2, 4) + betaLogpdf(0.3 / 0.8, 0.5, 3.5) - Math.log(0.8);
  const densities = bothWays([2, 0.5, 3.5], (alpha, { track }) =>
    track("d", m.dirichlet(alpha).logDensity([0.2, 0.3, 0.5])),
  );
  assertClose(densities, [expected, expected]);
});

test("ordered has the moments and the density of order statistics", () => {
  const moments = expectations(m.ordered(m.normal(0, 1)), 2, ([a, b]) => [a, b, a * a, a * b]);
  assertClose(moments, [-1 / Math.sqrt(Math.PI), 1 / Math.sqrt(Math.PI), 1, 0], 1e-7);
  const recording = modelOf(3, (x) => m.ordered(m.exponential(1)).logDensity(x));
  assertClose(evaluate(recording, [1, 2, 4])[0], Math.log(6) - 7);
  assert.equal(evaluate(recording, [2, 1, 4])[0], -Infinity);
});

test("a mixture has the weighted density and distribution function", () => {
  const family = ([weight, rest, mean]) => m.mixture([weight, rest], [m.normal(mean, 1), m.gamma(3, 2)]);
  const cdf = (x) => 0.3 * normalCdf(x, -4, 1) + 0.7 * gammaCdf(x, 3, 2);
  const logpdf = (x) => Math.log(0.3 * Math.exp(normalLogpdf(x, -4, 1)) + 0.7 * Math.exp(gammaLogpdf(x, 3, 2)));
  const values = [0.3, 0.7, -4];
  for (const thetas of bothWays(values, (rest, { param }) => param("theta", family(rest), SCORES.length), SCORES)) {
    assertClose(thetas.map(cdf), SCORES.map(phi), 1e-10, 0);
    const densities = bothWays(values, (rest, { track }) => track("d", family(rest).logDensity(thetas)));
    assertClose(densities, [thetas.map(logpdf), thetas.map(logpdf)]);
  }
});

test("a mixture of counts inflates the zeros", () => {
  const recording = modelOf(1, ([rate]) =>
    m.mixture([0.2, 0.8], [m.bernoulli(0), m.poisson(rate)]).logDensity([0, 1, 4]),
  );
  const expected = Math.log(0.2 + 0.8 * Math.exp(-3)) + 2 * Math.log(0.8) + poissonLogpmf(1, 3) + poissonLogpmf(4, 3);
  assertClose(evaluate(recording, [3])[0], expected);
  m.assertGradient(recording, [3]);
});

test("truncation on both sides, and twice over", () => {
  const expected = SCORES.map((z) => normalQuantile(phi(-0.5) + phi(z) * (phi(1) - phi(-0.5)), 1, 2));
  assertClose(transform(m.truncated(m.normal(1, 2), { lower: 0, upper: 3 }), POINTS), expected);
  assertClose(transform(m.truncated(m.truncated(m.normal(1, 2), { lower: 0 }), { upper: 3 }), POINTS), expected);
});

test("an exponential cut far out in its tail has no memory", () => {
  const excess = transform(m.truncated(m.exponential(2), { lower: 1000 }), POINTS).map(([x]) => x - 1000);
  assertClose(
    excess,
    SCORES.map((z) => exponentialQuantile(phi(z), 2)),
    1e-9,
  );
});
