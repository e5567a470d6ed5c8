// The hot loops that a baseline is made of. They come in two sets: plain, as most people would write them, and tuned.
import type { LogLikelihood } from "./likelihoods.ts";
import { ScalarRandom } from "./random.ts";
import { RandomWalk } from "./random-walk.ts";
import { normalise, resample } from "./weights.ts";

/**
 * Works on `count` points that start at index `from` of `points`, `stride` apart. Their results start at index `to` of
 * `out`, `outStride` apart.
 */
export type PointLoop = (
  count: number,
  points: Float64Array,
  from: number,
  stride: number,
  out: Float64Array,
  to: number,
  outStride: number,
) => void;

/**
 * Moves `count` points ξ, which start at index `to` of `out`, to ξ + A(a − Aᵀξ). The active coordinates a start at
 * index `at` of `state`. That is cheaper than a product with the inactive basis.
 */
export type Projection = (
  count: number,
  state: Float64Array,
  at: number,
  out: Float64Array,
  to: number,
  stride: number,
) => void;

export interface Loops {
  readonly Random: typeof ScalarRandom;
  readonly Walk: typeof RandomWalk;
  readonly normalise: typeof normalise;
  readonly resample: typeof resample;
  readonly accepts: typeof accepts;
  /** `basis` is Aᵀ, one row after another. */
  projection(basis: Float64Array, dimension: number): Projection;
}

export function oneByOne(logLikelihood: LogLikelihood): PointLoop {
  return (count, points, from, stride, out, to, outStride) => {
    for (let point = 0; point < count; point++)
      out[to + point * outStride] = logLikelihood(points, from + point * stride);
  };
}

/** The Metropolis test. NaN rejects. It always draws, so that the rounding of a ratio near 1 cannot shift the stream. */
function accepts(random: ScalarRandom, logRatio: number): boolean {
  const uniform = random.uniform();
  return logRatio >= 0 || uniform < Math.exp(logRatio);
}

function projection(basis: Float64Array, dimension: number): Projection {
  return (count, state, at, out, to, stride) => {
    for (let point = to; point < to + count * stride; point += stride) {
      for (let start = 0, coordinate = at; start < basis.length; start += dimension) {
        let shift = state[coordinate++];
        for (let index = 0; index < dimension; index++) shift -= basis[start + index] * out[point + index];
        for (let index = 0; index < dimension; index++) out[point + index] += shift * basis[start + index];
      }
    }
  };
}

export const plainLoops: Loops = { Random: ScalarRandom, Walk: RandomWalk, normalise, resample, accepts, projection };
