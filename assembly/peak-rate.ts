// The benchmark's yardstick for the matrix kernel. It is compiled apart, and is no part of the library.
import { multiplyAdd, sumOfLanes } from "./layout";

/** Enough independent chains to hide the latency of a multiply and an add, and few enough to stay in registers. */
export const CHAINS: i32 = 12;

/** Takes both lanes of each chain through x ← x·scale + shift, `steps` times, and returns the sum of the changes. */
export function multiplyAddLoop(steps: i32, scale: f64, shift: f64): f64 {
  const factor = f64x2.splat(scale);
  const term = f64x2.splat(shift);
  // Different starts keep the compiler from merging the chains. They add up to 0.
  let a = f64x2(1, -1);
  let b = f64x2(2, -2);
  let c = f64x2(3, -3);
  let d = f64x2(4, -4);
  let e = f64x2(5, -5);
  let f = f64x2(6, -6);
  let g = f64x2(7, -7);
  let h = f64x2(8, -8);
  let i = f64x2(9, -9);
  let j = f64x2(10, -10);
  let k = f64x2(11, -11);
  let l = f64x2(12, -12);
  for (let step = 0; step < steps; step++) {
    a = multiplyAdd(a, factor, term);
    b = multiplyAdd(b, factor, term);
    c = multiplyAdd(c, factor, term);
    d = multiplyAdd(d, factor, term);
    e = multiplyAdd(e, factor, term);
    f = multiplyAdd(f, factor, term);
    g = multiplyAdd(g, factor, term);
    h = multiplyAdd(h, factor, term);
    i = multiplyAdd(i, factor, term);
    j = multiplyAdd(j, factor, term);
    k = multiplyAdd(k, factor, term);
    l = multiplyAdd(l, factor, term);
  }
  return sumOfFour(a, b, c, d) + sumOfFour(e, f, g, h) + sumOfFour(i, j, k, l);
}

/** @inline */
function sumOfFour(a: v128, b: v128, c: v128, d: v128): f64 {
  return sumOfLanes(f64x2.add(f64x2.add(a, b), f64x2.add(c, d)));
}
