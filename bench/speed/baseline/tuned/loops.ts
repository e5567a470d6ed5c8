// The sampler's loops of ../loops.ts, tuned. They draw the same random numbers, and differ only by rounding.
import type { Loops, Projection } from "../loops.ts";
import type { ScalarRandom } from "../random.ts";
import { RandomWalk } from "../random-walk.ts";
import { resample as search } from "../weights.ts";
import { decay, log } from "./elementary.ts";
import { BlockedMatrix } from "./matrix.ts";
import { TunedRandom } from "./random.ts";

function normalise(logWeights: Float64Array, weights: Float64Array): number {
  const count = logWeights.length;
  let largest = -Infinity;
  for (let index = 0; index < count; index++) if (logWeights[index] > largest) largest = logWeights[index];
  let total = 0;
  for (let index = 0; index < count; index++) {
    const weight = decay(largest - logWeights[index]);
    weights[index] = weight;
    total += weight;
  }
  const scale = 1 / total;
  for (let index = 0; index < count; index++) weights[index] *= scale;
  return largest + log(total);
}

/** Among a particle's few inner points the kernels search, too. */
const MOST_SEARCHED = 32;
let uniforms = new Float64Array(0);

/**
 * The kernel's method, which has no branch to mispredict: each particle writes its index where its offspring would
 * start, over any childless particle before it, and a running maximum fills the gaps.
 */
function resample(random: ScalarRandom, weights: Float64Array, ancestors: Int32Array): void {
  const draws = ancestors.length;
  if (draws <= MOST_SEARCHED) {
    search(random, weights, ancestors);
    return;
  }
  if (uniforms.length < draws) uniforms = new Float64Array(draws);
  const offsets = uniforms;
  for (let draw = 0; draw < draws; draw++) offsets[draw] = random.uniform();
  let last = weights.length - 1;
  while (last > 0 && weights[last] === 0) last--;
  ancestors.fill(0);
  let cumulative = 0;
  for (let particle = 0; particle < last; particle++) {
    cumulative += weights[particle];
    const position = cumulative * draws;
    const stratum = position | 0;
    if (stratum >= draws) break;
    const start = stratum + +(offsets[stratum] < position - stratum);
    if (start < draws) ancestors[start] = particle + 1;
  }
  for (let draw = 0, ancestor = 0; draw < draws; draw++) {
    const rise = (ancestors[draw] - ancestor) | 0;
    ancestor = (ancestor + (rise & ~(rise >> 31))) | 0;
    ancestors[draw] = ancestor;
  }
}

/** It has no branch on the sign of the log ratio, which would often be mispredicted. */
function accepts(random: ScalarRandom, logRatio: number): boolean {
  return random.uniform() < decay(0.5 * (Math.abs(logRatio) - logRatio)) || logRatio === Infinity;
}

class TunedWalk extends RandomWalk {
  private readonly blocked = new BlockedMatrix(this.dimension, this.dimension, true);
  /** Room for four points. */
  private readonly scratch = new Float64Array(4 * this.dimension);

  override propose(
    random: ScalarRandom,
    count: number,
    points: Float64Array,
    from: number,
    to: number,
    stride: number,
  ) {
    const { dimension, blocked, scratch } = this;
    for (let point = 0; point < count; point += 2) {
      const others = Math.min(1, count - 1 - point);
      const source = from + point * stride;
      const target = to + point * stride;
      const gap = others * stride;
      random.fillNormal(scratch, 0, (1 + others) * dimension);
      points.copyWithin(target, source, source + dimension);
      points.copyWithin(target + gap, source + gap, source + gap + dimension);
      blocked.addProducts(scratch, 0, others * dimension, points, target, target + gap);
    }
  }

  override fit(points: Float64Array, first: number, stride: number, weights: Float64Array): void {
    super.fit(points, first, stride, weights);
    this.blocked.set(this.factor);
  }

  /** Four particles at a time, so that each entry is loaded and stored a quarter as often. */
  protected override addCovariance(points: Float64Array, first: number, stride: number, weights: Float64Array): void {
    const { dimension, factor, mean, scratch } = this;
    const blocked = weights.length - (weights.length % 4);
    for (let particle = 0; particle < blocked; particle += 4) {
      for (let lane = 0; lane < 4; lane++) {
        const at = first + (particle + lane) * stride;
        for (let row = 0; row < dimension; row++) scratch[4 * row + lane] = points[at + row] - mean[row];
      }
      for (let row = 0; row < dimension; row++) {
        const w0 = weights[particle] * scratch[4 * row];
        const w1 = weights[particle + 1] * scratch[4 * row + 1];
        const w2 = weights[particle + 2] * scratch[4 * row + 2];
        const w3 = weights[particle + 3] * scratch[4 * row + 3];
        for (let at = 0, entry = row * dimension; at <= 4 * row; at += 4) {
          factor[entry++] += w0 * scratch[at] + w1 * scratch[at + 1] + (w2 * scratch[at + 2] + w3 * scratch[at + 3]);
        }
      }
    }
    super.addCovariance(points, first + blocked * stride, stride, weights.subarray(blocked));
  }
}

function projection(basis: Float64Array, dimension: number): Projection {
  const active = basis.length / dimension;
  const negated = new BlockedMatrix(active, dimension).set(basis.map((entry) => -entry));
  const transposed = new BlockedMatrix(dimension, active).set(basis, 1, dimension);
  const shifts = new Float64Array(2 * active);
  return (count, state, at, out, to, stride) => {
    for (let point = 0; point < count; point += 2) {
      const first = to + point * stride;
      const second = point + 1 < count ? first + stride : first;
      for (let index = 0; index < active; index++) shifts[index] = shifts[active + index] = state[at + index];
      negated.addProducts(out, first, second, shifts, 0, active);
      transposed.addProducts(shifts, 0, active, out, first, second);
    }
  };
}

export const tunedLoops: Loops = { Random: TunedRandom, Walk: TunedWalk, normalise, resample, accepts, projection };
