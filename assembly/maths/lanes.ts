// Small helpers on two f64 lanes. Constants are loaded from static memory because V8 rebuilds a
// `v128.const` through general registers on every pass of a loop.

const COMMON = memory.data<f64>([0.5, 1, 2, Infinity]);

/** Entry `index` of a table of f64, in both lanes. @inline */
export function entry(table: usize, index: i32): v128 {
  return v128.load64_splat(table + ((index as usize) << 3));
}

/** @inline */
export function zero(): v128 {
  return f64x2.splat(0);
}

/** @inline */
export function half(): v128 {
  return entry(COMMON, 0);
}

/** @inline */
export function one(): v128 {
  return entry(COMMON, 1);
}

/** @inline */
export function two(): v128 {
  return entry(COMMON, 2);
}

/** @inline */
export function infinity(): v128 {
  return entry(COMMON, 3);
}

/** a b + c, rounded twice. @inline */
export function multiplyAdd(a: v128, b: v128, c: v128): v128 {
  return f64x2.add(f64x2.mul(a, b), c);
}

/** `mask ? whenSet : otherwise` in each lane. @inline */
export function choose(mask: v128, whenSet: v128, otherwise: v128): v128 {
  return v128.bitselect(whenSet, otherwise, mask);
}

/** Only the sign bits of x, to be applied to another value with `or` or `xor`. @inline */
export function signBits(x: v128): v128 {
  return v128.xor(x, f64x2.abs(x));
}

/** Limits x to the bounds; NaN passes through. @inline */
export function clamp(x: v128, lower: v128, upper: v128): v128 {
  return f64x2.pmin(f64x2.pmax(x, lower), upper);
}

/** table[index] + table[index + 1] x: the leaf of Estrin's scheme. @inline */
export function linear(table: usize, index: i32, x: v128): v128 {
  return multiplyAdd(entry(table, index + 1), x, entry(table, index));
}

/** A polynomial with an even number of terms, taken in pairs to halve the chain of dependent operations. */
export function polynomial(table: usize, terms: i32, x: v128): v128 {
  const square = f64x2.mul(x, x);
  let sum = linear(table, terms - 2, x);
  for (let index = terms - 4; index >= 0; index -= 2) sum = multiplyAdd(sum, square, linear(table, index, x));
  return sum;
}
