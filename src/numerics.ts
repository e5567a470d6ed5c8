// Scalar functions that both the models and the samplers need outside the kernels.

export const LOG_ROOT_TWO_PI = 0.5 * Math.log(2 * Math.PI);

/** B₂ₖ / (2k(2k − 1)), the coefficients of Stirling's series, last first. */
const STIRLING = [-691 / 360360, 1 / 1188, -1 / 1680, 1 / 1260, -1 / 360, 1 / 12];
const STIRLING_FROM = 15;
const stirlingSeries = (x: number): number => STIRLING.reduce((sum, coefficient) => sum / (x * x) + coefficient) / x;

/** log Γ(x) for x ≥ 0: the recurrence up to 15, then Stirling's series. */
export function logGamma(x: number): number {
  if (!(x >= 0)) return Number.NaN;
  if (x === 1 || x === 2) return 0;
  if (x === Infinity) return x;
  let product = 1;
  let shifted = x;
  for (; shifted < STIRLING_FROM; shifted++) product *= shifted;
  return (shifted - 0.5) * Math.log(shifted) - shifted + LOG_ROOT_TWO_PI + stirlingSeries(shifted) - Math.log(product);
}

/** x·log x − x − log Γ(x), however large x is. */
export function logGammaPeak(x: number): number {
  if (x < STIRLING_FROM) return x * (Math.log(x) - 1) - logGamma(x);
  return 0.5 * Math.log(x) - LOG_ROOT_TWO_PI - stirlingSeries(x);
}

/** log Γ(x + n) − log Γ(x), however large x is. */
export function logRisingFactorial(x: number, n: number): number {
  if (Math.min(x, x + n) < STIRLING_FROM) return logGamma(x + n) - logGamma(x);
  return (x + n - 0.5) * Math.log1p(n / x) + n * (Math.log(x) - 1) + (stirlingSeries(x + n) - stirlingSeries(x));
}

/** eˣ − 1 − x, by its series where the difference would cancel. */
export function expRemainder(x: number): number {
  if (Math.abs(x) < 2e-3) return x * x * (1 / 2 + x * (1 / 6 + x * (1 / 24 + x / 120)));
  return Math.expm1(x) - Math.min(x, Number.MAX_VALUE);
}

export function sumOf(values: Iterable<number>): number {
  let sum = 0;
  for (const value of values) sum += value;
  return sum;
}

export function clamp(value: number, lower: number, upper: number): number {
  return Math.min(upper, Math.max(lower, value));
}

/** The whole numbers from 0 up to, but not including, `length`. */
export function range(length: number): number[] {
  const indices: number[] = [];
  for (let index = 0; index < length; index++) indices.push(index);
  return indices;
}

export function joined(first: Float64Array, second: Float64Array): Float64Array {
  const both = new Float64Array(first.length + second.length);
  both.set(first);
  both.set(second, first.length);
  return both;
}
