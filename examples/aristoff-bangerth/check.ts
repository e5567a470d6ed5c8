// Sets the solver, the likelihood and the prior beside the benchmark's test vectors.
import { normalDensity, sum } from "../support/quadrature.ts";
import { LOG_PRIOR, readMeasurements, readTestVectors, type TestVector } from "./benchmark.ts";
import { PoissonLikelihood } from "./likelihood.ts";
import { PoissonSolver } from "./poisson.ts";

export interface Comparison {
  readonly what: string;
  readonly error: number;
  readonly tolerance: number;
}

/** In ln θ. */
const STEP = 1e-4;

/** The model's log prior density with respect to θ, less its value at θ = 1, as the test vectors give it. */
function logPrior(theta: readonly number[]): number {
  const density = (value: number): number => normalDensity(Math.log(value) - LOG_PRIOR.mean, LOG_PRIOR.sd ** 2) / value;
  return sum(theta.map((value) => Math.log(density(value) / density(1))));
}

/** The largest gap between the adjoint gradient and central differences in ln θ, as a share of the largest slope. */
export function gradientError(likelihood: PoissonLikelihood, theta: readonly number[]): number {
  const slopes = Array.from(likelihood.gradient(theta), (slope, index) => slope * theta[index]);
  const gaps = slopes.map((slope, index) => {
    const shifted = (step: number): number => likelihood.value(theta.with(index, theta[index] * Math.exp(step)));
    return Math.abs(slope - (shifted(STEP) - shifted(-STEP)) / (2 * STEP));
  });
  return Math.max(...gaps) / Math.max(...slopes.map(Math.abs));
}

/** The largest error of each kind over the test vectors, whose logs have 12 digits. */
export function compareWithTestVectors(folder: string): Comparison[] {
  const vectors = readTestVectors(folder);
  const [solver, likelihood] = [new PoissonSolver(), new PoissonLikelihood(readMeasurements(folder))];
  const compare = (what: string, tolerance: number, errors: (vector: TestVector) => number | number[]): Comparison => ({
    what,
    tolerance,
    error: Math.max(...vectors.flatMap(errors).map(Math.abs)),
  });
  return [
    compare("predictions", 1e-10, ({ theta, z }) => Array.from(solver.predict(theta), (value, at) => value - z[at])),
    compare("log-likelihood", 1e-7, ({ theta, log_likelihood }) => likelihood.value(theta) - log_likelihood),
    compare("log prior", 1e-9, ({ theta, log_prior }) => logPrior(theta) - log_prior),
    compare("gradient, against finite differences", 1e-6, ({ theta }) => gradientError(likelihood, theta)),
  ];
}
