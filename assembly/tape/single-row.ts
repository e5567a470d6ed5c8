// The arithmetic of scalars, of which an ODE's tape has thousands. A row is too short to repay the general loops'
// set-up, so these keep a constant in a register and go through a whole tile in straight lines.
import { Operation } from "../generated/operations";
import { multiplyAdd, ROW_BYTES } from "../layout";
import { addressOf, isConstant } from "./operand";

/** @inline */
function pair(operation: i32, isScaled: bool, scale: v128, out: usize, a: usize, b: usize, c: usize, at: usize): void {
  const first = v128.load(a + at);
  const second = isScaled ? scale : v128.load(b + at);
  let value = f64x2.mul(first, second);
  if (operation == Operation.Add) value = f64x2.add(first, second);
  if (operation == Operation.Subtract) value = f64x2.sub(first, second);
  if (operation == Operation.MultiplyAdd) value = multiplyAdd(first, second, v128.load(c + at));
  if (operation == Operation.MultiplySubtract) value = f64x2.sub(v128.load(c + at), value);
  v128.store(out + at, value);
}

/** With `isScaled`, b is a constant. @inline */
function row(operation: i32, isScaled: bool, out: usize, a: usize, b: usize, c: usize): void {
  const scale = v128.load64_splat(b);
  for (let at: usize = 0; at < ROW_BYTES; at += 128) {
    const to = out + at;
    const first = a + at;
    const second = b + at;
    const third = c + at;
    pair(operation, isScaled, scale, to, first, second, third, 0);
    pair(operation, isScaled, scale, to, first, second, third, 16);
    pair(operation, isScaled, scale, to, first, second, third, 32);
    pair(operation, isScaled, scale, to, first, second, third, 48);
    pair(operation, isScaled, scale, to, first, second, third, 64);
    pair(operation, isScaled, scale, to, first, second, third, 80);
    pair(operation, isScaled, scale, to, first, second, third, 96);
    pair(operation, isScaled, scale, to, first, second, third, 112);
  }
}

/** Carries out an instruction of one row on a whole tile, if it is one of the commonest. @inline */
export function trySingleRow(operation: i32, out: usize, a: usize, b: usize, c: usize): bool {
  if (isConstant(a) || isConstant(c)) return false;
  const first = addressOf(a);
  const second = addressOf(b);
  const third = addressOf(c);
  if (isConstant(b)) {
    if (operation == Operation.MultiplyAdd) row(Operation.MultiplyAdd, true, out, first, second, third);
    else if (operation == Operation.Multiply) row(Operation.Multiply, true, out, first, second, third);
    else return false;
  } else if (operation == Operation.Multiply) row(Operation.Multiply, false, out, first, second, third);
  else if (operation == Operation.MultiplyAdd) row(Operation.MultiplyAdd, false, out, first, second, third);
  else if (operation == Operation.MultiplySubtract) row(Operation.MultiplySubtract, false, out, first, second, third);
  else if (operation == Operation.Add) row(Operation.Add, false, out, first, second, third);
  else if (operation == Operation.Subtract) row(Operation.Subtract, false, out, first, second, third);
  else return false;
  return true;
}
