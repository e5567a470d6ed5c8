import { exp, expm1, expNonPositive, log, log1p, pow, sigmoid, softplus, tanh } from "../maths/elementary";
import { digamma, logGamma } from "../maths/gamma";
import { logitBetaVariateFromNormal, logitBetaVariateToNormal } from "../maths/incomplete-beta";
import { logGammaVariateFromNormal, logGammaVariateToNormal } from "../maths/incomplete-gamma";
import {
  halfNormalFromNormal,
  halfNormalToNormal,
  logNormalCdf,
  logNormalMass,
  normalCdf,
  normalQuantile,
  normalQuantileOfLog,
  truncatedNormalFromNormal,
} from "../maths/normal";

const ENDS = f64x2(-Infinity, Infinity);
const NANS = f64x2(NaN, -NaN);

function expectClose(actual: f64, expected: f64, tolerance: f64 = 0): void {
  if (isNaN(expected)) expect(actual).toBeNaN();
  else if (tolerance === 0) expect(actual).toBe(expected);
  else expect(abs(actual / expected - 1)).toBeLessThan(tolerance);
}

function expectLanes(actual: v128, first: f64, second: f64, tolerance: f64 = 0): void {
  expectClose(f64x2.extract_lane(actual, 0), first, tolerance);
  expectClose(f64x2.extract_lane(actual, 1), second, tolerance);
}

describe("elementary functions", () => {
  it("reach their limits at infinity", () => {
    expectLanes(exp(ENDS), 0, Infinity);
    expectLanes(expm1(ENDS), -1, Infinity);
    expectLanes(log(ENDS), NaN, Infinity);
    expectLanes(log1p(ENDS), NaN, Infinity);
    expectLanes(tanh(ENDS), -1, 1);
    expectLanes(sigmoid(ENDS), 0, 1);
    expectLanes(softplus(ENDS), 0, Infinity);
  });

  it("propagate NaN", () => {
    expectLanes(exp(NANS), NaN, NaN);
    expectLanes(expNonPositive(NANS), NaN, NaN);
    expectLanes(expm1(NANS), NaN, NaN);
    expectLanes(log(NANS), NaN, NaN);
    expectLanes(log1p(NANS), NaN, NaN);
    expectLanes(tanh(NANS), NaN, NaN);
    expectLanes(sigmoid(NANS), NaN, NaN);
    expectLanes(softplus(NANS), NaN, NaN);
  });

  it("are exact at the ends of their domains", () => {
    expectLanes(exp(f64x2(0, -745)), 1, f64.MIN_VALUE);
    expectLanes(log(f64x2(0, 1)), -Infinity, 0);
    expectLanes(log1p(f64x2(-1, f64.MIN_VALUE)), -Infinity, f64.MIN_VALUE);
    expectLanes(expm1(f64x2(0, f64.MIN_VALUE)), 0, f64.MIN_VALUE);
  });

  it("flush expNonPositive to exactly zero", () => {
    expectLanes(expNonPositive(f64x2(-Infinity, -709.09)), 0, 0);
    expectLanes(expNonPositive(f64x2(0, -1e300)), 1, 0);
  });

  it("follow JavaScript for powers of zero and negative bases", () => {
    expectLanes(pow(f64x2(-2, -2), f64x2(3, 0.5)), -8, NaN);
    expectLanes(pow(f64x2(0, 0), f64x2(0, -1)), 1, Infinity);
    expectLanes(pow(f64x2(NaN, 1), f64x2(0, Infinity)), 1, NaN);
  });
});

describe("the normal distribution", () => {
  it("maps the ends of the line to the ends of its support", () => {
    expectLanes(normalCdf(ENDS), 0, 1);
    expectLanes(logNormalCdf(ENDS), -Infinity, 0);
    expectLanes(normalQuantile(f64x2(0, 1)), -Infinity, Infinity);
    expectLanes(normalQuantileOfLog(f64x2(-Infinity, 0)), -Infinity, Infinity);
    expectLanes(halfNormalFromNormal(ENDS), 0, Infinity);
    expectLanes(halfNormalToNormal(ENDS), -Infinity, Infinity);
    expectLanes(truncatedNormalFromNormal(ENDS, f64x2(-1, -1), f64x2(2, 2)), -1, 2);
    expectLanes(truncatedNormalFromNormal(ENDS, f64x2.splat(-Infinity), f64x2.splat(Infinity)), -Infinity, Infinity);
  });

  it("gives NaN outside its domain", () => {
    expectLanes(normalCdf(NANS), NaN, NaN);
    expectLanes(normalQuantile(f64x2(-0.1, 1.1)), NaN, NaN);
    expectLanes(normalQuantileOfLog(f64x2(1e-9, NaN)), NaN, NaN);
    expectLanes(logNormalMass(f64x2(1, NaN), f64x2(0, 1)), NaN, NaN);
    expectLanes(truncatedNormalFromNormal(f64x2(0, NaN), f64x2(1, 0), f64x2(0, 1)), NaN, NaN);
  });

  it("handles empty, whole and unreachable intervals", () => {
    expectLanes(logNormalMass(f64x2(2, -Infinity), f64x2(2, Infinity)), -Infinity, 0);
    expectLanes(truncatedNormalFromNormal(f64x2(1, 1), f64x2(2, 1e200), f64x2(2, Infinity)), 2, 1e200);
  });
});

describe("the gamma function", () => {
  it("has its zeros and poles", () => {
    expectLanes(logGamma(f64x2(1, 2)), 0, 0);
    expectLanes(logGamma(f64x2(0, Infinity)), Infinity, Infinity);
    expectLanes(logGamma(f64x2(-0.5, NaN)), NaN, NaN);
    expectLanes(digamma(f64x2(0, Infinity)), -Infinity, Infinity);
    expectLanes(digamma(f64x2(-0.5, NaN)), NaN, NaN);
  });

  it("takes its closed forms", () => {
    const euler = 0.5772156649015329;
    expectLanes(logGamma(f64x2(0.5, 11)), 0.5 * Math.log(Math.PI), Math.log(3628800), 1e-14);
    expectLanes(digamma(f64x2(1, 0.5)), -euler, -euler - 2 * Math.LN2, 1e-14);
  });
});

describe("gamma and beta variates", () => {
  it("have the medians of the exponential and of Beta(2, 1)", () => {
    expectClose(logGammaVariateFromNormal(0, 1), Math.log(Math.LN2), 1e-12);
    expectClose(logitBetaVariateFromNormal(0, 2, 1), Math.log(1 + Math.SQRT2), 1e-12);
  });

  it("map infinity to infinity", () => {
    for (let sign: f64 = -1; sign <= 1; sign += 2) {
      const end = sign * Infinity;
      expectClose(logGammaVariateFromNormal(end, 3), end);
      expectClose(logGammaVariateToNormal(end, 3), end);
      expectClose(logitBetaVariateFromNormal(end, 3, 0.5), end);
      expectClose(logitBetaVariateToNormal(end, 3, 0.5), end);
    }
  });

  it("give NaN for a shape that is not positive", () => {
    expectClose(logGammaVariateFromNormal(0, 0), NaN);
    expectClose(logGammaVariateToNormal(0, -1), NaN);
    expectClose(logitBetaVariateFromNormal(0, 1, NaN), NaN);
    expectClose(logitBetaVariateToNormal(0, 0, 1), NaN);
  });
});
