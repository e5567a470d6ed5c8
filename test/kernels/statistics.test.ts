import assert from "node:assert/strict";
import { test } from "node:test";
import fc from "fast-check";
import { innerWeights } from "../../src/smc/cloud.ts";
import {
  addFamilySums,
  coarseRanks,
  largest,
  means,
  normalise,
  screenLogLikelihoods,
  weightedProducts,
  weightedSums,
} from "../../src/wasm/statistics.ts";
import { assertClose, counts, engine, forAll, rowsOf, sparseWeights, sum, table } from "./support.ts";

const population = { count: counts, rows: fc.integer({ min: 1, max: 11 }), weighted: fc.boolean() };

/** Particles of weight 0 hold NaN, which `weigh` leaves out as the kernels must. */
function drawPopulation({ count, rows, weighted }, tools) {
  const weights = weighted ? sparseWeights(count, tools) : Array(count).fill(1);
  const x = table(rows, count, (_, particle) => (weights[particle] ? tools.signed() : Number.NaN));
  return {
    x,
    batch: tools.place(x),
    weights: weighted ? tools.place([weights]) : undefined,
    weigh: (term) => sum(weights.map((weight, particle) => (weight ? weight * term(particle) : 0))),
  };
}

test("weighted sums and means pass over particles of weight 0", () => {
  forAll(population, (drawn, tools) => {
    const { x, batch, weights, weigh } = drawPopulation(drawn, tools);
    const expected = x.map((row) => weigh((particle) => row[particle]));
    assertClose(weightedSums(batch, weights), expected);
    assertClose(means(batch, weights), weights ? expected : expected.map((total) => total / drawn.count));
  });
});

test("a second batch multiplies the first, row by row", () => {
  forAll(population, (drawn, tools) => {
    const { x, batch, weights, weigh } = drawPopulation(drawn, tools);
    const y = table(drawn.rows, drawn.count, tools.signed);
    const expected = x.map((values, row) => weigh((particle) => values[particle] * y[row][particle]));
    assertClose(weightedSums(batch, weights, tools.place(y)), expected);
  });
});

test("inner weights sum to 1 in each particle at any offset, or are all 0", () => {
  forAll({ ...population, offset: fc.constantFrom(0, -1e12, 900) }, ({ rows, count, offset }, tools) => {
    const logs = table(rows, count, () => (tools.uniform() < 0.4 ? -Infinity : offset + 9 * tools.signed()));
    const relative = (row, at) => Math.exp(logs[row][at] - Math.max(...logs.map((values) => values[at])));
    const expected = table(rows, count, (row, at) => relative(row, at) / sum(logs.map((_, k) => relative(k, at))) || 0);
    assertClose(rowsOf(innerWeights({ logWeights: tools.place(logs) })), expected, 1e-15);
  });
});

test("weighted products fill a symmetric matrix, about any centre", () => {
  forAll({ ...population, centred: fc.boolean() }, (drawn, tools) => {
    const { x, batch, weights, weigh } = drawPopulation(drawn, tools);
    const centre = Float64Array.from(x, () => (drawn.centred ? tools.signed() : 0));
    const expected = table(x.length, x.length, (a, b) =>
      weigh((at) => (x[a][at] - centre[a]) * (x[b][at] - centre[b])),
    );
    assertClose(weightedProducts(batch, weights, drawn.centred ? centre : undefined).values, expected.flat());
  });
});

test("normalise gives weights, their log sum and the ESS at any offset", () => {
  const drawn = { count: counts, offset: fc.constantFrom(0, -1e12, 1e4), spread: fc.constantFrom(0, 1, 400) };
  forAll(drawn, ({ count, offset, spread }, { uniform, pick, signed, place }) => {
    const [logs] = table(1, count, () =>
      uniform() < 0.2 ? pick([-Infinity, Number.NaN]) : offset + spread * signed(),
    );
    logs[Math.floor(uniform() * count)] = offset;
    const top = Math.max(...logs.filter(Number.isFinite));
    const raw = logs.map((value) => Math.exp(value - top) || 0);
    const total = sum(raw);
    const { weights, logSum, ess } = normalise(place([logs]));
    const [actual] = rowsOf(weights);
    assertClose(
      actual,
      raw.map((weight) => weight / total),
      1e-14,
    );
    assert.ok(actual.every((weight, at) => raw[at] > 0 || weight === 0));
    assertClose(logSum, top + Math.log(total), 1e-14);
    assertClose(ess, total ** 2 / sum(raw.map((weight) => weight ** 2)));
  });
});

test("normalise gives zeros, not NaN, when nothing has weight", () => {
  for (const logs of [[-Infinity], [Number.NaN, Number.NaN], [-Infinity, Number.NaN, -Infinity]]) {
    const { weights, logSum, ess } = normalise(engine.batchFrom(logs, 1));
    assert.deepEqual([rowsOf(weights)[0], logSum, ess], [logs.map(() => 0), -Infinity, 0]);
  }
});

test("largest finds the first maximum and passes over NaN", () => {
  forAll({ count: counts }, ({ count }, { uniform, signed, place }) => {
    const [x] = table(1, count, () => (uniform() < 0.2 ? Number.NaN : Math.round(20 * signed()) - 50));
    const value = Math.max(...x.filter(Number.isFinite));
    assert.deepEqual(largest(place([x])), { value, particle: x.indexOf(value) });
  });
});

test("coarse ranks count the pivots below each value", () => {
  forAll({ count: counts }, ({ count }, { signed, place }) => {
    const [x] = table(1, count, signed);
    const [pivots] = table(1, 16, (_, pivot) => x[Math.floor((pivot * count) / 16)]);
    const expected = x.map((value) => pivots.filter((pivot) => pivot < value).length);
    assert.deepEqual(rowsOf(coarseRanks(place([x]))), [expected]);
  });
});

test("family sums add each particle to its family's entry", () => {
  forAll({ count: counts, size: counts }, ({ count, size }, { uniform, signed, place }) => {
    const [x] = table(1, count, signed);
    const [families] = table(1, count, () => Math.floor(uniform() * size));
    const sums = addFamilySums(engine.batch(1, size).assign(1), place([x]), place([families]));
    assertClose(
      rowsOf(sums),
      table(1, size, (_, family) => 1 + sum(x.filter((_, at) => families[at] === family))),
    );
  });
});

test("screening turns NaN into −∞, and reports the first NaN and +∞", () => {
  forAll({ count: counts }, ({ count }, { uniform, pick, signed, place }) => {
    const [x] = table(1, count, () => (uniform() < 0.05 ? pick([Number.NaN, Infinity, -Infinity]) : signed()));
    const batch = place([x]);
    assert.deepEqual(screenLogLikelihoods(batch), {
      undefinedCount: x.filter(Number.isNaN).length,
      firstUndefined: x.findIndex(Number.isNaN),
      firstInfinite: x.indexOf(Infinity),
    });
    assert.deepEqual(rowsOf(batch), [x.map((value) => (Number.isNaN(value) ? -Infinity : value))]);
  });
});
