import assert from "node:assert/strict";
import { test } from "node:test";
import erfc from "@stdlib/math-base-special-erfc";
import gammainc from "@stdlib/math-base-special-gammainc";
import fc from "fast-check";
import { bytesOf, crc32 } from "../../src/crc32.ts";
import { replaceActive } from "../../src/subspace/subspace.ts";
import { Engine } from "../../src/wasm/engine.ts";
import { mixKey, Random } from "../../src/wasm/random.ts";
import { assertClose, counts, engine, forAll, rowsOf, sum, table } from "./support.ts";

const normalCdf = (x) => erfc(-x / Math.SQRT2) / 2;
const stream = (key) => new Random(engine, key);

function assertMean(values, term, mean, variance, what) {
  let total = 0;
  for (let at = 0; at < values.length; at++) total += term(values[at], at);
  const score = (total / values.length - mean) / Math.sqrt(variance / values.length);
  assert.ok(Math.abs(score) < 4, `${what} is ${score} standard errors off`);
}

/** Kolmogorov and Smirnov's test, at a level of 0.001. */
function assertDistribution(values, cdf) {
  const { length } = values;
  const gap = values.toSorted().reduce((most, x, at) => Math.max(most, Math.abs(cdf(x) - (at + 0.5) / length)), 0);
  assert.ok(gap * Math.sqrt(length) < 1.95, `the scaled distance is ${gap * Math.sqrt(length)}`);
}

const normals = stream(1).normal(40, 100_000).read();

test("normals have the first four moments of N(0, 1)", () => {
  assertMean(normals, (x) => x, 0, 1, "the mean");
  assertMean(normals, (x) => x * x, 1, 2, "the variance");
  assertMean(normals, (x) => x * x * x, 0, 15, "the third moment");
  assertMean(normals, (x) => x * x * x * x, 3, 96, "the fourth moment");
});

test("normals have the right mass in each tail, on both sides of the ziggurat's base", () => {
  for (const edge of [-4.3, -3.9, -3.654, -3, 3, 3.654, 3.9, 4.3]) {
    const mass = normalCdf(-Math.abs(edge));
    assertMean(normals, (x) => Number(x / edge > 1), mass, mass, `the mass beyond ${edge}`);
  }
});

test("normals pass a chi-square test on bins as narrow as the ziggurat's wedges", () => {
  const bins = new Float64Array(700);
  for (const x of normals) if (Math.abs(x) < 3.5) bins[Math.floor((x + 3.5) * 100)]++;
  const statistic = bins.reduce((total, observed, bin) => {
    const expected = normals.length * (normalCdf((bin + 1) / 100 - 3.5) - normalCdf(bin / 100 - 3.5));
    return total + (observed - expected) ** 2 / expected;
  }, 0);
  assert.ok(Math.abs(statistic - bins.length) < 4 * Math.sqrt(2 * bins.length), `the statistic is ${statistic}`);
});

test("uniforms are uniform, and never 0 or 1", () => {
  const uniforms = stream(2).uniform(3, 50_001).read();
  assertDistribution(uniforms, (x) => x);
  assert.ok(uniforms.every((x) => x > 0 && x < 1));
});

test("chi-square draws have their distribution", () => {
  for (const degrees of [2, 2.5, 5, 20]) {
    assertDistribution(stream(degrees).chiSquare(degrees, 40_001).read(), (x) => gammainc(x / 2, degrees / 2));
  }
});

test("lanes, rows and tiles are uncorrelated, in value and in size", () => {
  const some = normals.subarray(0, 400_000);
  for (const [between, lag] of Object.entries({ rows: 1, lanes: 40, steps: 80, tiles: 40 * 64 })) {
    assertMean(some, (x, at) => x * normals[at + lag], 0, 1, `the product between ${between}`);
    assertMean(some, (x, at) => (x * x - 1) * (normals[at + lag] ** 2 - 1), 0, 4, `the squares between ${between}`);
  }
});

test("neighbouring keys, and successive draws from one key, are uncorrelated", () => {
  const random = stream(7);
  const [first, ...others] = [random, random, stream(8), stream(7.5)].map((one) => one.normal(1, 100_000).read());
  for (const other of others) assertMean(first, (x, at) => x * other[at], 0, 1, "the product");
});

test("the first draws of successive seeds are themselves a sample", () => {
  const firsts = new Float64Array(5000).map((_, seed) => engine.scope(() => stream(seed).normal(1, 1).column(0)[0]));
  assertDistribution(firsts, normalCdf);
});

test("keys are distinct whole numbers of 53 bits", () => {
  const keys = table(200, 200, mixKey).flat();
  assert.equal(new Set(keys).size, keys.length);
  assert.ok(keys.every((key) => Number.isSafeInteger(key) && key >= 0));
  assertDistribution(Float64Array.from(keys), (key) => key / 2 ** 53);
});

test("the same key gives the same bits on a fresh engine, and whole tiles do not depend on the count", async () => {
  const draw = (random, count) =>
    [random.normal(3, count), random.uniform(2, count), random.chiSquare(5, count)].map((batch) =>
      batch.particles(0, 128).read(),
    );
  assert.deepEqual(draw(new Random(await Engine.create(), 3), 128), draw(stream(3), 201));
});

test("a random walk adds the factor times the stream's normals", () => {
  forAll({ count: counts, rows: fc.integer({ min: 1, max: 12 }), key: fc.nat() }, ({ count, rows, key }, tools) => {
    const factor = table(rows, rows, (row, column) => (column > row ? 0 : tools.signed()));
    const x = table(rows, count, tools.signed);
    const noise = rowsOf(stream(key).normal(rows, count));
    const dense = { rows, columns: rows, values: Float64Array.from(factor.flat()) };
    assertClose(
      rowsOf(stream(key).randomWalk(tools.place(x), dense)),
      table(rows, count, (row, at) => x[row][at] + sum(factor[row].map((entry, column) => entry * noise[column][at]))),
    );
  });
});

test("the Metropolis test accepts where the stream's uniform is below the ratio, and NaN rejects", () => {
  forAll({ count: counts, key: fc.nat() }, ({ count, key }, { uniform, pick, signed, place }) => {
    const special = [Number.NaN, Infinity, -Infinity, 0];
    const [logRatios] = table(1, count, () => (uniform() < 0.2 ? pick(special) : signed() - 1));
    const [uniforms] = rowsOf(stream(key).uniform(1, count));
    const expected = logRatios.map((logRatio, at) => Number(uniforms[at] < Math.exp(logRatio)));
    const { mask, accepted } = stream(key).accept(place([logRatios]));
    assert.deepEqual([rowsOf(mask)[0], accepted], [expected, sum(expected)]);
  });
});

test("points drawn given their active part are plain normals with that part replaced", () => {
  const shape = { count: counts, size: fc.integer({ min: 1, max: 5 }), blocks: fc.integer({ min: 1, max: 3 }) };
  forAll(shape, ({ count, size, blocks }, { signed, place }) => {
    const basis = { rows: size, columns: 7, values: new Float64Array(7 * size).map(signed) };
    const active = place(table(size, count, signed));
    const plain = stream(9);
    for (const block of stream(9)
      .givenActive(basis, active, engine.batch(7 * blocks, count))
      .split(7)) {
      assert.deepEqual(rowsOf(block), rowsOf(replaceActive(plain.normal(7, count), basis, active)));
    }
  });
});

test("a key gives the normals that it gave in every release", () => {
  assert.equal(crc32(bytesOf(stream(1).normal(300, 1003).read())), 1246476571);
});
