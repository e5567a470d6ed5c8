import { test } from "node:test";
import {
  assertAccurate,
  assertExact,
  between,
  bothSigns,
  combine,
  decades,
  logNormalCdf,
  logNormalMass,
  normalCdf,
  solve,
  TINY,
} from "./support.ts";

const ENDS = [-Infinity, Infinity, Number.NaN];
const SCORES = [...between(-39, 39), ...between(-4, 4), ...bothSigns(decades(-30, 0, 100))].map(Math.fround);

const quantileOfLog = (logP) => solve(logNormalCdf, logP, -Math.sqrt(-2 * logP) - 1, 39);
const quantile = (p) => (p > 0.5 ? -quantileOfLog(Math.log(1 - p)) : quantileOfLog(Math.log(p)));

/** The quantile of Φ(z) on an interval, measured from the nearer bound. */
function truncatedQuantile(z, lower, upper) {
  if (z > 0) return -truncatedQuantile(-z, -upper, -lower);
  const target = logNormalCdf(z) + logNormalMass(lower, upper);
  return solve((x) => logNormalMass(lower, x), target, Math.max(lower, -200), Math.min(upper, 200));
}

test("Φ and log Φ keep their relative accuracy in the tails", () => {
  assertAccurate("NormalCdf", SCORES, normalCdf, 1e-14);
  assertAccurate("LogNormalCdf", [...SCORES, ...bothSigns(decades(2, 150))], logNormalCdf, 1e-14);
  assertExact("NormalCdf", ENDS, [0, 1, Number.NaN]);
  assertExact("LogNormalCdf", ENDS, [-Infinity, -0, Number.NaN]);
});

test("the quantile is accurate from the smallest subnormal to the last number below 1", () => {
  const points = [TINY, ...decades(-323, -1, 300), ...between(0, 1, 600), ...decades(-16, -1, 200).map((p) => 1 - p)];
  assertAccurate("NormalQuantile", points, quantile, 1e-14, 0.1);
  assertExact("NormalQuantile", [0, 0.5, 1], [-Infinity, 0, Infinity]);
  assertExact("NormalQuantile", [-0.1, 1.1, ...ENDS], Array(5).fill(Number.NaN));
});

test("the quantile keeps its relative accuracy near the median", () => {
  const points = bothSigns(decades(-15, -9, 100)).map((offset) => 0.5 + offset);
  assertAccurate("NormalQuantile", points, (p) => (p - 0.5) * Math.sqrt(2 * Math.PI), 1e-14);
});

test("the quantile of a log probability is accurate at every scale", () => {
  const points = [...decades(-300, 300, 400), ...decades(-3, 13, 400), ...between(0, 3, 300)].map((size) => -size);
  assertAccurate("NormalQuantileOfLog", points, quantileOfLog, 1e-14, 0.1);
  assertExact("NormalQuantileOfLog", [0, ...ENDS], [Infinity, -Infinity, Number.NaN, Number.NaN]);
});

test("the half-normal maps are accurate in both tails", () => {
  const fromNormal = (z) => {
    if (z < -6) return normalCdf(z) * Math.sqrt(Math.PI / 2);
    if (z < 0) return truncatedQuantile(z, 0, Infinity);
    return -quantileOfLog(logNormalCdf(-z) - Math.LN2);
  };
  const toNormal = (x) =>
    x < 1 ? quantileOfLog(logNormalMass(0, x) + Math.LN2) : -quantileOfLog(logNormalCdf(-x) + Math.LN2);
  const scores = [...between(-37, 60, 200), ...between(-3, 3, 100)].map(Math.fround);
  assertAccurate("HalfNormalFromNormal", scores, fromNormal, 1e-14);
  assertAccurate("HalfNormalToNormal", [...decades(-320, 3, 200), ...between(0, 4, 200)], toNormal, 1e-14, 0.1);
  assertExact("HalfNormalFromNormal", ENDS, [0, Infinity, Number.NaN]);
  assertExact("HalfNormalToNormal", [0, ...ENDS], [-Infinity, -Infinity, Infinity, Number.NaN]);
});

test("the log mass of an interval is accurate however narrow or far out it is", () => {
  const starts = [0, ...between(-4, 4, 30), ...between(-60, 60, 30)];
  const widths = [...decades(-12, 2, 40), ...between(0, 1.5, 20), Infinity];
  const intervals = combine(starts, widths).map(([lower, width]) => [lower, lower + width]);
  assertAccurate("LogNormalMass", intervals, logNormalMass, 1e-14, 1);
  assertExact("LogNormalMass", combine([1], [1, 0, Number.NaN]), [-Infinity, Number.NaN, Number.NaN]);
});

test("the truncated quantile is accurate on wide, narrow and far intervals", () => {
  const intervals = [
    ...combine([-Infinity, -50, -2], [-1.999, 0, 0.7, Infinity]),
    ...combine([0, 3], [3.001, 9, Infinity]),
    [40, 41],
  ];
  const scores = [-30, 30, ...between(-7, 7, 14)];
  assertAccurate("TruncatedNormalFromNormal", combine(scores, intervals), truncatedQuantile, 1e-14, 1);
});

test("the truncated quantile keeps its relative accuracy beside a bound at zero", () => {
  const points = combine(between(-12, 0, 60), [[0, 2]]);
  assertAccurate("TruncatedNormalFromNormal", points, truncatedQuantile, 1e-12);
  assertExact("TruncatedNormalFromNormal", combine(ENDS, [[-1, 2]]), [-1, 2, Number.NaN]);
});
