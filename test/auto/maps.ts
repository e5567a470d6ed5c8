// Maps that use every kind of term, written by hand so that they fit no target.
import { dense, invertLower } from "../../src/linear-algebra.ts";
import { logDeterminant } from "../../src/smc/gaussian.ts";

function affine(size, mean, rows) {
  const factor = dense(size, size, (row, column) => rows[row][column] ?? 0);
  const inverse = invertLower(factor);
  return { mean: Float64Array.from(mean.slice(0, size)), factor, inverse, logDeterminant: logDeterminant(factor) };
}

const polynomial = (constant, ...terms) => ({
  constant,
  monomials: terms.map(([, ...factors]) => factors),
  coefficients: terms.map(([coefficient]) => coefficient),
});

const CONDITIONALS = [
  { location: polynomial(0), logScale: polynomial(0), skew: 0.4, low: -1, high: 1.2 },
  {
    location: polynomial(-0.2, [0.25, 0, 0]),
    logScale: polynomial(-0.1, [0.3, 0]),
    skew: -0.3,
    tails: { centre: 0.1, width: 1.5, spread: 0.6 },
    low: -2,
    high: 2,
  },
  {
    location: polynomial(0.1, [-0.2, 0, 1], [0.03, 0, 0, 0]),
    logScale: polynomial(0.1, [-0.2, 0], [0.05, 1, 1]),
    skew: 0,
    low: 0,
    high: 0,
  },
];

export const linearMap = (size) => ({ outer: affine(size, [-0.3, 0.4, 0], [[0.5], [-0.2, 0.6], [0.1, 0.2, 0.45]]) });

export const bentMap = (size) => ({
  outer: affine(size, [0.3, 0.1, 0.2], [[0.9], [0.3, 0.8], [-0.2, 0.1, 1]]),
  nonlinear: {
    conditionals: CONDITIONALS.slice(0, size),
    inner: affine(size, [0.1, -0.1, 0], [[1.2], [-0.2, 1.1], [0.1, 0.2, 0.9]]),
  },
});

export const mixtureOf = (size, count) => ({
  maps: [bentMap(size), linearMap(size)].slice(0, count),
  shares: Float64Array.from(count === 1 ? [1] : [0.7, 0.3]),
  degrees: 5,
});
