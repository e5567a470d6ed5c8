import assert from "node:assert/strict";
import { test } from "node:test";
import { findSymmetry, shuffled, sorted } from "../../src/auto/transforms/symmetry.ts";
import { defineModel, dirichlet, halfNormal, mixture, normal } from "../../src/index.ts";
import { temperedAt } from "../../src/smc/target.ts";
import { stanModel } from "../../src/stan/index.ts";
import { means } from "../../src/wasm/statistics.ts";
import { assertNear } from "../support/assertions.ts";
import { workbench } from "../support/runs.ts";

const POSTERIOR = { temperature: 1, start: 0, end: 1 };
const DATA = [-1, 0.3, 2];
const three = (make) => [0, 1, 2].map(make);

async function symmetryOf(define) {
  const { likelihood, random } = await workbench(defineModel(define), 1);
  const points = random.normal(likelihood.dimension, 12);
  const few = { points, ...(await temperedAt(likelihood, POSTERIOR, points)) };
  return { likelihood, random, exchangeable: await findSymmetry(likelihood, random, POSTERIOR, few) };
}

const mixed =
  (concentrations, means) =>
  ({ param, observe }) => {
    const [mu, sd] = [param("mu", normal(means, 2), 3), param("sd", halfNormal(1), 3)];
    observe(
      DATA,
      mixture(
        param("w", dirichlet(concentrations)),
        three((k) => normal(mu.at(k), sd.at(k))),
      ),
    );
  };

for (const [name, define, expected] of [
  [
    "a mixture",
    mixed([2, 2, 2], 0),
    [
      [8, 9, 10],
      [0, 1, 2],
      [3, 4, 5],
    ],
  ],
  ["a mixture whose weights' priors differ", mixed([1, 2, 2], 0), []],
  ["a mixture whose means' priors differ", mixed([2, 2, 2], [0, 0, 1]), []],
  [
    "components declared one by one, beside a vector that is not theirs",
    ({ param, observe }) => {
      observe(DATA, normal(param("other", normal(0, 1), 3), 1));
      observe(
        DATA,
        mixture(
          [1 / 3, 1 / 3, 1 / 3],
          three((k) => normal(param(`mu${k}`, normal(0, 2)), 1)),
        ),
      );
    },
    [[3, 4, 5]],
  ],
  [
    "components with two numbers each in one vector",
    ({ param, observe }) => {
      const x = param("x", normal(0, 1), 6);
      observe(
        DATA,
        mixture(
          [1 / 3, 1 / 3, 1 / 3],
          three((k) => normal(x.at(2 * k), x.at(2 * k + 1).exp())),
        ),
      );
    },
    [
      [0, 2, 4],
      [1, 3, 5],
    ],
  ],
]) {
  test(`the exchangeable of ${name}`, async () => assert.deepEqual((await symmetryOf(define)).exchangeable, expected));
}

test("an array of simplices is searched without fault", async () => {
  const program = `parameters { array[2] simplex[3] rows; vector[3] mu; }
    model { mu ~ normal(0, 1); 1 ~ normal(dot_product(rows[1], mu), 1); 2 ~ normal(dot_product(rows[2], mu), 1); }`;
  const { likelihood, random } = await workbench(await stanModel(program, {}), 1);
  const points = random.normal(likelihood.dimension, 12);
  const few = { points, ...(await temperedAt(likelihood, POSTERIOR, points)) };
  const exchangeable = await findSymmetry(likelihood, random, POSTERIOR, few);
  assert.deepEqual(exchangeable, [
    [7, 8, 9],
    [10, 11, 12],
    [4, 5, 6],
  ]);
});

test("sorting and then shuffling leaves the prior as it was", async () => {
  const { likelihood, random, exchangeable } = await symmetryOf(mixed([2, 2, 2], 0));
  const points = random.normal(8, 20_000);
  // The shares follow a key that depends on them, so only a right shuffle makes their scores standard again.
  points.row(0).assign(points.row(0).mul(0.6).addProduct(points.row(6), 0.8));
  const inOrder = sorted(likelihood, exchangeable, [0, 1, 2], points);
  assert.ok(means(inOrder)[0] < -0.8 && means(inOrder)[6] < -0.1);
  const back = shuffled(likelihood, random, exchangeable, inOrder);
  for (const mean of means(back)) assertNear(mean, 0, 0.03);
  for (const square of means(back, undefined, back)) assertNear(square, 1, 0.045);
});
