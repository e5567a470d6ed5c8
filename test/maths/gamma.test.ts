import assert from "node:assert/strict";
import { test } from "node:test";
import betainc from "@stdlib/math-base-special-betainc";
import digamma from "@stdlib/math-base-special-digamma";
import gammainc from "@stdlib/math-base-special-gammainc";
import gammaln from "@stdlib/math-base-special-gammaln";
import { assertClose } from "../kernels/support.ts";
import {
  assertAccurate,
  assertExact,
  between,
  bothSigns,
  combine,
  decades,
  evaluate,
  normalCdf,
  solve,
  TINY,
} from "./support.ts";

const POSITIVE = [...decades(-300, 300), ...between(0, 20), ...bothSigns(decades(-15, -1, 200)).flatMap(nearZeros)];
const SCORES = [0, ...between(-6, 6, 12)];
const ENDS = [-Infinity, Infinity, Number.NaN];

function nearZeros(offset) {
  return [1 + offset, 2 + offset];
}

/** The variate whose smaller tail is that of z. `tail(t, isUpper)` is the mass on one side of t. */
function variateOf(z, tail) {
  return z > 0
    ? solve((t) => -tail(t, true), -normalCdf(-z), -700, 700)
    : solve((t) => tail(t, false), normalCdf(z), -700, 700);
}

function logGammaVariate(z, shape) {
  return variateOf(z, (t, isUpper) => gammainc(Math.exp(t), shape, true, isUpper));
}

function logitBetaVariate(z, a, b) {
  // The smaller of x and 1 − x is the one that is known to full precision.
  const smaller = (t) => 1 / (1 + Math.exp(Math.abs(t)));
  return variateOf(z, (t, isUpper) =>
    t < 0 ? betainc(smaller(t), a, b, true, isUpper) : betainc(smaller(t), b, a, true, !isUpper),
  );
}

/** Checks a map from normal scores against a reference, and the inverse map at the reference's values. */
function checkPair(name, shapes, reference) {
  const points = combine(SCORES, shapes);
  assertAccurate(`${name}FromNormal`, points, reference, 1e-13, 1);
  const variates = points.map(([z, ...shape]) => [reference(z, ...shape), ...shape]);
  const scores = new Map(variates.map((variate, at) => [String(variate), points[at][0]]));
  assertAccurate(`${name}ToNormal`, variates, (...variate) => scores.get(String(variate)), 1e-13, 1);
}

function checkRoundTrip(name, shapes) {
  const scores = between(-37, 37, 300).sort((a, b) => a - b);
  for (const shape of shapes) {
    const variates = evaluate(`${name}FromNormal`, combine(scores, [shape]));
    assert.ok(variates.every((variate, at) => at === 0 || variate > variates[at - 1]));
    assertClose(evaluate(`${name}ToNormal`, combine(variates, [shape])), scores, 1e-11, `shape ${shape}: score`);
  }
}

test("log Γ keeps its relative accuracy, even beside its zeros", () => {
  // The reference is itself off by 3e-14 near x = 1.2, where the second check has a value computed to 40 digits.
  assertAccurate("LogGamma", [TINY, 1e-310, ...POSITIVE], gammaln, 5e-14);
  assertAccurate("LogGamma", [1.1969376206798188], () => -0.0844829902770198, 1e-15);
  assertExact("LogGamma", [0, Infinity, -0.5, Number.NaN], [Infinity, Infinity, Number.NaN, Number.NaN]);
});

test("digamma is accurate, in absolute terms beside its zero", () => {
  assertAccurate("Digamma", POSITIVE, digamma, 1e-14, 1);
  assertExact("Digamma", [0, TINY, Infinity, -0.5], [-Infinity, -Infinity, Infinity, Number.NaN]);
});

test("gamma variates match the incomplete gamma function", () => {
  checkPair("LogGammaVariate", [0.05, 0.3, 0.5, 1, 2, 7.5, 40, 300], logGammaVariate);
});

test("beta variates match the incomplete beta function", () => {
  checkPair("LogitBetaVariate", combine([0.1, 0.5, 1, 3, 50], [0.2, 1, 2.5, 200]), logitBetaVariate);
});

test("variates rise with the score and map back to it, out to 37 standard deviations and at extreme shapes", () => {
  const shapes = [1e-3, 0.1, 1, 1.01, 6, 1e3, 1e6];
  checkRoundTrip("LogGammaVariate", shapes);
  checkRoundTrip("LogitBetaVariate", combine(shapes, shapes));
});

test("variates map infinity to infinity, and give NaN for a shape that is not positive and finite", () => {
  const badShapes = [0, -1, Infinity, Number.NaN];
  for (const name of ["LogGammaVariate", "LogitBetaVariate"]) {
    for (const direction of ["FromNormal", "ToNormal"]) {
      assertExact(name + direction, combine(ENDS, [[3, 0.5]]), ENDS);
      assertExact(name + direction, combine(combine([0], badShapes), [1]), Array(4).fill(Number.NaN));
    }
  }
});
