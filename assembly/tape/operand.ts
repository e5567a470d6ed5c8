// An operand is an address with OperandFlag bits in its low three. It names rows of a tile, or
// constants: one f64 for each row, the same for every particle.
import { OperandFlag } from "../generated/operations";
import { GROUP_BYTES, ROW_BYTES } from "../layout";

/** One group of lanes for each of three operands, into which a constant is spread. */
const spread = memory.data(3 * 64, 16);

/** @inline */
export function addressOf(operand: usize): usize {
  return operand & ~7;
}

/** @inline */
export function isConstant(operand: usize): bool {
  return i32(operand & OperandFlag.Constants) == OperandFlag.Constants;
}

/** Whether an operand has a row of its own for each row of the result. @inline */
export function isPlain(operand: usize): bool {
  return !isConstant(operand) && !(operand & OperandFlag.Broadcast);
}

/** How far to advance after each group of lanes. A spread constant is read again and again. @inline */
export function groupStep(operand: usize): usize {
  return isConstant(operand) ? 0 : GROUP_BYTES;
}

/** The address of a row's first group of lanes. `position` is 0, 1 or 2, for a, b or c. @inline */
export function openRow(operand: usize, row: i32, position: i32): usize {
  const index = usize(row) & ((operand & OperandFlag.Broadcast) - 1);
  if (!isConstant(operand)) return addressOf(operand) + index * ROW_BYTES;
  const group = spread + position * GROUP_BYTES;
  const value = v128.load64_splat(addressOf(operand) + (index << 3));
  v128.store(group, value);
  v128.store(group, value, 16);
  v128.store(group, value, 32);
  v128.store(group, value, 48);
  return group;
}
