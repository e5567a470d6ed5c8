// The last rounds draw normals that cancel within blocks. Each particle's law is the same, and the errors allow for it.
import assert from "node:assert/strict";
import { test } from "node:test";
import { defineModel, gamma, normal, poisson, sample } from "../../src/index.ts";
import { logGamma } from "../../src/numerics.ts";
import { Engine } from "../../src/wasm/engine.ts";
import { ANTITHETIC_BLOCK } from "../../src/wasm/operations.ts";
import { Random } from "../../src/wasm/random.ts";
import { assertBetween, assertNear, rootMeanSquare, summarise } from "../support/assertions.ts";

const engine = await Engine.create();

test("balanced normals cancel in each whole block, and the particles left over are as they were", () => {
  const count = 5 * ANTITHETIC_BLOCK + 11;
  const [plain, balanced] = [false, true].map((isBalanced) => new Random(engine, 1, isBalanced).normal(3, count));
  for (let row = 0; row < 3; row++) {
    const values = [...balanced.row(row).read()];
    for (let first = 0; first < 5 * ANTITHETIC_BLOCK; first += ANTITHETIC_BLOCK) {
      assertNear(summarise(values.slice(first, first + ANTITHETIC_BLOCK)).mean, 0, 1e-15);
    }
    assert.deepEqual(values.slice(5 * ANTITHETIC_BLOCK), [
      ...plain
        .row(row)
        .read()
        .slice(5 * ANTITHETIC_BLOCK),
    ]);
  }
});

test("each particle's balanced normals are standard, and independent from row to row", () => {
  const rows = 40_000;
  const normals = new Random(engine, 2, true).normal(rows, ANTITHETIC_BLOCK);
  for (const particle of [0, 7, ANTITHETIC_BLOCK - 1]) {
    const values = [...normals.column(particle)];
    const moments = [
      [(x) => x, 0],
      [(x) => x * x, 1],
      [(x) => x ** 4, 3],
      [(x, row) => x * values.at(row - 1), 0],
    ];
    for (const [term, expected] of moments) {
      const { mean, error } = summarise(values.map(term));
      assertNear(mean, expected, 4 * error, String(term));
    }
  }
});

const CASES = {
  "a normal": {
    model: defineModel(({ param, observe }) => observe(1, normal(param("x", normal(0, 1)), 1))),
    exact: { mean: 0.5, sd: Math.SQRT1_2, logEvidence: -0.25 - 0.5 * Math.log(4 * Math.PI) },
    leastGain: 10,
  },
  "a skewed posterior": {
    model: defineModel(({ param, observe }) => observe([0, 2], poisson(param("x", gamma(0.5, 1))))),
    exact: {
      mean: 2.5 / 3,
      sd: Math.sqrt(2.5) / 3,
      logEvidence: logGamma(2.5) - logGamma(0.5) - Math.log(2 * 3 ** 2.5),
    },
    leastGain: 1.5,
  },
};

for (const [name, { model, exact, leastGain }] of Object.entries(CASES)) {
  test(`on ${name}, means beat independent draws, sds keep up, and the errors are the spread`, async () => {
    const fits = [];
    for (let seed = 0; seed < 80; seed++) fits.push(await sample(model, { seed, particles: 1000 }));
    const draws = fits[0].draws("x").length;
    assertBetween(fits[0].ess("x"), draws / 2, draws * (1 + 1e-12), "the effective sample size");
    assert.match(fits[0].summary(), /^x +[\d.]+ +0\.0*[1-9]/m);
    const misses = fits.map((fit) => fit.mean("x") - exact.mean);
    assertBetween((exact.sd / rootMeanSquare(misses)) ** 2 / draws, leastGain, Infinity, "the gain");
    const sdMisses = fits.map((fit) => fit.sd("x") / exact.sd - 1);
    assertBetween(rootMeanSquare(sdMisses) * Math.sqrt(draws), 0.4, 1.5, "the sds' error × √draws");
    const scores = [
      fits.map((fit, seed) => misses[seed] / fit.mcse("x")),
      fits.map((fit) => (fit.logEvidence - exact.logEvidence) / fit.logEvidenceError),
    ];
    for (const each of scores) assertBetween(rootMeanSquare(each), 0.7, 1.25, "the RMS score");
  });
}
