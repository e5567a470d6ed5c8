import assert from "node:assert/strict";
import { test } from "node:test";
import gammaln from "@stdlib/math-base-special-gammaln";
import betaLogDensity from "@stdlib/stats-base-dists-beta-logpdf";
import binomialLogMass from "@stdlib/stats-base-dists-binomial-logpmf";
import normalCdf from "@stdlib/stats-base-dists-normal-cdf";
import fc from "fast-check";
import { softmax } from "../../src/model/functions.ts";
import { failure } from "../support/assertions.ts";
import { generator } from "../support/random.ts";
import * as m from "./harness.ts";

const sigmoid = (x) => 1 / (1 + Math.exp(-x));
const sharesOf = (logits) => logits.map((logit) => Math.exp(logit) / m.sumOf(logits.map(Math.exp)));
const observed = (size, data, make) => m.modelOf(size, (x, { observe }) => void observe(data, make(x)));

const CATEGORIES = [2, 0, 1, 1, 2];
const PREDICTOR = m.wobble(5);
const COUNTS = [
  [3, 0, 2],
  [0, 0, 0],
  [1, 7, 4],
];

/** The data, the distribution at three parameters, and the log density of a row. */
const FAMILIES = {
  categorical: [CATEGORIES, (x) => m.categorical(softmax(x)), (y, x) => Math.log(sharesOf(x)[y])],
  "categorical by row": [
    [1, 0, 0, 1, 1],
    ([a]) => m.categorical([a.mul(PREDICTOR).sigmoid(), a.neg().mul(PREDICTOR).sigmoid()]),
    (y, [a], row) => binomialLogMass(1 - y, 1, sigmoid(a * PREDICTOR[row])),
  ],
  categoricalLogit: [CATEGORIES, m.categoricalLogit, (y, x) => Math.log(sharesOf(x)[y])],
  "categoricalLogit by row": [
    CATEGORIES,
    ([a, b, c]) => m.categoricalLogit([0, a.mul(PREDICTOR), b.mul(PREDICTOR).add(c)]),
    (y, [a, b, c], row) => Math.log(sharesOf([0, a * PREDICTOR[row], b * PREDICTOR[row] + c])[y]),
  ],
  "categorical of a matrix": [
    CATEGORIES,
    (x) => m.categorical(softmax(m.matrix(PREDICTOR.map((value) => x.mul(value))))),
    (y, x, row) => Math.log(sharesOf(x.map((slope) => slope * PREDICTOR[row]))[y]),
  ],
  "categoricalLogit of rows of numbers": [
    CATEGORIES,
    () => m.categoricalLogit(PREDICTOR.map((value) => [0, value, 1])),
    (y, _, row) => Math.log(sharesOf([0, PREDICTOR[row], 1])[y]),
  ],
  orderedLogistic: [
    CATEGORIES,
    ([a, b, c]) => m.orderedLogistic(a.mul(PREDICTOR), m.stack([b, b.add(c.exp())])),
    (y, [a, b, c], row) => {
      const cuts = [-Infinity, b, b + Math.exp(c), Infinity].map((cut) => sigmoid(cut - a * PREDICTOR[row]));
      return Math.log(cuts[y + 1] - cuts[y]);
    },
  ],
  multinomial: [
    COUNTS,
    (x) => m.multinomial(softmax(x)),
    ([i, j, k], x) => {
      const [p, q] = sharesOf(x);
      return binomialLogMass(i, i + j + k, p) + binomialLogMass(j, j + k, q / (1 - p));
    },
  ],
  // Bayes' rule at p = ½: the marginal is the likelihood times the prior over the posterior.
  betaBinomial: [
    [0, 4, 9],
    ([a, b]) => m.betaBinomial(9, a.exp(), b.exp()),
    (y, x) => {
      const [a, b] = x.map(Math.exp);
      return binomialLogMass(y, 9, 0.5) + betaLogDensity(0.5, a, b) - betaLogDensity(0.5, a + y, b + 9 - y);
    },
  ],
  // The sigmoid of a standard logistic variate is uniform.
  logistic: [
    PREDICTOR,
    ([a, b]) => m.logistic(a, b.exp()),
    (y, [a, b]) => -2 * Math.log(2 * Math.cosh((y - a) / Math.exp(b) / 2)) - b,
  ],
};

for (const [name, [data, make, logDensity]] of Object.entries(FAMILIES)) {
  test(`${name} has its log density and gradient`, () => {
    const recording = observed(3, data, make);
    const property = fc.property(fc.nat(), (seed) => {
      const point = generator(seed).normals(3);
      m.assertClose(m.evaluate(recording, point)[0], m.sumOf(data.map((y, row) => logDensity(y, point, row))));
      m.assertGradient(recording, point);
    });
    fc.assert(property, { seed: 1, numRuns: 10 });
  });
}

test("extreme logits and empty categories lose nothing", () => {
  m.assertClose(m.evaluate(observed(2, 0, m.categoricalLogit), [-900, 900]), [-1800, 1, -1]);
  const middle = observed(1, 1, ([x]) => m.orderedLogistic(x, [0, 1]));
  m.assertClose(m.evaluate(middle, [900]), [-900 + Math.log(Math.E - 1), -1]);
  m.assertClose(
    m.evaluate(
      observed(1, [2, 0, 1], () => m.multinomial([0.5, 0, 0.5])),
      [0],
    )[0],
    gammaln(4) - Math.log(16),
  );
});

test("logistic is a prior, out to the far tails", () => {
  const scores = [-30, -2, 0, 0.7, 30];
  const expected = scores.map((z) => 1 + 2 * Math.log(normalCdf(z, 0, 1) / normalCdf(-z, 0, 1)));
  m.assertClose(
    m.transform(
      m.logistic(1, 2),
      scores.map((z) => [z]),
    ),
    expected,
  );
  const [[median]] = m.transform(m.truncated(m.logistic(0, 1), { lower: 0 }), [[0]]);
  m.assertClose(median, Math.log(3));
});

test("arguments that leave their domain give NaN", () => {
  for (const [data, make, point] of [
    [0, m.categorical, [0.5, 0.6]],
    [0, m.categorical, [1.2, -0.2]],
    [[1, 0], m.multinomial, [0.5, 0.6]],
    [0, (x) => m.orderedLogistic(0, x), [1, 0]],
    [1, ([a, b]) => m.betaBinomial(3, a, b), [-0.5, 2]],
    [1, ([a, b]) => m.vonMises(a, b), [0, -1]],
  ])
    assert.ok(Number.isNaN(m.evaluate(observed(2, data, make), point)[0]), String(make));
});

test("bad data and arguments are named", () => {
  const half = [0.5, 0.5];
  for (const [attempt, code, message] of [
    [
      () => m.categorical(half).logDensity([1, 2]),
      "invalid-data",
      /from 0 to 1 \(categories count from 0\).*row 1 is 2/,
    ],
    [() => m.orderedLogistic(0, [0]).logDensity([0.5]), "invalid-data", /orderedLogistic.*row 0 is 0.5/],
    [() => m.categorical([0.5, 0.6]), "invalid-model", /sum of categorical's probabilities.*1.1/],
    [() => m.categoricalLogit(2), "invalid-model", /logits must be a vector/],
    [
      () =>
        m.categoricalLogit([
          [0, 1],
          [0, 1, 2],
        ]),
      "invalid-data",
      /categoricalLogit's logits/,
    ],
    [() => m.orderedLogistic(0, [1, 1]), "invalid-model", /cutpoint 1 minus cutpoint 0 must be positive/],
    [
      () =>
        m.multinomial(half).logDensity([
          [1, 2],
          [1, -2],
        ]),
      "invalid-data",
      /column 1.*row 1 is -2/,
    ],
    [() => m.multinomial(half).logDensity([1, 2, 3]), "invalid-data", /3 entries, but the distribution has 2/],
    [() => m.betaBinomial(3, 1, 1).logDensity([4]), "invalid-data", /number of trials.*row 0 is 4/],
    [() => m.modelOf(1, ([x]) => m.categorical(half).logDensity(x)), "invalid-model", /cannot depend on parameters/],
    [() => m.transform(m.multinomial(half), []), "invalid-model", /multinomial is discrete/],
    [() => m.transform(m.vonMises(0, 1), []), "invalid-model", /vonMises has no quantile function.*factor/],
    [() => m.truncated(m.vonMises(0, 1), { lower: 0 }), "invalid-model", /vonMises has no quantile function/],
  ])
    assert.throws(attempt, failure(code, message));
});
