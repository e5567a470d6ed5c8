import assert from "node:assert/strict";
import { test } from "node:test";
import betainc from "@stdlib/math-base-special-betainc";
import gammaln from "@stdlib/math-base-special-gammaln";
import binomialLogMass from "@stdlib/stats-base-dists-binomial-logpmf";
import gammaCdf from "@stdlib/stats-base-dists-gamma-cdf";
import inverseGammaCdf from "@stdlib/stats-base-dists-invgamma-cdf";
import laplaceCdf from "@stdlib/stats-base-dists-laplace-cdf";
import negativeBinomialLogMass from "@stdlib/stats-base-dists-negative-binomial-logpmf";
import normalCdf from "@stdlib/stats-base-dists-normal-cdf";
import poissonLogMass from "@stdlib/stats-base-dists-poisson-logpmf";
import studentCdf from "@stdlib/stats-base-dists-t-cdf";
import fc from "fast-check";
import * as m from "../model/harness.ts";
import { failure } from "../support/assertions.ts";
import { generator } from "../support/random.ts";

const sigmoid = (x) => 1 / (1 + Math.exp(-x));
const logBeta = (a, b) => gammaln(a) + gammaln(b) - gammaln(a + b);
const summed = (logMass) => (k, a, b) => m.sumOf(m.range(k + 1).map((j) => Math.exp(logMass(j, a, b))));
const at = (body, ...point) => m.evaluate(m.modelOf(point.length, body), point);
const constantValue = (body) => at(() => body(), 0)[0];

/** Each has arguments a and b from 0.5 to 2.5, and a reference for x from 0.1 to 0.9. */
const CONTINUOUS = {
  normal: [m.normal, normalCdf],
  laplace: [m.laplace, laplaceCdf],
  logistic: [m.logistic, (x, a, b) => sigmoid((x - a) / b)],
  cauchy: [m.cauchy, (x, a, b) => studentCdf((x - a) / b, 1)],
  studentT: [(a, b) => m.studentT(a, 0.5, b), (x, a, b) => studentCdf((x - 0.5) / b, a)],
  halfNormal: [m.halfNormal, (x, a) => 2 * normalCdf(x, 0, a) - 1],
  halfCauchy: [m.halfCauchy, (x, a) => 2 * studentCdf(x / a, 1) - 1],
  halfStudentT: [m.halfStudentT, (x, a, b) => 2 * studentCdf(x / b, a) - 1],
  exponential: [m.exponential, (x, a) => gammaCdf(x, 1, a)],
  weibull: [m.weibull, (x, a, b) => gammaCdf((x / b) ** a, 1, 1)],
  gamma: [m.gamma, gammaCdf],
  inverseGamma: [m.inverseGamma, inverseGammaCdf],
  logNormal: [m.logNormal, (x, a, b) => normalCdf(Math.log(x), a, b)],
  uniform: [(a, b) => m.uniform(a.neg(), b.add(1)), (x, a, b) => (x + a) / (a + b + 1)],
  beta: [m.beta, (x, a, b) => betainc(x, a, b)],
  truncated: [
    (a, b) => m.truncated(m.normal(a, b), { upper: 1 }),
    (x, a, b) => normalCdf(x, a, b) / normalCdf(1, a, b),
  ],
  mixture: [
    (a, b) => m.mixture([0.3, 0.7], [m.normal(a, b), m.gamma(a, b)]),
    (x, a, b) => 0.3 * normalCdf(x, a, b) + 0.7 * gammaCdf(x, a, b),
  ],
};

/** The same for counts from 0 to 4. */
const DISCRETE = {
  bernoulli: [(a) => m.bernoulli(a.div(3)), (k, a) => (k === 0 ? 1 - a / 3 : 1)],
  bernoulliLogit: [m.bernoulliLogit, (k, a) => (k === 0 ? sigmoid(-a) : 1)],
  binomial: [(a) => m.binomial(4, a.div(3)), summed((k, a) => binomialLogMass(k, 4, a / 3))],
  binomialLogit: [(a) => m.binomialLogit(7, a), summed((k, a) => binomialLogMass(k, 7, sigmoid(a)))],
  betaBinomial: [
    (a, b) => m.betaBinomial(6, a, b),
    summed((k, a, b) => logBeta(k + a, 6 - k + b) - logBeta(a, b) - logBeta(k + 1, 7 - k) - Math.log(7)),
  ],
  poisson: [m.poisson, summed(poissonLogMass)],
  poissonLog: [m.poissonLog, summed((k, a) => poissonLogMass(k, Math.exp(a)))],
  negativeBinomial: [m.negativeBinomial, summed((k, a, b) => negativeBinomialLogMass(k, a, b / (1 + b)))],
  negativeBinomial2: [m.negativeBinomial2, summed((k, a, b) => negativeBinomialLogMass(k, b, b / (a + b)))],
  categorical: [
    (a, b) => m.categorical(m.stack([a, b, 1]).div(a.add(b).add(1))),
    (k, a, b) => m.sumOf([a, b, 1].slice(0, k + 1)) / (a + b + 1),
  ],
  categoricalLogit: [
    (a, b) => m.categoricalLogit([a.log(), b.log(), 0]),
    (k, a, b) => m.sumOf([a, b, 1].slice(0, k + 1)) / (a + b + 1),
  ],
  orderedLogistic: [(a, b) => m.orderedLogistic(a, [0, b, 3]), (k, a, b) => sigmoid(([0, b, 3][k] ?? Infinity) - a)],
  "a mixture of counts": [
    (a) => m.mixture([0.3, 0.7], [m.bernoulli(0), m.poisson(a)]),
    (k, a) => 0.3 + 0.7 * summed(poissonLogMass)(k, a),
  ],
};

function forArguments(check) {
  const property = fc.property(fc.nat(), (seed) => {
    const { uniform } = generator(seed);
    check(0.5 + 2 * uniform(), 0.5 + 2 * uniform(), 0.1 + 0.8 * uniform());
  });
  fc.assert(property, { seed: 1, numRuns: 4 });
}

for (const [name, [make, cdf]] of Object.entries(CONTINUOUS)) {
  test(`${name} has its tails, and their gradients in every argument`, () => {
    const [below, above] = ["logCdf", "logCcdf"].map((tail) => m.modelOf(3, ([a, b, x]) => make(a, b)[tail](x)));
    forArguments((a, b, x) => {
      const tails = [below, above].map((recording) => m.evaluate(recording, [a, b, x])[0]);
      m.assertClose(tails, [Math.log(cdf(x, a, b)), Math.log1p(-cdf(x, a, b))]);
      for (const recording of [below, above]) m.assertGradient(recording, [a, b, x]);
    });
    const ends = ([a, b]) =>
      make(a, b)
        .logCdf(Infinity)
        .add(make(a, b).logCcdf([-Infinity, -Infinity]));
    m.assertClose(at(ends, 1, 2), [0, 0, 0]);
  });
}

for (const [name, [make, cdf]] of Object.entries(DISCRETE)) {
  test(`${name} has its tails and their gradients, between whole numbers and outside its support too`, () => {
    const points = [-1, 0, 1, 1.5, 2, 3, 4];
    const weights = m.wobble(points.length);
    const [below, above] = ["logCdf", "logCcdf"].map((tail) =>
      m.modelOf(2, ([a, b]) => make(a, b)[tail](points).max(-1000).exp().dot(weights)),
    );
    forArguments((a, b) => {
      const expected = m.sumOf(points.map((x, row) => (x < 0 ? 0 : cdf(Math.floor(x), a, b)) * weights[row]));
      m.assertClose(m.evaluate(below, [a, b])[0], expected);
      m.assertClose(m.evaluate(above, [a, b])[0], m.sumOf(weights) - expected);
      for (const recording of [below, above]) m.assertGradient(recording, [a, b]);
    });
  });
}

test("far tails keep their digits and their gradients", () => {
  // Figures are from mpmath at 50 digits: ncdf, gammainc, betainc, and a sum of masses for the beta-binomial.
  for (const [tail, argument, expected] of [
    [(a) => m.normal(0, a).logCdf(-100), 1, -5005.52420869421],
    [(a) => m.halfNormal(a).logCcdf(80), 1, -3204.60797417633],
    [(a) => m.studentT(a, 0, 1).logCcdf(1e30), 3, -207.13493493042],
    [(a) => m.cauchy(0, a).logCdf(-1e200), 1, -461.661748484659],
    [(a) => m.halfCauchy(a).logCdf(1e-200), 1, -461.661748484659 + Math.LN2],
    [(a) => m.gamma(a, 1).logCcdf(3000), 2.5, -2988.27463156068],
    [(a) => m.gamma(a, 1).logCdf(1e-20), 40, -1952.38871410999],
    [(a) => m.beta(a, 3).logCdf(1e-12), 50, -1374.36113362568],
    [(a) => m.truncated(m.normal(0, a), { lower: 50 }).logCcdf(60), 1, -550.182199541147],
    [(a) => m.poisson(a).logCdf(3), 2000, -1978.98755171598],
    [(a) => m.poisson(a).logCcdf(500), 2, -2272.27633511125],
    [(a) => m.binomial(5000, a).logCdf(3), 0.6, -4556.47764385473],
    [(a) => m.negativeBinomial(a, 1.5).logCcdf(5000), 3, -4567.04909584778],
    [(a) => m.betaBinomial(200, a, 900).logCcdf(190), 2, -464.558420092416],
    [(a) => m.betaBinomial(200, a, 900).logCdf(190), 2, -Math.exp(-464.558420092416)],
    [(a) => m.exponential(a).logCcdf(1e15), 2, -2e15],
    [(a) => m.weibull(a, 1).logCdf(1e-200), 3, 3 * Math.log(1e-200)],
    [(a) => m.laplace(0, a).logCdf(100), 1, -Math.exp(-100) / 2],
    [(a) => m.logistic(0, a).logCcdf(1e5), 1, -1e5],
  ]) {
    const recording = m.modelOf(1, ([a]) => tail(a));
    m.assertClose(m.evaluate(recording, [argument])[0], expected, 1e-11, 0);
    m.assertGradient(recording, [argument]);
  }
});

test("vonMises has its density, tails and gradients at every concentration", () => {
  // The angle from the location, κ, the log density and the log of the mass above, by mpmath's besseli and quad.
  const recordings = ["logDensity", "logCcdf", "logCdf"].map((part) =>
    m.modelOf(3, ([x, location, logKappa]) => m.vonMises(location, logKappa.exp())[part](x)),
  );
  for (const [angle, kappa, logDensity, logAbove] of [
    [0.5, 0.001, -1.83699973384744, -0.86667660064802],
    [1, 2, -1.58126599615602, -2.20344350745341],
    [3.1, 7, -13.9593160334052, -17.1431819765371],
    [0.01, 19.9, 0.568978123260942, -0.729139880555438],
    [0.2, 20.1, 0.174377271410632, -1.67727414902848],
    [2.5, 25, -44.3431954600819, -46.9145038931607],
    [0.05, 300, 1.5576134590783, -1.64319131039445],
    [3, 1000, -1987.45768255672, -1992.34863931161],
    [1, 1e6, -459691.70531524, -459705.348222814],
  ]) {
    const [point, mirrored] = [angle, -angle].map((x) => [x + 1, 1, Math.log(kappa)]);
    const values = recordings.map((recording) => m.evaluate(recording, point)[0]);
    m.assertClose(values, [logDensity, logAbove, Math.log1p(-Math.exp(logAbove))], 1e-12);
    m.assertClose(m.evaluate(recordings[2], mirrored)[0], logAbove, 1e-12);
    for (const recording of recordings) m.assertGradient(recording, point);
  }
  m.assertClose(
    constantValue(() => m.vonMises(0, 0).logCdf(Math.PI / 2)),
    Math.log(0.75),
  );
  m.assertClose(
    at(([x]) => m.vonMises(0, 2).logCdf(x.add(4)), 0),
    [0, 0],
  );
});

test("rows may have their own trials, and degenerate counts have their tails", () => {
  m.assertClose(
    constantValue(() => m.betaBinomial([1, 3, 9], 1, 1).logCdf(2)),
    Math.log(0.75 * 0.3),
  );
  m.assertClose(
    constantValue(() => m.betaBinomial([4, 9], 1, 1).logCcdf([2, 3])),
    Math.log(0.4 * 0.6),
  );
  m.assertClose(
    constantValue(() => m.poisson(0).logCdf(0)),
    0,
  );
  m.assertClose(
    constantValue(() => m.binomial(5, 0).logCdf(2)),
    0,
  );
  m.assertClose(
    constantValue(() => m.binomial(5, 1).logCdf(2)),
    -Infinity,
  );
  m.assertClose(
    at(([a]) => m.weibull(a, 2).logCcdf([0, -1]), 1.5),
    [0, 0],
  );
});

test("a tail is NaN where its point is, or where an argument has left its domain", () => {
  for (const tail of [
    (a) => m.normal(0, a).logCdf(1),
    (a) => m.exponential(a).logCcdf(1),
    (a) => m.poisson(a).logCcdf(1),
    (a) => m.gamma(2, 1).logCcdf(a.sqrt()),
  ])
    assert.ok(Number.isNaN(at(([a]) => tail(a), -1)[0]), String(tail));
});

test("what has no tails says so", () => {
  assert.throws(() => m.dirichlet([1, 1]).logCdf(0.5), failure("invalid-model", /logCdf, dirichlet must be .* one/));
  assert.throws(() => at(([x]) => m.poisson(1).logCdf(x), 0), failure("invalid-model", /poisson's logCdf.*numbers/));
  assert.throws(() => m.normal(0, 1).logCcdf([1, null]), failure("invalid-data", /normal's logCcdf: row 1/));
  assert.throws(() => m.normal([0, 1], 1).logCdf([1, 2, 3]), failure("invalid-data", /3.* and .*2/));
  assert.throws(() => m.betaBinomial(1e12, 1, 1).logCdf(3), failure("limit-exceeded", /betaBinomial/));
});
