// A map is a bijection with the Jacobian that it reports, and a fitted one takes its points to a standard normal.
import assert from "node:assert/strict";
import { describe, test } from "node:test";
import { determinant } from "ml-matrix";
import { fitMap, ORDERINGS } from "../../src/auto/transforms/fit-map.ts";
import { changeOf } from "../../src/auto/transforms/map.ts";
import { mixtureTransform } from "../../src/auto/transforms/mixture.ts";
import { findModes } from "../../src/auto/transforms/modes.ts";
import { bridgeEvidence } from "../../src/fit/bridge.ts";
import { Engine } from "../../src/wasm/engine.ts";
import { Random } from "../../src/wasm/random.ts";
import { assertBetween, assertNear, rootMeanSquare, summarise } from "../support/assertions.ts";
import { dot, generator } from "../support/random.ts";
import { bentMap, linearMap, mixtureOf } from "./maps.ts";

const engine = await Engine.create();
const COUNT = 2000;
const STEP = 1e-5;
const NORMAL_ENTROPY = 0.5 * Math.log(2 * Math.PI * Math.E);

function sampleOf(shape, seed = 1) {
  const { normals } = generator(seed);
  const points = engine.batchFrom(Array.from({ length: COUNT }, () => shape(normals(3))).flat(), 3);
  return { points, weights: engine.batch(1, COUNT).assign(1 / COUNT), distinct: COUNT };
}

/** Each takes three standard normals, and gives the mean log Jacobian of doing so. */
const SHAPES = {
  banana: [([a, b, c]) => [0.1 * b + a * a, 3 * a, c], Math.log(0.3)],
  funnel: [([a, b, c]) => [b * Math.exp(a), c * Math.exp(a), 0.5 * a], Math.log(0.5)],
  "sharp peak": [([a, b, c]) => [100 * a, Math.sinh(2 * b), 50 * c], Math.log(10_000) + 1.057],
};
const fitted = Object.entries(SHAPES).map(([name, [shape]]) => [name, fitMap(sampleOf(shape), ORDERINGS).map]);

for (const [name, map] of [["linear map", linearMap(3)], ["bent map", bentMap(3)], ...fitted]) {
  describe(`the ${name}`, () => {
    const { normals } = generator(2);
    const references = Array.from({ length: 20 }, () => normals(3));
    const at = (reference) => {
      const { points, logJacobian } = changeOf(map).outward(engine.batchFrom(reference, 3));
      return [...points.read(), ...logJacobian.read()];
    };
    /** For each coordinate, the derivatives of the point and of the log Jacobian. */
    const differences = (reference) =>
      reference.map((_, axis) => {
        const [up, down] = [STEP, -STEP].map((step) => at(reference.with(axis, reference[axis] + step)));
        return up.map((value, row) => (value - down[row]) / (2 * STEP));
      });

    test("inverts, with one Jacobian both ways", () => {
      const there = changeOf(map).outward(engine.batchFrom(references.flat(), 3));
      const back = changeOf(map).inward(there.points);
      for (const gap of back.points.sub(engine.batchFrom(references.flat(), 3)).read()) assertNear(gap, 0, 1e-10);
      for (const gap of back.logJacobian.sub(there.logJacobian).read()) assertNear(gap, 0, 1e-10);
    });

    test("has the Jacobian and the pull-back of finite differences", () => {
      for (const reference of references) {
        const [slopes, gradient] = [differences(reference), normals(3)];
        assertNear(at(reference)[3], Math.log(Math.abs(determinant(slopes.map((row) => row.slice(0, 3))))), 1e-6);
        const pulled = changeOf(map)
          .trace(engine.batchFrom(reference, 3))
          .pullBack(engine.batchFrom(gradient, 3))
          .read();
        for (const [axis, value] of pulled.entries()) {
          assertNear(value, dot(slopes[axis], [...gradient, 1]), 1e-6 * (1 + Math.abs(value)));
        }
      }
    });
  });
}

for (const [name, map] of fitted) {
  test(`the map fitted to the ${name} is within a quarter of a nat of it on new points`, () => {
    const [shape, meanLogJacobian] = SHAPES[name];
    const { points, logJacobian } = changeOf(map).inward(sampleOf(shape, 3).points);
    const surprises = points.squaredNorm().mul(0.5).add(logJacobian).read();
    const crossEntropy = summarise([...surprises]).mean + 1.5 * Math.log(2 * Math.PI);
    assertBetween(crossEntropy - 3 * NORMAL_ENTROPY - meanLogJacobian, -0.1, 0.25, "the divergence");
  });
}

test("modes are found with their shares, and one mode is left whole", () => {
  const sharesOf = (shape) => findModes(sampleOf(shape)).map(({ share }) => share);
  assert.deepEqual(
    sharesOf(([a, b, c]) => [a, a + 0.1 * b, c]),
    [1],
  );
  const { uniform } = generator(4);
  const shares = sharesOf(([a, b, c]) => [a, b + [-15, 0, 0, 15, 15, 15][Math.floor(6 * uniform())], c]).sort();
  assert.equal(shares.length, 3);
  for (const [index, share] of shares.entries()) assertNear(share, (index + 1) / 6, 0.04);
});

test("a mixture's density integrates to 1", () => {
  // The grid is even in asinh, so that it reaches far into the tails.
  const step = 0.04;
  const nodes = Array.from({ length: 401 }, (_, index) => (index - 200) * step);
  const grid = nodes.flatMap((a) => nodes.flatMap((b) => [Math.sinh(a), Math.sinh(b)]));
  const { maps, shares, degrees } = mixtureOf(2, 2);
  const { points, logRatio } = mixtureTransform(maps.map(changeOf), shares, degrees).locate(
    new Random(engine, 1),
    engine.batchFrom(grid, 2),
  );
  const densities = points
    .squaredNorm()
    .mul(-0.5)
    .sub(logRatio)
    .exp()
    .div(2 * Math.PI)
    .read();
  const areas = nodes.flatMap((a) => nodes.map((b) => Math.cosh(a) * Math.cosh(b) * step ** 2));
  assertNear(dot(areas, densities), 1, 0.003);
});

describe("bridge sampling", () => {
  /** The posterior is N(shift, 1) with this evidence, and the density N(0, 1). Each family holds copies of one draw. */
  function bridge(seed, { shift = 1.5, logEvidence = -1000, copies = 1 } = {}) {
    return engine.scope(() => {
      const { normals } = generator(seed);
      const ratios = (draws) =>
        engine.batchFrom(
          draws.map((x) => logEvidence + shift * x - shift ** 2 / 2),
          1,
        );
      const founders = Array.from({ length: 1000 }, (_, index) => Math.floor(index / copies));
      const posterior = normals(1000).map((x) => x + shift);
      const families = engine.scope(() => engine.indices(1000).assign(engine.batchFrom(founders, 1)));
      return bridgeEvidence(ratios(founders.map((founder) => posterior[founder])), ratios(normals(1000)), { families });
    });
  }

  for (const copies of [1, 20]) {
    test(`its error is its spread, with ${copies} of each posterior draw`, () => {
      const results = Array.from({ length: 200 }, (_, seed) => bridge(seed, { copies }));
      const scores = results.map(({ logEvidence, logEvidenceError }) => (logEvidence + 1000) / logEvidenceError);
      assertNear(summarise(scores).mean, 0, 0.3, "the mean score");
      assertBetween(rootMeanSquare(scores), 0.82, 1.2, "the RMS score");
    });
  }

  test("with no overlap its error is infinite", () => {
    assert.equal(bridge(1, { shift: 15 }).logEvidenceError, Infinity);
  });
});
