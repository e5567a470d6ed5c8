// Transforms, solvers, special functions and tuples, against CmdStan.
import assert from "node:assert/strict";
import { test } from "node:test";
import { stanModel } from "../../src/stan/index.ts";
import { densityAt, generatedAt } from "../stan/support.ts";
import { compiled } from "./cmdstan.ts";
import { CASES, DATA, programOf } from "./functions.ts";

const stan = compiled(programOf(CASES, false));
const POINTS = [
  [0.3, 0.4, -0.2],
  [1.2, -1.3, 0.9],
  [-0.6, 0.7, 1.4],
];

function assertSame(ours, stans, tolerance, what) {
  const isClose = (value, at) => Math.abs(ours[at] - value) <= tolerance * (1 + Math.abs(value));
  assert.ok(ours.length === stans.length && stans.every(isClose), `At ${what} we have ${ours}, and CmdStan ${stans}.`);
}

for (const [which, own] of CASES.entries()) {
  test(`${own.name} has CmdStan's value and gradient`, async () => {
    const data = { ...DATA, which, scored: 1 };
    const model = await stanModel(programOf([own], true), data);
    for (const x of POINTS) {
      const [ours, stans] = [densityAt(model, x), stan.density(data, x)];
      if (stans || !own.isSometimesRejected) assertSame(ours, stans, own.tolerance ?? 1e-8, x);
      else assert.equal(ours[0], -Infinity);
    }
  });
}

test("the probabilities of hidden states are CmdStan's", async () => {
  const data = { ...DATA, which: -1, scored: 0 };
  const model = await stanModel(programOf([], true), data);
  for (const x of POINTS)
    assertSame(await generatedAt(model, [...x, ...new Array(13).fill(0)]), stan.generated(data, x), 1e-8, x);
});
