// The exact answer for a generated model: quadrature over its active variables, and closed forms for the rest.
import logGamma from "@stdlib/math-base-special-gammaln";
import { type Active, type Description, type Family, hasFlatPrior, isPositive, type Part } from "../description.ts";
import { type Element, LOG_ROOT_TWO_PI } from "./conditional.ts";
import { countConditional } from "./counts.ts";
import { integrate } from "./lattice.ts";
import { linearConditional } from "./linear.ts";

export interface Moment extends Element {
  readonly mean: number;
  readonly sd: number;
}

export interface Exact {
  /** NaN if a prior is flat. */
  readonly logEvidence: number;
  readonly moments: readonly Moment[];
}

/** Beyond this kurtosis, a thousand independent draws would give an sd an error of over 5%, so it is not judged. */
const MOST_KURTOSIS = 11;

const normal = (x: number, mean: number, sd: number): number =>
  -0.5 * ((x - mean) / sd) ** 2 - Math.log(sd) - LOG_ROOT_TWO_PI;

/** For a coordinate t on the line: the variable's value, and the prior's log density of t. */
const PRIORS: Record<Family, (t: number, ...args: number[]) => [value: number, logDensity: number]> = {
  normal: (t, mean, sd) => [t, normal(t, mean, sd)],
  halfNormal: (t, sd) => [Math.exp(t), Math.LN2 + normal(Math.exp(t), 0, sd) + t],
  halfCauchy: (t, scale) => [Math.exp(t), t + Math.log(2 / (Math.PI * scale * (1 + (Math.exp(t) / scale) ** 2)))],
  exponential: (t, rate) => [Math.exp(t), t + Math.log(rate) - rate * Math.exp(t)],
  logNormal: (t, mean, sd) => [Math.exp(t), normal(t, mean, sd)],
  uniform: (t, top) => [top / (1 + top * Math.exp(-t)), -2 * Math.log(2 * Math.cosh((t - Math.log(top)) / 2))],
  flat: (t) => [Math.exp(t), t],
  precision: (t, shape, rate) => [
    Math.exp(t),
    Math.LN2 + shape * (Math.log(rate) - 2 * t) - rate * Math.exp(-2 * t) - logGamma(shape),
  ],
  correlation: (t, eta) => [
    Math.tanh(t),
    logGamma(eta + 0.5) - logGamma(eta) - 0.5 * Math.log(Math.PI) - 2 * eta * Math.log(Math.cosh(t)),
  ],
};

/** Every spelling reports the log of each positive variable, under this name. */
export const logNameOf = ({ name }: Active): string => `log_${name}`;

function solvePart(part: Part): Exact {
  const { actives } = part;
  const conditional = part.kind === "linear" ? linearConditional(part) : countConditional(part);
  const positive = actives.filter(isPositive);
  const { logIntegral, nodes } = integrate(actives.length, (at) => {
    const priors = actives.map(({ family, args }, axis) => PRIORS[family](at[axis], ...args));
    const values = Object.fromEntries(actives.map(({ name }, axis) => [name, priors[axis][0]]));
    const { logMarginal, means, variances } = conditional.at(values);
    return {
      logDensity: priors.reduce((sum, [, logDensity]) => sum + logDensity, logMarginal),
      value: {
        means: [...means, ...Object.values(values), ...positive.map(({ name }) => Math.log(values[name]))],
        variances,
      },
    };
  });
  const names = [...actives.map(({ name }) => name), ...positive.map(logNameOf)];
  const moments = [...conditional.elements, ...names.map((name) => ({ name, index: 0 }))].flatMap((element, at) => {
    const expect = (term: (mean: number, variance: number) => number): number =>
      nodes.reduce((sum, { weight, value }) => sum + weight * term(value.means[at], value.variances[at] ?? 0), 0);
    const mean = expect((given) => given);
    const variance = expect((given, spread) => (given - mean) ** 2 + spread);
    const fourth = expect((given, spread) => (given - mean) ** 4 + 6 * (given - mean) ** 2 * spread + 3 * spread ** 2);
    return fourth < MOST_KURTOSIS * variance ** 2 ? [{ ...element, mean, sd: Math.sqrt(variance) }] : [];
  });
  return { logEvidence: hasFlatPrior(part) ? Number.NaN : logIntegral, moments };
}

export function solve({ parts }: Description): Exact {
  const solved = parts.map(solvePart);
  return {
    logEvidence: solved.reduce((sum, { logEvidence }) => sum + logEvidence, 0),
    moments: solved.flatMap(({ moments }) => moments),
  };
}
