// Models of three parameters whose data inform every direction, so that any smaller subspace is wrong.
// Their exact answers come from quadrature of a likelihood written by hand.
import normalQuantile from "@stdlib/stats-base-dists-normal-quantile";
import { callbackModel, defineModel, matmul, normal, poissonLog, stack, uniform, where } from "../../src/index.ts";
import { dot, generator, randomBasis } from "./random.ts";

const DESIGN = [
  [1.0, 0.7, 0.1],
  [0.8, 0.9, -0.3],
  [-0.2, 0.6, 0.9],
  [0.9, 0.2, 0.6],
  [0.1, -0.8, -0.7],
  [0.7, 0.5, -0.6],
];
export const ROWS = DESIGN.length;
const ALL_ROWS = { from: 0, to: ROWS };
// biome-ignore format: one pair for each distinct entry of a symmetric matrix
const PAIRS = [[0, 0], [1, 1], [2, 2], [0, 1], [0, 2], [1, 2]];

/** Active directions that have nothing to do with the data. */
export const wrongSubspace = (dimension) => ({ basis: randomBasis(dimension, 3, 5) });

/** Simpson's nodes, with the prior's density in their weights. */
function axis(lower, upper, density, intervals = 40) {
  const step = (upper - lower) / intervals;
  return Array.from({ length: intervals + 1 }, (_, index) => {
    const at = lower + index * step;
    const multiple = index % intervals === 0 ? 1 : 2 + 2 * (index % 2);
    return { at, weight: (density(at) * multiple * step) / 3 };
  });
}

/** The log evidence, the first and second moments with their sds, and the log-likelihood's peak. */
function integrate([xs, ys, zs], logLikelihood) {
  const [sums, squares] = [new Float64Array(9), new Float64Array(9)];
  let [mass, peak] = [0, -Infinity];
  for (const x of xs) {
    for (const y of ys) {
      for (const z of zs) {
        const theta = [x.at, y.at, z.at];
        const logValue = logLikelihood(theta);
        const weight = x.weight * y.weight * z.weight * Math.exp(logValue);
        peak = Math.max(peak, logValue);
        mass += weight;
        for (let index = 0; index < 9; index++) {
          const value = index < 3 ? theta[index] : theta[PAIRS[index - 3][0]] * theta[PAIRS[index - 3][1]];
          sums[index] += weight * value;
          squares[index] += weight * value * value;
        }
      }
    }
  }
  const means = sums.map((sum) => sum / mass);
  const sds = squares.map((sum, index) => Math.sqrt(sum / mass - means[index] ** 2));
  return { logEvidence: Math.log(mass), means, sds, peak };
}

function problem({ name, prior, axes = [prior.axis, prior.axis, prior.axis], observe, row, rowGradient }) {
  const declare = ({ param, track }) => {
    const theta = param("theta", prior.distribution, 3);
    track("moments", stack([theta, ...PAIRS.map(([a, b]) => theta.at(a).mul(theta.at(b)))]));
    return theta;
  };
  const logLikelihood = (theta, { from, to } = ALL_ROWS) => {
    let sum = 0;
    for (let index = from; index < to; index++) sum += row(theta, index);
    return sum;
  };
  const gradient = (theta, { from, to } = ALL_ROWS) => {
    const sum = [0, 0, 0];
    for (let index = from; index < to; index++) {
      const part = rowGradient(theta, index);
      for (let element = 0; element < 3; element++) sum[element] += part[element];
    }
    return sum;
  };
  const answers = new Map();
  const exact = ({ rows = ROWS, temperature = 1 } = {}) => {
    const key = `${rows} ${temperature}`;
    const range = { from: 0, to: rows };
    const tempered = (theta) => temperature * logLikelihood(theta, range);
    if (!answers.has(key)) answers.set(key, integrate(axes, tempered));
    return answers.get(key);
  };
  return {
    name,
    exact,
    model: defineModel((builder) => observe(builder, declare(builder))),

    /** The same model from callbacks, and a count of the points that they were called on. */
    callbacks({ isBatched = false, hasGradient = false } = {}) {
      const calls = { likelihood: 0, gradient: 0 };
      const value = ({ theta }, rows) => {
        calls.likelihood++;
        return logLikelihood(theta, rows);
      };
      const slope = ({ theta }, rows) => {
        calls.gradient++;
        return { theta: gradient(theta, rows) };
      };
      const batched = (single) => async (points, rows) => {
        await new Promise(setImmediate);
        return points.map((point) => single(point, rows));
      };
      const functions = isBatched
        ? { logLikelihoods: batched(value), gradients: hasGradient ? batched(slope) : undefined }
        : { logLikelihood: value, gradient: hasGradient ? slope : undefined };
      return { calls, model: callbackModel({ prior: declare, rows: ROWS, ...functions }) };
    },

    /** Independent draws from the tempered posterior by rejection, whitened, one after another. */
    exactDraws(count, temperature, seed) {
      const random = generator(seed);
      // The margin covers a peak that lies between the nodes.
      const bound = exact({ temperature }).peak + 0.2;
      const draws = [];
      while (draws.length < 3 * count) {
        const theta = [prior.draw(random), prior.draw(random), prior.draw(random)];
        if (Math.log(random.uniform()) < temperature * logLikelihood(theta) - bound)
          draws.push(...theta.map(prior.whiten));
      }
      return draws;
    },
  };
}

const normalDensity = (x) => Math.exp(-0.5 * x * x) / Math.sqrt(2 * Math.PI);
const NORMAL_PRIOR = {
  distribution: normal(0, 1),
  axis: axis(-5, 5, normalDensity),
  draw: (random) => random.normal(),
  whiten: (x) => x,
};
const UNIFORM_PRIOR = {
  distribution: uniform(-1.5, 1.5),
  axis: axis(-1.5, 1.5, () => 1 / 3),
  draw: (random) => 3 * random.uniform() - 1.5,
  whiten: (x) => normalQuantile((x + 1.5) / 3, 0, 1),
};

const linear = (theta, index) => {
  const x = DESIGN[index];
  return x[0] * theta[0] + x[1] * theta[1] + x[2] * theta[2];
};

const READINGS = [1.1, 0.2, 0.9, 1.6, -0.4, -0.3];
const NOISE = 0.9;
const logReading = (theta, index) =>
  -0.5 * ((READINGS[index] - linear(theta, index)) / NOISE) ** 2 - Math.log(NOISE * Math.sqrt(2 * Math.PI));

/** A linear regression, whose posterior is a correlated Gaussian. */
export const correlated = problem({
  name: "correlated",
  prior: NORMAL_PRIOR,
  observe: ({ observe }, theta) => observe(READINGS, normal(matmul(DESIGN, theta), NOISE)),
  row: logReading,
  rowGradient: (theta, index) =>
    DESIGN[index].map((x) => (x * (READINGS[index] - dot(DESIGN[index], theta))) / NOISE ** 2),
});

/** The same regression, with no likelihood where the second parameter is negative. */
export const walled = problem({
  name: "walled",
  prior: NORMAL_PRIOR,
  axes: [NORMAL_PRIOR.axis, axis(0, 5, normalDensity), NORMAL_PRIOR.axis],
  observe({ observe, factor }, theta) {
    observe(READINGS, normal(matmul(DESIGN, theta), NOISE));
    factor(where(theta.at(1).lessThan(0), -Infinity, 0));
  },
  row: logReading,
});

const COUNTS = [2, 0, 1, 3, 1, 0];
const LOG_FACTORIALS = [1, 1, 2, 6].map(Math.log);
const BEND = 0.5;
const logRate = (theta, index) => linear(theta, index) + BEND * theta[0] * theta[1];

/** Counts whose log rate has an interaction, under a bounded prior: skewed, curved and cut off. */
export const curved = problem({
  name: "curved",
  prior: UNIFORM_PRIOR,
  observe: ({ observe }, theta) =>
    observe(COUNTS, poissonLog(matmul(DESIGN, theta).add(theta.at(0).mul(theta.at(1)).mul(BEND)))),
  row(theta, index) {
    const rate = logRate(theta, index);
    return COUNTS[index] * rate - Math.exp(rate) - LOG_FACTORIALS[COUNTS[index]];
  },
  rowGradient(theta, index) {
    const residual = COUNTS[index] - Math.exp(logRate(theta, index));
    const [a, b, c] = DESIGN[index];
    return [residual * (a + BEND * theta[1]), residual * (b + BEND * theta[0]), residual * c];
  },
});
