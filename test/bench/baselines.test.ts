// A ratio of speeds means something only if the tuned baselines do the same work as the plain ones and the library.
import assert from "node:assert/strict";
import { test } from "node:test";
import { bananaBasis, bananaData, normals, populationData, sonarData } from "../../bench/problems/timed.ts";
import * as plain from "../../bench/speed/baseline/likelihoods.ts";
import { oneByOne, type PointLoop, plainLoops } from "../../bench/speed/baseline/loops.ts";
import { asSmc, asSmc2, smc } from "../../bench/speed/baseline/methods.ts";
import { type MethodFactory, Sampler } from "../../bench/speed/baseline/sampler.ts";
import { decay, log } from "../../bench/speed/baseline/tuned/elementary.ts";
import * as tuned from "../../bench/speed/baseline/tuned/likelihoods.ts";
import { tunedLoops } from "../../bench/speed/baseline/tuned/loops.ts";
import { lotkaVolterra } from "../../bench/speed/baseline/tuned/lotka-volterra.ts";
import { checkEqual } from "../../bench/speed/row.ts";
import { likelihoodRows } from "../../bench/speed/rows/likelihoods.ts";
import { particleRows } from "../../bench/speed/rows/particles.ts";

for (const { name, prepare } of [...likelihoodRows, ...particleRows]) {
  test(`${name}: the library and both baselines agree`, async () => {
    assert.match(await (await prepare()).check(), /identical|within/);
  });
}

test("the tabled exponential and logarithm are right to rounding, and at the ends of their ranges", () => {
  for (const x of normals(1, 2000, 30)) {
    const size = Math.abs(x);
    assert.ok(Math.abs(decay(size) / Math.exp(-size) - 1) < 2e-15 * (1 + size), `decay(${size})`);
    assert.ok(Math.abs(log(Math.exp(x)) - x) < 2e-15 * (1 + size), `log(exp(${x}))`);
  }
  assert.deepEqual([0, 800, Infinity, Number.NaN].map(decay), [1, 0, 0, Number.NaN]);
  const special = [0, -1, 5e-324, Infinity, Number.NaN];
  assert.deepEqual(special.map(log), special.map(Math.log));
});

test("the tuned ODE takes an odd number of points over several tiles", () => {
  const [count, dimension] = [67, 8];
  const points = normals(2, count * dimension, 0.2).map(
    (x, at) => [1, 0.05, 1, 0.05, 10, 10, 1, 1][at % 8] * Math.exp(x),
  );
  const [actual, expected] = [lotkaVolterra(populationData), oneByOne(plain.lotkaVolterra(populationData))].map(
    (loop) => {
      const out = new Float64Array(count);
      loop(count, points, 0, dimension, out, 0, 1);
      return out;
    },
  );
  assert.doesNotThrow(() => checkEqual(actual, expected));
});

const bananas = [tuned.banana(bananaData), oneByOne(plain.banana(bananaData))];
const RUNS: Record<string, [(likelihoods: PointLoop) => MethodFactory, PointLoop[]]> = {
  SMC: [(loop) => smc(loop, sonarData.columns), [tuned.logistic(sonarData), oneByOne(plain.logistic(sonarData))]],
  "AS-SMC": [(loop) => asSmc(loop, bananaBasis(), 5), bananas],
  "AS-SMC2": [(loop) => asSmc2(loop, bananaBasis(), 5), bananas],
};

for (const [name, [method, [tunedLikelihoods, plainLikelihoods]]] of Object.entries(RUNS)) {
  test(`a tuned run of ${name} retraces the plain one`, () => {
    const settings = { particles: 203, moves: 2, schedule: [1e-8, 1e-7, 1e-6], seed: 1 };
    const actual = new Sampler(method(tunedLikelihoods), tunedLoops, settings).run();
    const expected = new Sampler(method(plainLikelihoods), plainLoops, settings).run();
    assert.doesNotThrow(() => checkEqual([actual], [expected], 0));
  });
}
