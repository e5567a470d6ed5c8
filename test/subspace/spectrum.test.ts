import assert from "node:assert/strict";
import { describe, test } from "node:test";
import { FULL_REACH } from "../../src/subspace/estimate.ts";
import { chooseDimension } from "../../src/subspace/selection.ts";
import { spectrumOf } from "../../src/subspace/spectrum.ts";
import { distanceBetween, givenSplit } from "../../src/subspace/subspace.ts";
import { Engine } from "../../src/wasm/engine.ts";
import { assertNear } from "../support/assertions.ts";
import { dot, randomBasis } from "../support/random.ts";

const engine = await Engine.create();
const SIZE = 9;
const DIRECTIONS = randomBasis(4, SIZE, 2);
// biome-ignore format: a Hadamard matrix
const SIGNS = [[1, 1, 1, 1], [1, -1, 1, -1], [1, 1, -1, -1], [1, -1, -1, 1]];

/** Four gradients, each a mix of all the directions, whose matrix has exactly these eigenvalues. */
const gradientsWith = (eigenvalues) =>
  SIGNS.map((signs) =>
    Array.from({ length: SIZE }, (_, row) =>
      eigenvalues.reduce((sum, value, rank) => sum + signs[rank] * Math.sqrt(value) * DIRECTIONS[rank][row], 0),
    ),
  );

const spectrum = (gradients, weights, reach = FULL_REACH) =>
  spectrumOf(engine.batchFrom(gradients.flat(), SIZE), weights && engine.batchFrom(weights, 1), reach);

function assertSpectrum({ eigenvalues, vectors }, expected, tolerance = 1e-10) {
  assert.equal(eigenvalues.length, expected.length);
  expected.forEach((value, rank) => {
    assertNear(eigenvalues[rank] / value, 1, tolerance, `eigenvalue ${rank} over the exact one`);
    assertNear(Math.abs(dot(vectors[rank], DIRECTIONS[rank])), 1, tolerance, `the cosine of vector ${rank}`);
  });
}

describe("the spectrum", () => {
  test("has the eigenpairs of the gradient matrix, from fewer gradients than dimensions", () => {
    assertSpectrum(spectrum(gradientsWith([50, 7, 2, 0.1])), [50, 7, 2, 0.1]);
  });

  test("takes no rounding noise for signal beside an eigenvalue of 1e18", () => {
    assertSpectrum(spectrum(gradientsWith([1e18])), [1e18]);
  });

  test("resolves signal that lies below the noise of the matrix itself", () => {
    assertSpectrum(spectrum(gradientsWith([1e18, 3, 0.5])), [1e18, 3, 0.5], 1e-5);
  });

  test("weights its gradients", () => {
    assertSpectrum(spectrum(DIRECTIONS, [0.6, 0.3, 0.1, 0]), [0.6, 0.3, 0.1]);
  });

  test("leaves out gradients that are not finite, and counts those that had weight", () => {
    const bad = [Number.NaN, Infinity, -Infinity].map((value) => DIRECTIONS[0].with(3, value));
    const gradients = [...bad, ...gradientsWith([5, 2])];
    assertSpectrum(spectrum(gradients), [5, 2]);
    assert.equal(spectrum(gradients).leftOut, 3);
    assert.equal(spectrum(gradients, [0, 0, 0.2, 0.2, 0.2, 0.2, 0.2]).leftOut, 1);
  });

  test("keeps the trace that lies beyond its reach", () => {
    const { eigenvalues, remainder } = spectrum(gradientsWith([8, 4, 2, 1]), undefined, {
      mostVectors: 2,
      negligible: 0,
    });
    assert.equal(eigenvalues.length, 2);
    assertNear(eigenvalues[0] + eigenvalues[1] + remainder, 15, 1e-10);
  });

  test("of zero gradients is empty", () => {
    assert.deepEqual(spectrum(gradientsWith([0])), { eigenvalues: [], vectors: [], remainder: 0, leftOut: 0 });
  });
});

describe("the rules", () => {
  for (const [eigenvalues, rule, expected, remainder = 0] of [
    [[1000, 800, 5, 3, 2], "gap", 2],
    [[1e14, 1e11, 1e11, 1e11], "gap", 4],
    [[500, 0.01, 1e-12, 1e-30], "gap", 1],
    [[1000, 10, 9], "gap", 1, 8],
    [[], "gap", 1],
    [[60, 25, 10, 5], { explainedVariance: 0.5 }, 1],
    [[60, 25, 10, 5], { explainedVariance: 0.9 }, 3],
    [[60, 25, 10, 5], { explainedVariance: 1 }, 4],
    [[9, 0.4, 0.3, 0.1], { tolerance: 0.5 }, 2],
    [[9, 0.4, 0.3, 0.1], { tolerance: 0.5 }, 3, 0.2],
    [[9, 0.4, 0.3, 0.1], { tolerance: 0 }, 4],
    [[0.1, 0.1], { tolerance: 0.5 }, 1],
    [[9], { dimension: 3 }, 3],
  ]) {
    test(`${JSON.stringify(rule)} keeps ${expected} of [${eigenvalues}] with ${remainder} beyond`, () => {
      assert.equal(chooseDimension({ eigenvalues, remainder }, rule, 5), expected);
    });
  }
});

test("the distance between subspaces is that of their principal angles", () => {
  const [a, b, c] = DIRECTIONS;
  const turned = (from, to, angle) => from.map((value, row) => Math.cos(angle) * value + Math.sin(angle) * to[row]);
  const distanceTo = (basis) => distanceBetween(givenSplit([a, b]), givenSplit(basis));
  assertNear(distanceTo([turned(a, b, 1), turned(b, a, -1)]), 0, 1e-7);
  assertNear(distanceTo([a, turned(b, c, 0.3)]), Math.sin(0.3), 1e-12);
  assert.equal(distanceTo([a]), Infinity);
});
