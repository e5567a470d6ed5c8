import assert from "node:assert/strict";
import { test } from "node:test";
import binomialLogMass from "@stdlib/stats-base-dists-binomial-logpmf";
import gammaCdf from "@stdlib/stats-base-dists-gamma-cdf";
import negativeBinomialLogMass from "@stdlib/stats-base-dists-negative-binomial-logpmf";
import normalCdf from "@stdlib/stats-base-dists-normal-cdf";
import poissonLogMass from "@stdlib/stats-base-dists-poisson-logpmf";
import {
  columnCount,
  drawReplicate,
  isRecipe,
  shapeOfData,
  simulatorOf,
  valueCount,
} from "../../src/model/distributions/simulation.ts";
import { Expression } from "../../src/model/expression.ts";
import { createNode, peekId } from "../../src/model/graph/node.ts";
import { emitTape } from "../../src/model/tape/emit.ts";
import * as m from "../model/harness.ts";
import { assertEstimate, assertNear, summarise } from "../support/assertions.ts";
import { generator } from "../support/random.ts";

const DRAWS = 4000;

/** Replicates, each with its rows end to end. */
function simulate(distribution, rows = 1, columns = 1, data = undefined) {
  const firstId = peekId();
  const owner = {};
  let inputs = 1;
  const { recipe, values } = simulatorOf(distribution, { rows, columns, data }, (length) => {
    inputs += length;
    return new Expression(createNode("input", length, [], { owner, offset: inputs - length }), true);
  });
  const stored = JSON.parse(JSON.stringify(recipe));
  assert.ok(isRecipe(stored));
  assert.deepEqual([valueCount(stored), columnCount(stored)], [values.length, columns]);
  const { uniform, normals } = generator(7);
  const starts = values.map((_, index) => m.sumOf(values.slice(0, index).map(({ length }) => length)));
  const tape = emitTape(
    inputs,
    values.map(({ node }) => node),
    firstId,
  );
  return m
    .run(
      tape,
      m.range(DRAWS).map(() => normals(inputs)),
    )
    .map((outputs) => {
      const out = new Float64Array(rows * columns);
      for (let row = 0; row < rows; row++) {
        const numbers = values.map(({ length }, index) => outputs[starts[index] + (row % length)]);
        drawReplicate(stored, numbers, uniform, out, row * columns);
      }
      return out;
    });
}

function assertMean(draws, statistic, truth, largestError = 0.05) {
  assertEstimate(summarise(draws.map(statistic)), truth, largestError, String(statistic));
}

/** Kolmogorov's distance, at a level that chance passes once in 10,000 times. */
function assertCdf(draws, cdf, points) {
  for (const point of points) {
    const share = draws.filter(([x]) => x <= point).length / DRAWS;
    assertNear(share, cdf(point), 2.23 / Math.sqrt(DRAWS), `the share up to ${point}`);
  }
}

const sigmoid = (x) => 1 / (1 + Math.exp(-x));
const COUNTS = {
  bernoulli: [m.bernoulli(0.3), (k) => binomialLogMass(k, 1, 0.3), 1],
  bernoulliLogit: [m.bernoulliLogit(1), (k) => binomialLogMass(k, 1, sigmoid(1)), 1],
  "a small binomial": [m.binomial(9, 0.7), (k) => binomialLogMass(k, 9, 0.7), 9],
  "a binomial that is split": [m.binomial(17, 0.45), (k) => binomialLogMass(k, 17, 0.45), 17],
  "a binomial of rare events": [m.binomialLogit(1e6, -12), (k) => binomialLogMass(k, 1e6, sigmoid(-12)), 30],
  "a small poisson": [m.poisson(2.5), (k) => poissonLogMass(k, 2.5), 15],
  "a poisson that is split": [m.poissonLog(3), (k) => poissonLogMass(k, Math.exp(3)), 50],
  negativeBinomial: [m.negativeBinomial(0.6, 0.25), (k) => negativeBinomialLogMass(k, 0.6, 0.2), 40],
  negativeBinomial2: [m.negativeBinomial2(12, 4), (k) => negativeBinomialLogMass(k, 4, 0.25), 60],
  betaBinomial: [m.betaBinomial(9, 2, 1), (k) => Math.log((k + 1) / 55), 9],
  categorical: [m.categorical([0.2, 0, 0.8]), (k) => Math.log([0.2, 0, 0.8][k]), 2],
  categoricalLogit: [m.categoricalLogit([1, 2, 3].map(Math.log)), (k) => Math.log((k + 1) / 6), 2],
  orderedLogistic: [m.orderedLogistic(1, [1, 1 + Math.log(4)]), (k) => Math.log([0.5, 0.3, 0.2][k]), 2],
  "a zero-inflated poisson": [
    m.mixture([0.3, 0.7], [m.bernoulli(0), m.poisson(4)]),
    (k) => Math.log(0.3 * Number(k === 0) + 0.7 * Math.exp(poissonLogMass(k, 4))),
    15,
  ],
};

for (const [name, [distribution, logMass, highest]] of Object.entries(COUNTS)) {
  test(`draws of ${name} have its frequencies`, () => {
    const draws = simulate(distribution);
    assert.ok(draws.every(([count]) => Number.isInteger(count) && count >= 0));
    assertCdf(draws, (k) => m.sumOf(m.range(k + 1).map((j) => Math.exp(logMass(j)))), m.range(highest + 1));
  });
}

test("huge counts have their mean and variance", () => {
  for (const [distribution, mean, variance] of [
    [m.poisson(1e14), 1e14, 1e14],
    [m.binomial(1e12, 0.25), 2.5e11, 1.875e11],
  ]) {
    const scores = simulate(distribution).map(([count]) => (count - mean) / Math.sqrt(variance));
    assertMean(scores, (z) => z, 0);
    assertMean(scores, (z) => z * z, 1);
  }
});

test("continuous draws follow their distribution function", () => {
  const points = m.range(40).map((index) => index / 4 - 3);
  const phi = (x) => normalCdf(x, 0, 1);
  assertCdf(simulate(m.gamma(2, 1.5)), (x) => gammaCdf(x, 2, 1.5), points);
  const half = m.truncated(m.normal(0, 1), { lower: 1 });
  const halfCdf = (x) => Math.max(0, 1 - phi(-x) / phi(-1));
  assertCdf(simulate(half), halfCdf, points);
  const nested = m.mixture([0.6, 0.4], [m.mixture([0.5, 0.5], [m.normal(-2, 1), half]), m.normal(4, 1)]);
  assertCdf(simulate(nested), (x) => 0.3 * phi(x + 2) + 0.3 * halfCdf(x) + 0.4 * phi(x - 4), points);
});

test("rows have their own arguments, and are independent", () => {
  const draws = simulate(m.normal([1, -2], 0.5), 2);
  assertMean(draws, ([a]) => a, 1);
  assertMean(draws, ([a, b]) => a * b, -2);
  assertMean(simulate(m.negativeBinomial2(1, 1), 2), ([a, b]) => a * b, 1, 0.06);
});

test("vectors have their moments", () => {
  const covariance = [
    [1, 0.6],
    [0.6, 0.5],
  ];
  const pairs = simulate(m.multivariateNormal([1, -1], covariance), 2, 2);
  assertMean(pairs, ([, , c]) => c, 1);
  assertMean(pairs, ([a, b]) => (a - 1) * (b + 1), 0.6);
  assertMean(pairs, ([a, , , d]) => (a - 1) * (d + 1), 0);
  const shares = simulate(m.dirichlet([1, 2, 5]), 1, 3);
  assertMean(shares, ([, , c]) => c, 5 / 8, 0.005);
  assertMean(shares, ([a, b]) => a * b, 2 / 72, 0.001);
  const sorted = simulate(m.ordered(m.uniform(0, 1)), 1, 3);
  for (const index of m.range(3)) assertMean(sorted, (row) => row[index], (index + 1) / 4, 0.005);
});

test("a multinomial's replicates keep each row's trials", () => {
  const data = [
    [5, 0, 0, 0],
    [10, 0, 20, 70],
  ];
  const draws = simulate(m.multinomial([0.2, 0, 0.3, 0.5]), 2, 4, data);
  assert.ok(draws.every((row) => m.sumOf(row.slice(0, 4)) === 5 && m.sumOf(row.slice(4)) === 100 && row[5] === 0));
  assertMean(draws, (row) => row[0], 1);
  assertMean(draws, (row) => ((row[4] - 20) * (row[7] - 50)) / 10, -1);
});

test("angles have their mean resultant", () => {
  // I₁(κ) / I₀(κ), by mpmath's besseli.
  for (const [kappa, resultant] of [
    [0, 0],
    [2, 0.697774657964008],
  ]) {
    const draws = simulate(m.vonMises(3, kappa));
    assert.ok(draws.every(([angle]) => Math.abs(angle) <= Math.PI));
    assertMean(draws, ([angle]) => Math.cos(angle - 3), resultant, 0.012);
    assertMean(draws, ([angle]) => Math.sin(angle - 3), 0, 0.012);
  }
  assertMean(simulate(m.vonMises(0, 1e20)), ([angle]) => 1e20 * angle ** 2, 1);
});

test("the shape of data counts rows and columns", () => {
  const simplex = m.dirichlet([1, 1]);
  for (const [distribution, data, rows, columns] of [
    [m.normal([0, 1, 2], 1), 5, 3, 1],
    [simplex, [0.5, 0.5], 1, 2],
    [simplex, Array(3).fill([0.5, 0.5]), 3, 2],
  ]) {
    const shape = shapeOfData(distribution, data, rows);
    assert.deepEqual([shape.rows, shape.columns], [rows, columns]);
  }
});

test("values outside their domain give NaN, and a damaged recipe is refused", () => {
  const { uniform } = generator(1);
  for (const [recipe, values] of [
    [{ kind: "poisson" }, [-1]],
    [{ kind: "binomial" }, [3, Number.NaN]],
    [{ kind: "vonMises" }, [0, Number.NaN]],
    [{ kind: "categorical", size: 2 }, [1.5, -0.5]],
    [{ kind: "mixture", components: [{ kind: "poisson" }] }, [Number.NaN, 1]],
  ]) {
    const out = new Float64Array(1);
    drawReplicate(recipe, values, uniform, out);
    assert.ok(Number.isNaN(out[0]), recipe.kind);
  }
  const wide = { kind: "mixture", components: [{ kind: "given", size: 2 }] };
  for (const damaged of [null, { kind: "other" }, { kind: "given", size: 0 }, wide]) assert.ok(!isRecipe(damaged));
});
