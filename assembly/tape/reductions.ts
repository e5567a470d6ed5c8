import { fillRow, ROW_BYTES } from "../layout";
import { expNonPositive, log } from "../maths/elementary";
import { addressOf, groupStep, openRow } from "./operand";

const running = memory.data(512, 16);

/** Each factor is at most 2, so this many cannot overflow. */
const FACTORS_PER_LOG: i32 = 512;

/**
 * out = Σ log(1 + exp(a·b)), the logistic likelihood. With x = a·b, a term is
 * max(x, 0) + log(1 + exp(−|x|)), and one log of a product stands for many logs.
 */
export function sumSoftplus(rows: i32, bytes: usize, out: usize, a: usize, b: usize): void {
  const firstMask: usize = groupStep(a) ? ~0 : 0;
  const secondMask: usize = groupStep(b) ? ~0 : 0;
  const signBit = v128.load64_splat(memory.data<f64>([-0.0]));
  fillRow(out, bytes, f64x2.splat(0));
  for (let start = 0; start < rows; start += FACTORS_PER_LOG) {
    fillRow(running, bytes, f64x2.splat(1));
    for (let row = start; row < min(rows, start + FACTORS_PER_LOG); row++) {
      const first = openRow(a, row, 0);
      const second = openRow(b, row, 1);
      for (let at: usize = 0; at < bytes; at += 16) {
        const x = f64x2.mul(v128.load(first + (at & firstMask)), v128.load(second + (at & secondMask)));
        v128.store(out + at, f64x2.add(v128.load(out + at), f64x2.pmax(x, f64x2.splat(0))));
        const small = expNonPositive(v128.or(x, signBit));
        const product = v128.load(at, running);
        v128.store(at, f64x2.add(product, f64x2.mul(product, small)), running);
      }
    }
    for (let at: usize = 0; at < bytes; at += 16) {
      v128.store(out + at, f64x2.add(v128.load(out + at), log(v128.load(at, running))));
    }
  }
}

/** out = log of the mean of exp(a): the pseudo-marginal estimate from the inner points' log weights. */
export function logMeanExp(rows: i32, bytes: usize, out: usize, a: usize): void {
  const share = f64x2.splat(1 / f64(rows));
  for (let at: usize = 0; at < bytes; at += 16) {
    const start = addressOf(a) + at;
    const end = start + rows * ROW_BYTES;
    let largest = v128.load(start);
    for (let entry = start; entry < end; entry += ROW_BYTES) largest = f64x2.pmax(largest, v128.load(entry));
    let sum = f64x2.splat(0);
    for (let entry = start; entry < end; entry += ROW_BYTES) {
      const value = v128.load(entry);
      sum = f64x2.add(sum, expNonPositive(v128.andnot(f64x2.sub(value, largest), f64x2.eq(value, largest))));
    }
    v128.store(out + at, f64x2.add(largest, log(f64x2.mul(sum, share))));
  }
}
