// Exact answers for models that are linear and Gaussian once one positive parameter is given.
import { simpson, sum } from "../../../examples/support/quadrature.ts";
import type { Groups } from "../../problems/models.ts";
import { type Answer, exactly, type Label, labelsOf } from "../answer.ts";
import { cholesky, dot, inverseFrom, logVolume, type Matrix } from "./cholesky.ts";
import { logHalfCauchy, logNormalDensity } from "./densities.ts";

/** The density of the data given the scale, and the posterior of the other parameters. */
interface Conditional {
  readonly logDensity: number;
  readonly means: readonly number[];
  readonly variances: readonly number[];
}

/** The range of the scale's log, and Simpson's panels over it. Their nodes are 0.01 apart. */
const [REACH, PANELS] = [30, 3000];

/** The scale is the last of the labels. */
function overScale(
  labels: Label[],
  logPrior: (scale: number) => number,
  given: (scale: number) => Conditional,
): Answer {
  const nodes = simpson(-REACH, REACH, PANELS).map(({ at, weight }) => {
    const scale = Math.exp(at);
    const { logDensity, means, variances } = given(scale);
    const logMass = Math.log(weight) + at + logPrior(scale) + logDensity;
    return { logMass, means: [...means, scale], variances: [...variances, 0] };
  });
  const peak = Math.max(...nodes.map(({ logMass }) => logMass));
  const masses = nodes.map(({ logMass }) => Math.exp(logMass - peak));
  const average = (term: (node: (typeof nodes)[number]) => number): number =>
    dot(masses, nodes.map(term)) / sum(masses);
  const elements = labels.map((label, index) => {
    const mean = average(({ means }) => means[index]);
    const variance = average(({ means, variances }) => variances[index] + (means[index] - mean) ** 2);
    return { ...label, mean: exactly(mean), sd: exactly(Math.sqrt(variance)) };
  });
  return { logEvidence: exactly(peak + Math.log(sum(masses))), elements };
}

/** y ~ N(design · b, noise), with independent normal priors on b. */
function regression(design: Matrix, y: readonly number[]) {
  const columns = design[0].map((_, column) => design.map((row) => row[column]));
  const gram = columns.map((first) => columns.map((second) => dot(first, second)));
  const scores = columns.map((values) => dot(values, y));
  return (noise: number, centres: readonly number[], sds: readonly number[]): Conditional => {
    const factor = cholesky(
      gram.map((line, row) => line.map((value, column) => value / noise ** 2 + Number(row === column) / sds[row] ** 2)),
    );
    const covariance = inverseFrom(factor);
    const pull = scores.map((score, row) => score / noise ** 2 + centres[row] / sds[row] ** 2);
    const means = covariance.map((line) => dot(line, pull));
    // The density of the data is likelihood × prior ÷ posterior at any point, and here at the mean.
    const logLikelihood = sum(y.map((value, row) => logNormalDensity(value, dot(design[row], means), noise)));
    const logPrior = sum(means.map((mean, row) => logNormalDensity(mean, centres[row], sds[row])));
    const logPosterior = logVolume(factor) + means.length * logNormalDensity(0, 0, 1);
    const variances = covariance.map((line, row) => line[row]);
    return { logDensity: logLikelihood + logPrior - logPosterior, means, variances };
  };
}

export function exactArK({ K, y }: { K: number; y: number[] }): Answer {
  const design = y.slice(K).map((_, row) => [1, ...Array.from({ length: K }, (_, lag) => y[row + K - 1 - lag])]);
  const given = regression(design, y.slice(K));
  const [centres, sds] = [0, 10].map((value) => design[0].map(() => value));
  return overScale(
    [...labelsOf("alpha"), ...labelsOf("beta", K), ...labelsOf("sigma")],
    (sigma) => logHalfCauchy(sigma, 2.5),
    (sigma) => given(sigma, centres, sds),
  );
}

export function exactRadiataPine(y: number[], covariate: number[]): Answer {
  const centre = sum(covariate) / covariate.length;
  const given = regression(
    covariate.map((value) => [1, value - centre]),
    y,
  );
  const rate = 180000;
  return overScale(
    ["alpha", "beta", "tau"].flatMap((name) => labelsOf(name)),
    // A gamma density of shape 3.
    (tau) => Math.log((rate ** 3 * tau ** 2) / 2) - rate * tau,
    (tau) => given(tau ** -0.5, [3000, 185], [(0.06 * tau) ** -0.5, (6 * tau) ** -0.5]),
  );
}

/** The model of the eight schools, on any number of groups. */
export function exactHierarchy({ y, sigma }: Groups): Answer {
  const priorSd = 5;
  const given = (tau: number): Conditional => {
    const precisions = sigma.map((error) => 1 / (error ** 2 + tau ** 2));
    const variance = 1 / (priorSd ** -2 + sum(precisions));
    const mu = variance * dot(precisions, y);
    const logLikelihood = sum(y.map((value, group) => logNormalDensity(value, mu, precisions[group] ** -0.5)));
    // Each group is drawn this share of the way from its measurement to mu.
    const shares = sigma.map((error, group) => error ** 2 * precisions[group]);
    return {
      logDensity: logLikelihood + logNormalDensity(mu, 0, priorSd) - logNormalDensity(mu, mu, Math.sqrt(variance)),
      means: [...shares.map((share, group) => y[group] + share * (mu - y[group])), mu],
      variances: [...shares.map((share) => share * tau ** 2 + share ** 2 * variance), variance],
    };
  };
  const labels = [...labelsOf("theta", y.length), ...labelsOf("mu"), ...labelsOf("tau")];
  return overScale(labels, (tau) => logHalfCauchy(tau, 5), given);
}
