import { fillRow, GROUP_BYTES, multiplyAdd, ROW_BYTES } from "../layout";
import { CUBIC, DECAY, finishDecay, startDecay } from "../maths/decay";
import { choose, entry, infinity, one } from "../maths/lanes";
import { callExp, callLog, callLog1p } from "../maths/outlined";
import { addressOf, groupStep, openRow } from "./operand";

/** Rows of one tile: a product or a sum in progress, the sum of the positive parts, and one for passing use. */
const running = memory.data(512, 16);
const linear = memory.data(512, 16);
const spare = memory.data(512, 16);

/** Each factor is at most 2, so this many cannot overflow. */
const FACTORS_PER_LOG: i32 = 512;
/** Terms of this size keep ten digits in such a product. */
const SMALL_TERM: f64 = 4e-6;
/** The least sum of squares that is trusted, then the factors for the differences of a smaller and of an infinite one. */
const RESCALING = memory.data<f64>([1e-290, 1e200, 1e-200]);

/** @inline */
function startSoftplus(
  at: usize,
  row: usize,
  factor: v128,
  signBit: v128,
  zero: v128,
  perUnit: v128,
  floor: v128,
  rounder: v128,
): void {
  const x = f64x2.mul(v128.load(row + at), factor);
  v128.store(at, f64x2.add(v128.load(at, linear), f64x2.pmax(x, zero)), linear);
  startDecay(at, v128.or(x, signBit), perUnit, floor, rounder);
}

/** @inline */
function finishSoftplus(at: usize, c0: v128, c1: v128, c2: v128): void {
  const product = v128.load(at, running);
  v128.store(at, multiplyAdd(product, finishDecay(at, c0, c1, c2), product), running);
}

/** For x = row · factor: adds max(x, 0) to `linear`, and multiplies `running` by 1 + exp(−|x|). */
function addSoftplusRow(bytes: usize, row: usize, factor: v128): void {
  const signBit = v128.load64_splat(memory.data<f64>([-0.0]));
  const zero = v128.load64_splat(memory.data<f64>([0]));
  const perUnit = entry(DECAY, 0);
  const floor = entry(DECAY, 1);
  const rounder = entry(DECAY, 2);
  for (let at: usize = 0; at < bytes; at += GROUP_BYTES) {
    startSoftplus(at, row, factor, signBit, zero, perUnit, floor, rounder);
    startSoftplus(at + 16, row, factor, signBit, zero, perUnit, floor, rounder);
    startSoftplus(at + 32, row, factor, signBit, zero, perUnit, floor, rounder);
    startSoftplus(at + 48, row, factor, signBit, zero, perUnit, floor, rounder);
  }
  const c0 = entry(CUBIC, 0);
  const c1 = entry(CUBIC, 1);
  const c2 = entry(CUBIC, 2);
  for (let at: usize = 0; at < bytes; at += GROUP_BYTES) {
    finishSoftplus(at, c0, c1, c2);
    finishSoftplus(at + 16, c0, c1, c2);
    finishSoftplus(at + 32, c0, c1, c2);
    finishSoftplus(at + 48, c0, c1, c2);
  }
}

/**
 * out = Σ log(1 + exp(a·b)), the logistic likelihood. With x = a·b, a term is
 * max(x, 0) + log(1 + exp(−|x|)), and one log of a product stands for many logs.
 */
export function sumSoftplus(rows: i32, bytes: usize, out: usize, a: usize, b: usize): void {
  const firstMask: usize = groupStep(a) ? ~0 : 0;
  const secondMask: usize = groupStep(b) ? ~0 : 0;
  fillRow(out, bytes, f64x2.splat(0));
  for (let start = 0; start < rows; start += FACTORS_PER_LOG) {
    fillRow(running, bytes, f64x2.splat(1));
    fillRow(linear, bytes, f64x2.splat(0));
    for (let row = start; row < min(rows, start + FACTORS_PER_LOG); row++) {
      const first = openRow(a, row, 0);
      const second = openRow(b, row, 1);
      if (firstMask & ~secondMask) {
        addSoftplusRow(bytes, first, v128.load(second));
        continue;
      }
      for (let at: usize = 0; at < bytes; at += 16) {
        v128.store(at, f64x2.mul(v128.load(first + (at & firstMask)), v128.load(second + (at & secondMask))), spare);
      }
      addSoftplusRow(bytes, spare, one());
    }
    for (let at: usize = 0; at < bytes; at += 16) {
      const sum = f64x2.add(v128.load(linear + at), callLog(v128.load(at, running)));
      v128.store(out + at, f64x2.add(v128.load(out + at), sum));
    }
  }
  redoSmallSums(rows, bytes, out, a, b);
}

/** Two lanes of a row of any operand. */
function pairAt(operand: usize, row: i32, position: i32, at: usize): v128 {
  return v128.load(openRow(operand, row, position) + (groupStep(operand) ? at : 0));
}

/**
 * A product of factors near 1 keeps only the absolute accuracy of its log. That will not do for a small sum, which
 * a huge weight may multiply, so those lanes are added up again term by term.
 */
function redoSmallSums(rows: i32, bytes: usize, out: usize, a: usize, b: usize): void {
  const least = f64x2.splat(SMALL_TERM * f64(rows));
  for (let at: usize = 0; at < bytes; at += 16) {
    const small = f64x2.lt(v128.load(out + at), least);
    if (!v128.any_true(small)) continue;
    let sum = f64x2.splat(0);
    for (let row = 0; row < rows; row++) {
      const x = f64x2.mul(pairAt(a, row, 0, at), pairAt(b, row, 1, at));
      // No x of a small sum is large, so its exponential is in range.
      sum = f64x2.add(sum, callLog1p(callExp(x)));
    }
    v128.store(out + at, choose(small, sum, v128.load(out + at)));
  }
}

/** Takes the root of out = Σ (a − b)². Lanes whose squares left the range of a double are added again in other units. */
export function finishDistance(rows: i32, bytes: usize, out: usize, a: usize, b: usize): void {
  for (let at: usize = 0; at < bytes; at += 16) {
    const squares = v128.load(out + at);
    const small = f64x2.lt(squares, entry(RESCALING, 0));
    const lost = v128.or(small, f64x2.eq(squares, infinity()));
    v128.store(out + at, f64x2.sqrt(squares));
    if (!v128.any_true(lost)) continue;
    const factor = choose(small, entry(RESCALING, 1), entry(RESCALING, 2));
    let sum = f64x2.splat(0);
    for (let row = 0; row < rows; row++) {
      const difference = f64x2.mul(f64x2.sub(pairAt(a, row, 0, at), pairAt(b, row, 1, at)), factor);
      sum = multiplyAdd(difference, difference, sum);
    }
    v128.store(out + at, choose(lost, f64x2.div(f64x2.sqrt(sum), factor), v128.load(out + at)));
  }
}

/** Adds exp(row − largest) to `running`. Equal infinities have no difference, and count as 0. */
function addRelativeRow(bytes: usize, row: usize, largest: usize): void {
  const perUnit = entry(DECAY, 0);
  const floor = entry(DECAY, 1);
  const rounder = entry(DECAY, 2);
  const c0 = entry(CUBIC, 0);
  const c1 = entry(CUBIC, 1);
  const c2 = entry(CUBIC, 2);
  for (let at: usize = 0; at < bytes; at += 16) {
    const value = v128.load(row + at);
    const most = v128.load(largest + at);
    startDecay(at, v128.andnot(f64x2.sub(value, most), f64x2.eq(value, most)), perUnit, floor, rounder);
  }
  for (let at: usize = 0; at < bytes; at += 16) {
    v128.store(at, f64x2.add(v128.load(at, running), finishDecay(at, c0, c1, c2)), running);
  }
}

/** out = log of the mean of exp(a): the pseudo-marginal estimate from the inner points' log weights. */
export function logMeanExp(rows: i32, bytes: usize, out: usize, a: usize): void {
  const start = addressOf(a);
  const end = start + rows * ROW_BYTES;
  for (let at: usize = 0; at < bytes; at += 16) {
    let largest = v128.load(start + at);
    for (let row = start; row < end; row += ROW_BYTES) largest = f64x2.pmax(largest, v128.load(row + at));
    v128.store(at, largest, spare);
  }
  fillRow(running, bytes, f64x2.splat(0));
  for (let row = start; row < end; row += ROW_BYTES) addRelativeRow(bytes, row, spare);
  const share = f64x2.splat(1 / f64(rows));
  for (let at: usize = 0; at < bytes; at += 16) {
    v128.store(out + at, f64x2.add(v128.load(at, spare), callLog(f64x2.mul(v128.load(at, running), share))));
  }
}

/** @inline */
function addTerm(isDot: bool, sum: v128, a: usize, b: usize): v128 {
  return isDot ? multiplyAdd(v128.load(a), v128.load(b), sum) : f64x2.add(sum, v128.load(a));
}

/** out = Σ a, or Σ a·b, for operands that are plain rows. The sums of a group stay in registers. @inline */
export function foldRows(isDot: bool, rows: i32, bytes: usize, out: usize, a: usize, b: usize): void {
  for (let group: usize = 0; group < bytes; group += GROUP_BYTES) {
    let sum0 = f64x2.splat(0);
    let sum1 = sum0;
    let sum2 = sum0;
    let sum3 = sum0;
    for (let at = group, end = group + rows * ROW_BYTES; at != end; at += ROW_BYTES) {
      const first = a + at;
      const second = b + at;
      sum0 = addTerm(isDot, sum0, first, second);
      sum1 = addTerm(isDot, sum1, first + 16, second + 16);
      sum2 = addTerm(isDot, sum2, first + 32, second + 32);
      sum3 = addTerm(isDot, sum3, first + 48, second + 48);
    }
    v128.store(out + group, sum0);
    v128.store(out + group, sum1, 16);
    v128.store(out + group, sum2, 32);
    v128.store(out + group, sum3, 48);
  }
}
