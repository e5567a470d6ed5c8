import { element, loadPair, locate, multiplyAdd, ROW_BYTES, sumOfLanes } from "./layout";
import { expNonPositive } from "./maths/elementary";
import { one } from "./maths/lanes";
import { scalarLog } from "./maths/outlined";

/** Log weights this far below the largest give a weight of exactly 0. */
const NEGLIGIBLE: f64 = -700;

/** The largest element of a vector, passing over NaN. */
export function maximum(count: i32, values: usize): f64 {
  let even = f64x2.splat(-Infinity);
  let odd = even;
  let index = 0;
  for (; index + 4 <= count; index += 4) {
    even = f64x2.pmax(even, v128.load(element(values, index)));
    odd = f64x2.pmax(odd, v128.load(element(values, index), 16));
  }
  for (; index < count; index += 2) even = f64x2.pmax(even, loadPair(values, index, count, -Infinity));
  even = f64x2.pmax(even, odd);
  return max(f64x2.extract_lane(even, 0), f64x2.extract_lane(even, 1));
}

/** The first index at which a vector holds `value`, or −1. */
export function indexOf(count: i32, values: usize, value: f64): i32 {
  for (let index = 0; index < count; index++) if (load<f64>(element(values, index)) == value) return index;
  return -1;
}

/**
 * Turns log weights into weights that sum to 1. `result` gets two numbers: the log of the weights'
 * sum, and the effective sample size. If no weight is positive they are −∞ and 0, and so is each weight.
 */
export function normalise(count: i32, logWeights: usize, weights: usize, result: usize): void {
  const largest = maximum(count, logWeights);
  const shift = f64x2.splat(largest);
  const negligible = v128.load64_splat(memory.data<f64>([NEGLIGIBLE]));
  let sums = f64x2.splat(0);
  let squares = sums;
  for (let index = 0; index < count; index += 2) {
    const relative = f64x2.sub(loadPair(logWeights, index, count, -Infinity), shift);
    const weight = v128.and(expNonPositive(relative), f64x2.gt(relative, negligible));
    v128.store(element(weights, index), weight);
    sums = f64x2.add(sums, weight);
    squares = multiplyAdd(weight, weight, squares);
  }
  const total = sumOfLanes(sums);
  store<f64>(result, largest + scalarLog(total));
  store<f64>(result, total > 0 ? (total * total) / sumOfLanes(squares) : 0, 8);
  const scale = f64x2.splat(total > 0 ? 1 / total : 0);
  for (let weight = weights, end = element(weights, count); weight < end; weight += 16) {
    v128.store(weight, f64x2.mul(v128.load(weight), scale));
  }
}

/** The same within each particle, over its rows. A particle with no positive weight gets zeros. */
export function normaliseInner(count: i32, rows: i32, logWeights: usize, stride: usize, weights: usize): void {
  const negligible = v128.load64_splat(memory.data<f64>([NEGLIGIBLE]));
  const height = usize(rows) * ROW_BYTES;
  for (let particle = 0; particle < count; particle += 2) {
    const source = locate(logWeights, stride, particle);
    const target = locate(weights, height, particle);
    let largest = v128.load(source);
    for (let row: usize = 0; row < height; row += ROW_BYTES) largest = f64x2.pmax(largest, v128.load(source + row));
    let sum = f64x2.splat(0);
    for (let row: usize = 0; row < height; row += ROW_BYTES) {
      const relative = f64x2.sub(v128.load(source + row), largest);
      const weight = v128.and(expNonPositive(relative), f64x2.gt(relative, negligible));
      v128.store(target + row, weight);
      sum = f64x2.add(sum, weight);
    }
    const scale = f64x2.div(one(), f64x2.pmax(sum, one()));
    for (let row: usize = 0; row < height; row += ROW_BYTES) {
      v128.store(target + row, f64x2.mul(v128.load(target + row), scale));
    }
  }
}

/**
 * Replaces NaN by −∞ in one row of log-likelihoods. `report` gets three i32: the number of NaNs, the
 * first particle that had one, and the first that holds +∞ (−1 for none).
 */
export function screenLogLikelihoods(count: i32, values: usize, stride: usize, report: usize): void {
  let undefinedCount = 0;
  let firstUndefined = -1;
  let firstInfinite = -1;
  for (let particle = count - 1; particle >= 0; particle--) {
    const address = locate(values, stride, particle);
    const value = load<f64>(address);
    if (value < Infinity) continue;
    if (value == Infinity) {
      firstInfinite = particle;
    } else {
      store<f64>(address, -Infinity);
      undefinedCount++;
      firstUndefined = particle;
    }
  }
  store<i32>(report, undefinedCount);
  store<i32>(report, firstUndefined, 4);
  store<i32>(report, firstInfinite, 8);
}

const RANK_PIVOTS: i32 = 16;

/** For each element of a vector, how many of 16 evenly spaced elements lie below it: a cheap rank. */
export function coarseRanks(count: i32, values: usize, out: usize): void {
  const pivots = memory.data(RANK_PIVOTS * 8, 16);
  for (let pivot = 0; pivot < RANK_PIVOTS; pivot++) {
    store<f64>(element(pivots, pivot), load<f64>(element(values, i32((i64(pivot) * count) / RANK_PIVOTS))));
  }
  for (let index = 0; index < count; index += 2) {
    const pair = v128.load(element(values, index));
    let rank = i64x2.splat(0);
    for (let pivot = 0; pivot < RANK_PIVOTS; pivot++) {
      rank = i64x2.sub(rank, f64x2.lt(v128.load64_splat(element(pivots, pivot)), pair));
    }
    v128.store(element(out, index), f64x2.convert_low_i32x4_s(v128.shuffle<i32>(rank, rank, 0, 2, 0, 2)));
  }
}
