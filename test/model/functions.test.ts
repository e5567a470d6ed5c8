import assert from "node:assert/strict";
import { test } from "node:test";
import erfc from "@stdlib/math-base-special-erfc";
import gammainc from "@stdlib/math-base-special-gammainc";
import normalQuantile from "@stdlib/stats-base-dists-normal-quantile";
import fc from "fast-check";
import * as f from "../../src/model/functions.ts";
import { failure } from "../support/assertions.ts";
import { generator } from "../support/random.ts";
import * as m from "./harness.ts";

const erf = (x) => Math.sign(x) * gammainc(x * x, 0.5);
const at = (body, ...point) => m.evaluate(m.modelOf(point.length, body), point);

/** Each function, its reference, and the range of its argument. */
const FUNCTIONS = [
  [f.logit, (p) => Math.log(p / (1 - p)), 0.02, 0.98],
  [f.probit, (p) => normalQuantile(p, 0, 1), 0.02, 0.98],
  [f.logSigmoid, (x) => -Math.log1p(Math.exp(-x)), -30, 30],
  [f.log1mExp, (x) => Math.log1p(-Math.exp(x)), -3, -0.05],
  [f.tan, Math.tan, -1.4, 1.4],
  [f.atan, Math.atan, -20, 20],
  [f.asin, Math.asin, -0.98, 0.98],
  [f.acos, Math.acos, -0.98, 0.98],
  [f.sinh, Math.sinh, -9, 9],
  [f.cosh, Math.cosh, -9, 9],
  [f.erf, erf, -2, 2],
  [f.erfc, erfc, -3, 20],
];

for (const [body, reference, from, to] of FUNCTIONS) {
  test(`${body.name} has its values and gradient`, () => {
    const recording = m.modelOf(1, ([x]) => body(x));
    const property = fc.property(fc.nat(), (seed) => {
      const x = from + (to - from) * generator(seed).uniform();
      m.assertClose(m.evaluate(recording, [x])[0], reference(x), 1e-12, 0);
      m.assertGradient(recording, [x]);
    });
    fc.assert(property, { seed: 1, numRuns: 20 });
  });
}

test("functions keep their relative accuracy at the extremes", () => {
  for (const [body, x, expected] of [
    [f.erf, 1e-30, erf(1e-30)],
    [f.erf, -0.0499, erf(-0.0499)],
    [f.erf, 0.0501, erf(0.0501)],
    [f.sinh, 1e-30, 1e-30],
    [f.asin, 1, Math.PI / 2],
    [f.acos, -1, Math.PI],
    [f.acos, 1 - 1e-15, Math.acos(1 - 1e-15)],
    [f.log1mExp, -1e-30, Math.log(1e-30)],
    [f.log1mExp, -100, -Math.exp(-100)],
    [f.logSigmoid, -1000, -1000],
    [(x) => f.logit(x.sigmoid()), 800, 800],
    [(x) => f.logDiffExp(x, -Infinity), -5, -5],
    [(x) => f.logDiffExp(x.sub(Infinity), -Infinity), 0, -Infinity],
    [(x) => f.logDiffExp(x, -1001), -1000, -1000 + Math.log1p(-1 / Math.E)],
  ])
    m.assertClose(at(([value]) => body(value), x)[0], expected, 1e-13, 0);
  m.assertClose(
    at(([x]) => f.erf(x), 0),
    [0, 2 / Math.sqrt(Math.PI)],
  );
});

test("softmax gives probabilities whose logs do not underflow", () => {
  const weights = [1, -2, 3];
  const recording = m.modelOf(3, (x) => f.softmax(x).dot(weights).add(f.logSoftmax(x).at(1)));
  const property = fc.property(fc.nat(), (seed) => {
    const point = generator(seed).normals(3);
    const shares = point.map((x) => Math.exp(x) / m.sumOf(point.map(Math.exp)));
    const expected = m.sumOf(shares.map((share, index) => share * weights[index])) + Math.log(shares[1]);
    m.assertClose(m.evaluate(recording, point)[0], expected);
    m.assertGradient(recording, point);
  });
  fc.assert(property, { seed: 1, numRuns: 20 });
  m.assertClose(
    at((x) => f.softmax(x).at(0).log(), -1000, 1000),
    [-2000, 1, -1],
  );
});

test("a bad argument names the function", () => {
  assert.throws(() => f.logit([0.5, null]), failure("invalid-data", /logit: row 1/));
});
