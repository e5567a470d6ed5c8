import assert from "node:assert/strict";
import { test } from "node:test";
import { callbackModel, defineModel, findSubspace, matmul, normal } from "../../src/index.ts";
import { assertBetween, assertNear, codesOf, failure } from "../support/assertions.ts";
import { dot, randomBasis } from "../support/random.ts";
import { banana, bananaWithoutGradient, DATA, DIMENSION, PRIOR_VARIANCE, plane } from "../support/ridges.ts";

/** Each of some orthonormal directions is observed to be 0, with its own precision. */
function observed(directions, precisions) {
  const design = directions.map((direction, row) => direction.map((value) => value * Math.sqrt(precisions[row])));
  return defineModel(({ param, observe }) =>
    observe(Array(design.length).fill(0), normal(matmul(design, param("x", normal(0, 1), design[0].length)), 1)),
  );
}

test("the plane has one direction, the diagonal, under every rule", async () => {
  for (const subspace of [undefined, "gap", { explainedVariance: 0.9 }, { tolerance: 0 }]) {
    const { dimension, basis, eigenvalues, warnings } = await findSubspace(plane, { subspace, seed: 1 });
    assert.deepEqual([dimension, warnings], [1, []]);
    for (const entry of basis[0]) assertNear(entry, 1 / Math.sqrt(DIMENSION), 1e-12);
    assert.deepEqual([...eigenvalues.slice(1)], Array(DIMENSION - 1).fill(0));
    const exact = (DATA.length * DIMENSION * PRIOR_VARIANCE) ** 2;
    assertNear(eigenvalues[0] / exact, 1, 4 * Math.sqrt(2 / 256));
  }
});

test("on the banana, the gap and the tolerance keep 4 and explained variance keeps 1", async () => {
  const dimensions = [];
  for (const subspace of ["gap", { tolerance: 0.5 }, { explainedVariance: 0.9 }])
    dimensions.push((await findSubspace(banana, { subspace, seed: 1 })).dimension);
  assert.deepEqual(dimensions, [4, 4, 1]);
});

test("finite differences find the banana's subspace, and count as likelihoods", async () => {
  const { dimension, basis, evaluations } = await findSubspace(bananaWithoutGradient, { seed: 1 });
  assert.equal(dimension, 4);
  for (const axis of [0, 1, 2]) assertNear(Math.hypot(...basis.map((vector) => vector[axis])), 1, 1e-6);
  assert.equal(evaluations.gradient, 0);
  assertBetween(evaluations.likelihood, DIMENSION, 100 * DIMENSION);
});

test("a linear model's eigenvalues are the squares of its precisions", async () => {
  const [directions, precisions] = [randomBasis(3, 8, 4), [100, 10, 0.5]];
  const gradients = 4000;
  const found = await findSubspace(observed(directions, precisions), { gradients, seed: 1 });
  assert.deepEqual([found.dimension, found.evaluations.gradient], [2, gradients]);
  precisions.forEach((precision, rank) => {
    assertNear(found.eigenvalues[rank] / precision ** 2, 1, 4 * Math.sqrt(2 / gradients));
  });
  for (const [rank, vector] of found.basis.entries()) assertNear(Math.abs(dot(vector, directions[rank])), 1, 1e-3);
});

test("too few gradients are added to, so that unseen directions do not pass for inactive", async () => {
  const model = observed(randomBasis(12, 30, 4), Array(12).fill(50));
  for (const subspace of ["gap", { tolerance: 0.5 }]) {
    const { dimension, evaluations } = await findSubspace(model, { subspace, gradients: 2, seed: 1 });
    assert.equal(dimension, 12);
    assertBetween(evaluations.gradient, 36, 72);
  }
});

test("a basis is completed where more directions are asked for than the data inform", async () => {
  const { basis } = await findSubspace(plane, { subspace: { dimension: 3 }, seed: 1 });
  assert.equal(basis.length, 3);
  for (const a of basis) for (const b of basis) assertNear(dot(a, b), Number(a === b), 1e-12);
});

test("a flat likelihood still has one active direction", async () => {
  const model = callbackModel({ prior: ({ param }) => param("x", normal(0, 1), 3), logLikelihood: () => 0 });
  const { dimension, basis, eigenvalues } = await findSubspace(model, { seed: 1 });
  assert.deepEqual([dimension, Math.hypot(...basis[0]), [...eigenvalues]], [1, 1, [0, 0, 0]]);
});

test("gradients that are not finite are left out with a warning", async () => {
  const model = defineModel(({ param, factor }) => factor(param("x", normal(0, 1), 3).at(1).add(1).sqrt().mul(5)));
  const found = await findSubspace(model, { seed: 1 });
  assert.ok(codesOf(found).includes("undefined-gradient"));
  assert.deepEqual(found.basis, [Float64Array.of(0, 1, 0)]);
});

test("a seed fixes the result", async () => {
  const eigenvalues = async (seed) => (await findSubspace(banana, { seed })).eigenvalues;
  assert.deepEqual(await eigenvalues(1), await eigenvalues(1));
  assert.notDeepEqual(await eigenvalues(1), await eigenvalues(2));
});

test("bad options are named", async () => {
  for (const [options, message] of [
    [{ gradients: 0 }, /gradients must be a whole number/],
    [{ gradient: 5 }, /Did you mean "gradients"/],
    [{ subspace: { basis: randomBasis(1, DIMENSION) } }, /cannot be given one/],
    [{ subspace: { dimension: 26 } }, /from 1 to 25/],
  ])
    await assert.rejects(findSubspace(plane, options), failure("invalid-option", message));
  await assert.rejects(findSubspace(plane, { signal: AbortSignal.abort() }), failure("aborted"));
});
