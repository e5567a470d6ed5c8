// Exact random variates from uniform numbers. Each is NaN if an argument is outside its domain.

/** Gives independent numbers that are uniform between 0 and 1. It may give 0, but not 1. */
export type Uniform = () => number;

/** Up to this many expected events, it is quicker to count them one by one than to split them. */
const MOST_COUNTED = 16;

const exponentialVariate = (uniform: Uniform): number => -Math.log1p(-uniform());

/** Marsaglia and Tsang's method, for a shape of 1 or more. */
function gammaVariate(shape: number, uniform: Uniform): number {
  const centre = shape - 1 / 3;
  for (;;) {
    const z = Math.sqrt(2 * exponentialVariate(uniform)) * Math.cos(2 * Math.PI * uniform());
    const step = z / (3 * Math.sqrt(centre));
    const excess = step * (3 + step * (3 + step));
    const logAcceptance = 0.5 * z * z + centre * (3 * Math.log1p(step) - excess);
    if (-exponentialVariate(uniform) < logAcceptance) return centre * (1 + excess);
  }
}

/** The number of `trials` uniforms below p. The middle one is a beta variate, and settles half of them. */
export function binomialVariate(trials: number, p: number, uniform: Uniform): number {
  if (!(Number.isInteger(trials) && trials >= 0 && p >= 0 && p <= 1)) return Number.NaN;
  if (trials <= MOST_COUNTED) {
    let hits = 0;
    for (let trial = 0; trial < trials; trial++) hits += Number(uniform() < p);
    return hits;
  }
  const rank = Math.ceil(trials / 2);
  const below = gammaVariate(rank, uniform);
  const middle = below / (below + gammaVariate(trials + 1 - rank, uniform));
  if (middle >= p) return binomialVariate(rank - 1, p / middle, uniform);
  return rank + binomialVariate(trials - rank, (p - middle) / (1 - middle), uniform);
}

/** The number of arrivals by the time `rate`. The time of a late one is a gamma variate, and settles most of them. */
export function poissonVariate(rate: number, uniform: Uniform): number {
  if (!(rate >= 0)) return Number.NaN;
  // The sd is lost to rounding here.
  if (rate > Number.EPSILON ** -2) return rate;
  if (rate <= MOST_COUNTED) {
    let arrivals = 0;
    for (let time = exponentialVariate(uniform); time < rate; time += exponentialVariate(uniform)) arrivals++;
    return arrivals;
  }
  const rank = Math.floor(0.875 * rate);
  const time = gammaVariate(rank, uniform);
  return time < rate ? rank + poissonVariate(rate - time, uniform) : binomialVariate(rank - 1, rate / time, uniform);
}

/** An index from 0, in proportion to `count` weights that start at `from`. */
export function categoricalVariate(weights: ArrayLike<number>, from: number, count: number, uniform: Uniform): number {
  let total = 0;
  for (let index = 0; index < count; index++) total += weights[from + index] >= 0 ? weights[from + index] : Number.NaN;
  const threshold = total * uniform();
  let below = 0;
  for (let index = 0; index < count; index++) {
    below += weights[from + index];
    if (threshold < below) return index;
  }
  return Number.NaN;
}

/** An angle from −π to π about 0, by rejection from a wrapped Cauchy (Best and Fisher). */
export function vonMisesVariate(concentration: number, uniform: Uniform): number {
  if (!(concentration >= 0 && concentration < Infinity)) return Number.NaN;
  // The envelope is 1 / (level + 2κ·sin²(θ/2)). In this form, nothing cancels for any κ.
  const level = 0.5 + 0.5 / (Math.hypot(1, 2 * concentration) + 2 * concentration);
  const width = Math.sqrt(level / (level + 2 * concentration));
  for (;;) {
    const half = Math.atan(width * Math.tan(Math.PI * (uniform() - 0.5)));
    const height = level + 2 * concentration * Math.sin(half) ** 2;
    if (uniform() <= height * Math.exp(1 - height)) return 2 * half;
  }
}
