// The loops of the elementwise operations. Each caller passes `operation` as a constant, so after
// inlining the tests below vanish and every operation has a loop of its own.
import { Operation, operandCount, Shape, shapeOf } from "../generated/operations";
import { fillRow, GROUP_BYTES, multiplyAdd, ROW_BYTES } from "../layout";
import { exp, log, sigmoid, softplus } from "../maths/elementary";
import { groupStep, openRow } from "./operand";
import { specialValue } from "./special";

/** @inline */
function arithmeticValue(operation: i32, a: v128, b: v128, c: v128): v128 {
  if (operation == Operation.Negate) return f64x2.neg(a);
  if (operation == Operation.Sqrt) return f64x2.sqrt(a);
  if (operation == Operation.Abs) return f64x2.abs(a);
  if (operation == Operation.Add) return f64x2.add(a, b);
  if (operation == Operation.Subtract) return f64x2.sub(a, b);
  if (operation == Operation.Multiply) return f64x2.mul(a, b);
  if (operation == Operation.Divide) return f64x2.div(a, b);
  if (operation == Operation.Minimum) return f64x2.min(a, b);
  if (operation == Operation.Maximum) return f64x2.max(a, b);
  if (operation == Operation.Less) return v128.and(f64x2.lt(a, b), f64x2.splat(1));
  if (operation == Operation.MultiplyOrZero) return v128.and(f64x2.mul(a, b), f64x2.ne(a, f64x2.splat(0)));
  if (operation == Operation.MultiplyAdd) return multiplyAdd(a, b, c);
  if (operation == Operation.MultiplySubtract) return f64x2.sub(c, f64x2.mul(a, b));
  if (operation == Operation.Select) return v128.bitselect(b, c, f64x2.ne(a, f64x2.splat(0)));
  if (operation == Operation.SumSquaredDifference) return multiplyAdd(f64x2.sub(a, b), f64x2.sub(a, b), c);
  return a;
}

/** @inline */
function arithmeticPair(operation: i32, operands: i32, out: usize, a: usize, b: usize, c: usize, at: usize): void {
  const first = v128.load(a + at);
  const second = operands > 1 ? v128.load(b + at) : first;
  v128.store(out + at, arithmeticValue(operation, first, second, operands > 2 ? v128.load(c + at) : first));
}

/** A cheap operation, unrolled. An `outStep` of 0 folds every row into one. @inline */
export function mapArithmetic(
  operation: i32,
  rows: i32,
  bytes: usize,
  out: usize,
  outStep: usize,
  a: usize,
  b: usize,
  c: usize,
): void {
  // A reduction's running total is one more operand.
  const operands = operandCount(operation) + i32(shapeOf(operation) == Shape.Reduction);
  for (let row = 0; row < rows; row++) {
    let first = openRow(a, row, 0);
    let second = operands > 1 ? openRow(b, row, 1) : 0;
    let third = operands > 2 ? openRow(c, row, 2) : 0;
    let target = out + row * outStep;
    const end = target + bytes;
    const firstStep = groupStep(a);
    const secondStep = groupStep(b);
    const thirdStep = groupStep(c);
    do {
      arithmeticPair(operation, operands, target, first, second, third, 0);
      arithmeticPair(operation, operands, target, first, second, third, 16);
      arithmeticPair(operation, operands, target, first, second, third, 32);
      arithmeticPair(operation, operands, target, first, second, third, 48);
      first += firstStep;
      second += secondStep;
      third += thirdStep;
      target += GROUP_BYTES;
    } while (target != end);
  }
}

/** @inline */
function logAddExp(a: v128, b: v128): v128 {
  // Equal infinities have no difference; any finite gap gives the right sum.
  const gap = v128.andnot(f64x2.abs(f64x2.sub(a, b)), f64x2.eq(a, b));
  return f64x2.add(f64x2.pmax(a, b), softplus(f64x2.neg(gap)));
}

/** A costlier operation. `inlined` is the same operation as a constant, or −1 to call `specialValue`. @inline */
export function mapFunction(
  inlined: i32,
  operation: i32,
  rows: i32,
  bytes: usize,
  out: usize,
  a: usize,
  b: usize,
  c: usize,
): void {
  const operands = operandCount(operation);
  // A spread constant is read at offset 0 throughout.
  const firstMask: usize = groupStep(a) ? ~0 : 0;
  const secondMask: usize = operands > 1 && groupStep(b) ? ~0 : 0;
  const thirdMask: usize = operands > 2 && groupStep(c) ? ~0 : 0;
  // A function of constants alone is the same for every particle.
  const computed: usize = firstMask | secondMask | thirdMask ? bytes : 16;
  for (let row = 0; row < rows; row++) {
    const first = openRow(a, row, 0);
    const second = operands > 1 ? openRow(b, row, 1) : out;
    const third = operands > 2 ? openRow(c, row, 2) : out;
    const target = out + row * ROW_BYTES;
    for (let at: usize = 0; at < computed; at += 16) {
      let value = v128.load(first + (at & firstMask));
      if (inlined == Operation.Exp) value = exp(value);
      else if (inlined == Operation.Log) value = log(value);
      else if (inlined == Operation.Sigmoid) value = sigmoid(value);
      else if (inlined == Operation.LogAddExp) value = logAddExp(value, v128.load(second + (at & secondMask)));
      else {
        const secondValue = v128.load(second + (at & secondMask));
        value = specialValue(operation, value, secondValue, v128.load(third + (at & thirdMask)));
      }
      v128.store(target + at, value);
    }
    if (computed < bytes) fillRow(target, bytes, v128.load(target));
  }
}
