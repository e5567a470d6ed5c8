// Likelihoods that are cut off, undefined, flat, very sharp, far from the prior, or in two pieces.
import { gamma, halfNormal, logSumExp, normal, uniform, where } from "../../src/index.ts";
import { logNormalDensity, METHODS, quadrature } from "./support.ts";

const logStandard = (x) => logNormalDensity(x, 0, 1);

function along(x) {
  let sum = 0;
  for (let index = 0; index < x.length; index++) sum += x[index];
  return sum / Math.sqrt(x.length);
}

/** A likelihood of one oblique direction among `size` standard normals. */
function oblique(name, size, traced, plain, truth, more = {}) {
  return {
    name: `${name}, d = ${size}`,
    prior({ param, track }) {
      const x = param("x", normal(0, 1), size);
      return track("answer", x.sum().div(Math.sqrt(size)));
    },
    traced,
    plain: ({ x }) => plain(along(x)),
    truth,
    ...more,
  };
}

const cut = (size, at, beyond = -Infinity) =>
  oblique(
    `${beyond === -Infinity ? "no" : "an undefined"} likelihood below ${at}`,
    size,
    (x) => (beyond === -Infinity ? where(x.greaterThan(at), 0, beyond) : x.sub(at).sqrt().mul(0)),
    (x) => (x > at ? 0 : beyond),
    quadrature(logStandard, at, 9),
  );

function reading(name, size, y, noise, offset = 0) {
  const variance = 1 + noise ** 2;
  const truth = {
    logEvidence: logNormalDensity(y, 0, Math.sqrt(variance)) + offset,
    mean: y / variance,
    sd: noise / Math.sqrt(variance),
  };
  const traced = (x) => normal(x, noise).logDensity(y).add(offset);
  return oblique(name, size, traced, (x) => logNormalDensity(y, x, noise) + offset, truth);
}

function tail(name, prior, logPrior, y) {
  return {
    name: `a reading of ${y} under ${name}`,
    prior: ({ param }) => param("answer", prior),
    traced: (x) => normal(x, 0.1).logDensity(y),
    plain: ({ answer }) => logNormalDensity(y, answer, 0.1),
    truth: quadrature((x) => logPrior(x) + logNormalDensity(y, x, 0.1), y - 2, y + 2),
  };
}

function piled(trials, isUpper) {
  return {
    name: `${isUpper ? trials : 0} successes in ${trials}`,
    prior({ param, track }) {
      const p = param("p", uniform(0, 1));
      track("answer", isUpper ? p.neg().add(1) : p);
      return p;
    },
    traced: (p) => (isUpper ? p.log() : p.neg().log1p()).mul(trials),
    plain: ({ p }) => trials * (isUpper ? Math.log(p) : Math.log1p(-p)),
    truth: { logEvidence: -Math.log(trials + 1), mean: 1 / (trials + 2), sd: 1 / (trials + 2) },
  };
}

/** The answer is whether the draw is in the upper mode. */
function modes(size, [low, high], [lowSd, highSd]) {
  const marginal = (at, sd) => logNormalDensity(at, 0, Math.hypot(1, sd));
  const [lower, upper] = [Math.log(0.3) - marginal(low, lowSd), Math.log(0.7) - marginal(high, highSd)];
  return {
    name: `modes at ${low} ± ${lowSd} and ${high} ± ${highSd}, d = ${size}`,
    prior({ param, track }) {
      const x = param("x", normal(0, 1), size).sum().div(Math.sqrt(size));
      track("answer", x.greaterThan((low + high) / 2));
      return x;
    },
    traced: (x) =>
      logSumExp([normal(x, lowSd).logDensity(low).add(lower), normal(x, highSd).logDensity(high).add(upper)]),
    plain({ x }) {
      const [a, b] = [lower + logNormalDensity(low, along(x), lowSd), upper + logNormalDensity(high, along(x), highSd)];
      return Math.max(a, b) + Math.log1p(Math.exp(-Math.abs(a - b)));
    },
    truth: { logEvidence: 0, mean: 0.7, sd: Math.sqrt(0.21) },
  };
}

export const TWO_MODES = modes(20, [-2, 2], [0.1, 0.1]);

/** Every method must solve these. */
export const BASIC = [
  cut(1, 0),
  cut(1, 2),
  cut(1, -1, Number.NaN),
  reading("a log-likelihood near −10¹²", 1, 1, 0.5, -1e12),
  reading("a posterior 10⁻⁸ as wide as its prior", 1, 0.7, 1e-8),
  reading("a reading of 12", 1, 12, 0.1),
  tail("halfNormal(1)", halfNormal(1), (x) => logStandard(x) + Math.LN2, 12),
  tail("gamma(2, 1)", gamma(2, 1), (x) => Math.log(x) - x, 80),
  piled(1000, false),
];

const orthant = (size) => ({
  name: `no likelihood outside the positive orthant, d = ${size}`,
  prior({ param, track }) {
    const x = param("x", normal(0, 1), size);
    track("answer", x.at(size - 1));
    return x;
  },
  traced: (x) => where(x.greaterThan(0), 0, -Infinity),
  plain: ({ x }) => (x.every((value) => value > 0) ? 0 : -Infinity),
  truth: { ...quadrature(logStandard, 0, 9), logEvidence: -size * Math.LN2 },
});

/** One coordinate is measured to `noise`, and the others to 0.5. */
const unequal = (noise) => ({
  name: `one of four coordinates measured to ${noise}`,
  prior({ param, track }) {
    const x = param("x", normal(0, 1), 4);
    track("answer", x.at(3));
    return x;
  },
  traced: (x) => normal(x, [noise, 0.5, 0.5, 0.5]).logDensity([1, 1, 1, 1]),
  plain: ({ x }) => x.reduce((sum, value, index) => sum + logNormalDensity(1, value, index ? 0.5 : noise), 0),
  truth: {
    logEvidence: logStandard(1) + 3 * logNormalDensity(1, 0, Math.sqrt(1.25)),
    mean: 0.8,
    sd: Math.sqrt(0.2),
  },
});

export const VARIED = [
  cut(10, 0),
  cut(10, 2),
  // Only three or four of a thousand first draws have weight.
  { ...cut(3, 2.7), mayMiss: METHODS },
  cut(6, 1, Number.NaN),
  orthant(5),
  oblique(
    "a likelihood in a narrow window",
    4,
    (x) => where(x.sub(1).abs().lessThan(0.05), 0, -Infinity),
    (x) => (Math.abs(x - 1) < 0.05 ? 0 : -Infinity),
    quadrature(logStandard, 0.95, 1.05),
  ),
  oblique(
    "a cliff of −10³⁰⁰",
    3,
    (x) => where(x.greaterThan(1), 0, -1e300),
    (x) => (x > 1 ? 0 : -1e300),
    quadrature(logStandard, 1, 9),
  ),
  oblique(
    "a likelihood that overflows",
    5,
    (x) => x.mul(400).exp().neg(),
    (x) => -Math.exp(400 * x),
    quadrature((x) => logStandard(x) - Math.exp(400 * x), -9, 0.1),
  ),
  reading("a log-likelihood near −10¹²", 8, 1, 0.05, -1e12),
  reading("a log-likelihood near +10¹²", 3, 1, 0.05, 1e12),
  piled(1e9, false),
  piled(1e6, true),
  TWO_MODES,
  modes(5, [-2, 1.5], [0.05, 0.2]),
  modes(2, [-4, 4], [0.05, 0.05]),
];

/** These take dozens of stages. */
export const LONG = [
  reading("a posterior 10⁻⁸ as wide as its prior", 6, 0.7, 1e-8),
  reading("a posterior 10⁻¹¹ as wide as its prior", 2, 0.7, 1e-11),
  unequal(1e-8),
  reading("a reading of 12", 5, 12, 0.1),
  reading("a reading of −25", 2, -25, 0.1),
];
