// Gradients make a normal approximation exact where the density is normal, and are refused where they would mislead.
import assert from "node:assert/strict";
import { test } from "node:test";
import { scoresNeeded, sharpen } from "../../src/auto/transforms/sharpen.ts";
import { defineModel, normal, sample } from "../../src/index.ts";
import { fitGaussian, whiten } from "../../src/smc/gaussian.ts";
import { Engine } from "../../src/wasm/engine.ts";
import { assertBetween, assertEstimate, assertNear, codesOf } from "../support/assertions.ts";
import { dot, generator } from "../support/random.ts";

const engine = await Engine.create();
const [SIZE, COUNT] = [20, 500];

/** `draw` makes a point from standard normals, and `score` gives the log density's gradient at it. */
function fitBoth(draw, score) {
  const { normals } = generator(1);
  const draws = Array.from({ length: COUNT }, () => draw(normals(SIZE)));
  const chosen = draws.slice(0, scoresNeeded(SIZE, COUNT));
  const [points, at, gradients] = [draws, chosen, chosen.map(score)].map((x) => engine.batchFrom(x.flat(), SIZE));
  const plain = fitGaussian(points, undefined, COUNT);
  return { plain, sharp: sharpen(plain, points, COUNT, { points: at, gradients }) };
}

/** A chain in which each coordinate is half the last, plus noise of its own scale. */
const chain = {
  draw(z) {
    const x = [];
    for (const [k, value] of z.entries()) x.push(3 + 0.5 * (x[k - 1] ?? 0) + value * 2 ** -(k % 5));
    return x;
  },
  noise: (x) => x.map((value, k) => (value - 3 - 0.5 * (x[k - 1] ?? 0)) * 2 ** (k % 5)),
  score: (x) => chain.noise(x).map((z, k, all) => 0.5 * (all[k + 1] ?? 0) * 2 ** ((k + 1) % 5) - z * 2 ** (k % 5)),
};

test("a correlated normal is found exactly, where its points alone are a tenth of an sd off", () => {
  const { plain, sharp } = fitBoth(chain.draw, chain.score);
  const z = generator(2).normals(SIZE);
  const errorOf = (fitted) => {
    const whitened = whiten(engine.batchFrom(chain.draw(z), SIZE), fitted).read();
    return Math.max(...z.map((value, k) => Math.abs(whitened[k] - value)));
  };
  assertBetween(errorOf(plain), 0.1, 1, "the plain error");
  assertBetween(errorOf(sharp), 0, 1e-6, "the sharpened error");
  assertNear(sharp.logDeterminant, -40 * Math.LN2, 1e-6, "the log determinant");
});

const REFUSED = {
  "a cliff": [(z) => z.with(0, Math.abs(z[0])), (x) => x.map((value) => -value)],
  "a wrong gradient": [(z) => z, (x) => x.map((value) => -2 * value)],
  "a gradient that is not finite": [(z) => z, (x) => x.map((value) => (value > 3 ? Number.NaN : -value))],
  "a funnel": [
    ([v, ...rest]) => [v, ...rest.map((value) => value * Math.exp(0.3 * v))],
    ([v, ...rest]) => [
      0.3 * (dot(rest, rest) * Math.exp(-0.6 * v) - rest.length) - v,
      ...rest.map((value) => -value * Math.exp(-0.6 * v)),
    ],
  ],
};

for (const [name, [draw, score]] of Object.entries(REFUSED)) {
  test(`${name} is refused`, () => assert.equal(fitBoth(draw, score).sharp, undefined));
}

test("60 informed directions take about one move a stage from the prior", async () => {
  const y = generator(3).normals(60);
  const model = defineModel(({ param, observe }) => observe(y, normal(param("x", normal(0, 1), 60), 0.5)));
  const fit = await sample(model, { seed: 1, subspace: { tolerance: 0.1 } });
  const logEvidence = -0.5 * (dot(y, y) / 1.25 + 60 * Math.log(2.5 * Math.PI));
  assertEstimate({ mean: fit.logEvidence, error: fit.logEvidenceError }, logEvidence, 0.003, "the log evidence");
  assertBetween(Math.max(...fit.stages.slice(2).map(({ moves }) => moves)), 1, 3, "the most moves");
  assert.deepEqual(codesOf(fit), []);
});
