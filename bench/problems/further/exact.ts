// Densities and quadrature for exact answers. None of it comes from the library.
import gammaln from "@stdlib/math-base-special-gammaln";
import type { Exact, HardInput, Moments, Posed } from "../hard.ts";

/** The answer is worked out when it is first read, so that importing an input costs nothing. */
export function solved(posed: Posed, solve: () => Exact): HardInput {
  let exact: Exact | undefined;
  return {
    ...posed,
    get logEvidence() {
      exact ??= solve();
      return exact.logEvidence;
    },
    get moments() {
      exact ??= solve();
      return exact.moments;
    },
  };
}

export const indices = (length: number): number[] => Array.from({ length }, (_, index) => index);

export const total = (values: readonly number[], term = (value: number, _index: number) => value): number =>
  values.reduce((sum, value, index) => sum + term(value, index), 0);

export const average = (values: readonly number[]): number => total(values) / values.length;

export const logNormalAt = (x: number, mean: number, sd: number): number =>
  -0.5 * ((x - mean) / sd) ** 2 - Math.log(sd * Math.sqrt(2 * Math.PI));

export const logHalfNormalAt = (x: number, sd: number): number => Math.LN2 + logNormalAt(x, 0, sd);

export const logHalfCauchyAt = (x: number): number => Math.log(2 / Math.PI / (1 + x * x));

/** With 4 degrees of freedom. */
export const logStudentAt = (x: number, location: number, scale: number): number =>
  Math.log(3 / 8 / scale) - 2.5 * Math.log1p(((x - location) / scale) ** 2 / 4);

/** Counts ~ Poisson(exposure × rate), with their one rate ~ gamma(shape, rate) integrated out. */
export function logGammaPoisson(counts: readonly number[], exposure: number, shape: number, rate: number): number {
  const after = shape + total(counts);
  const constants = total(counts, (count) => count * Math.log(exposure) - gammaln(count + 1));
  const logNormaliser = (a: number, b: number): number => gammaln(a) - a * Math.log(b);
  return constants + logNormaliser(after, rate + exposure * counts.length) - logNormaliser(shape, rate);
}

export type Conditional = readonly [mean: number, variance: number];

/** Values ~ N(centre, sdOf(row)), with the centre ~ N(0, priorSd) integrated out a row at a time. */
export function pooled(
  values: readonly number[],
  sdOf: (row: number) => number,
  priorSd: number,
): { logDensity: number; centre: Conditional } {
  let [logDensity, mean, variance] = [0, 0, priorSd ** 2];
  values.forEach((value, row) => {
    const spread = variance + sdOf(row) ** 2;
    logDensity += logNormalAt(value, mean, Math.sqrt(spread));
    mean += (variance / spread) * (value - mean);
    variance *= sdOf(row) ** 2 / spread;
  });
  return { logDensity, centre: [mean, variance] };
}

/** A log mass, and the value there, or the conditional moments, of each quantity's first element. */
export type Term = readonly [logMass: number, quantities: Record<string, number | Conditional>];

export function summed(terms: readonly Term[]): Exact {
  const peak = terms.reduce((most, [logMass]) => Math.max(most, logMass), -Infinity);
  const weights = terms.map(([logMass]) => Math.exp(logMass - peak));
  const mass = total(weights);
  const moments = Object.keys(terms[0][1]).map((name): Moments => {
    const parts = terms.map(([, { [name]: part }]): Conditional => (typeof part === "number" ? [part, 0] : part));
    const mean = total(weights, (weight, at) => weight * parts[at][0]) / mass;
    const variance = total(weights, (weight, at) => weight * ((parts[at][0] - mean) ** 2 + parts[at][1])) / mass;
    return [name, 0, mean, Math.sqrt(variance)];
  });
  return { logEvidence: peak + Math.log(mass), moments };
}

type Axis = readonly [from: number, to: number, cells: number];

/** The midpoint rule on a box. `at` gives the log density of the data and the point together. */
export function integrated(axes: readonly Axis[], at: (...point: number[]) => Term): Exact {
  let [points, logVolume]: [number[][], number] = [[[]], 0];
  for (const [from, to, cells] of axes) {
    const width = (to - from) / cells;
    points = points.flatMap((point) => indices(cells).map((cell) => [...point, from + (cell + 0.5) * width]));
    logVolume += Math.log(width);
  }
  const { logEvidence, moments } = summed(points.map((point) => at(...point)));
  return { logEvidence: logEvidence + logVolume, moments };
}
