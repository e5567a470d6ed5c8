// The proof of src/storage/tape-check.ts, for hosts that have no JavaScript: a tape stays inside its memory, reads
// nothing that it has not written, and writes all its outputs. test/abi holds the two to the same verdicts.

import {
  Access,
  accessOf,
  accumulates,
  DEPTH_SHIFT,
  Extent,
  extentOf,
  flagsOf,
  isOperation,
  MatrixFlag,
  OperandFlag,
  Operation,
  operandCount,
  resultOf,
  Shape,
  shapeOf,
  usesSize,
} from "../generated/operations";
import { element, ROW_BYTES } from "../layout";
import { bodyOf } from "../tape/program";
import { isProgram } from "./program-check";
import { constantsOf, INSTRUCTION_BYTES, TAPE_HEADER_BYTES, TapeField, word } from "./records";

/** The most memory that a tape and its tile may need. */
export const MOST_BYTES: u64 = 0xff000000;
/** Rows over all instructions. */
const MOST_ROWS: u64 = 0x800000000;

enum Word {
  Operation = 0,
  Rows = 1,
  Out = 2,
  A = 3,
  Size = 6,
  Flags = 7,
}

/** One bit for each row of the workspace, then of the output: whether it has been written. 4 GiB is 2²³ rows. */
const written = memory.data(1 << 20, 16);

function lengthOf(extent: Extent, instruction: usize): u64 {
  const rows = u64(word(instruction, Word.Rows));
  const size = u64(word(instruction, Word.Size));
  if (extent == Extent.One) return 1;
  if (extent == Extent.Rows) return rows;
  const depth = u64(word(instruction, Word.Flags) >> DEPTH_SHIFT) + 1;
  if (extent == Extent.RowsByDepth) return rows * depth;
  if (extent == Extent.DepthBySize) return depth * size;
  const triangle = (rows * (rows + 1)) >> 1;
  const panels = (rows + 3) >> 2;
  if (extent == Extent.Triangle) return triangle;
  if (extent == Extent.TriangleAndRoom) return triangle + 4 * panels * panels;
  return extent == Extent.Size ? size : rows * size;
}

function spaceOf(operand: u32): i32 {
  return operand & OperandFlag.Constants;
}

/** The first row, or constant, of an operand. */
function firstOf(operand: u32): u32 {
  return spaceOf(operand) == OperandFlag.Constants ? operand >> 3 : operand / u32(ROW_BYTES);
}

/** Whether an operand starts at a row and ends inside its space. */
function isInside(tape: usize, operand: u32, length: u64): bool {
  const space = spaceOf(operand);
  let field = TapeField.Constants;
  if (space == OperandFlag.Workspace) field = TapeField.WorkspaceRows;
  else if (space == OperandFlag.Input) field = TapeField.Inputs;
  else if (space == OperandFlag.Output) field = TapeField.Outputs;
  if (space != OperandFlag.Constants && (operand & ~7) % u32(ROW_BYTES) != 0) return false;
  return u64(firstOf(operand)) + length <= u64(word(tape, field));
}

/** Whether all the rows of an operand hold values. With `mark`, they do from now on. It must be inside its space. */
function visitRows(tape: usize, operand: u32, length: u32, mark: bool): bool {
  const space = spaceOf(operand);
  if (space == OperandFlag.Input || space == OperandFlag.Constants) return true;
  let bit = firstOf(operand) + (space == OperandFlag.Output ? word(tape, TapeField.WorkspaceRows) : 0);
  for (const end = bit + length; bit < end; ) {
    const bits = min(end - bit, 64 - (bit & 63));
    const mask = (u64.MAX_VALUE >> u64(64 - bits)) << u64(bit & 63);
    const entry = element(written, bit >> 6);
    if (mark) store<u64>(entry, load<u64>(entry) | mask);
    else if ((load<u64>(entry) & mask) != mask) return false;
    bit += bits;
  }
  return true;
}

function isWritten(tape: usize, operand: u32, length: u32): bool {
  return visitRows(tape, operand, length, false);
}

/** Whether all of some constants are whole numbers below `size`. They must be inside their space. */
function areIndices(tape: usize, operand: u32, length: u32, size: u32): bool {
  for (let at: u32 = 0; at < length; at++) {
    const index = load<f64>(element(constantsOf(tape), firstOf(operand) + at));
    if (!(index >= 0 && index < f64(size) && index == floor(index))) return false;
  }
  return true;
}

/** Whether an operand is of the sort that its kernel takes. It must be inside its space. */
function suits(tape: usize, access: Access, operand: u32, length: u32, size: u32): bool {
  if (access == Access.Any) return true;
  if (access == Access.Rows) {
    return spaceOf(operand) != OperandFlag.Constants && (length == 1 || !(operand & OperandFlag.Broadcast));
  }
  if (i32(operand & 7) != OperandFlag.Constants) return false;
  return access == Access.Constants || areIndices(tape, operand, length, size);
}

/** Whether the operand at a position can be read while the result goes to `span` rows. */
function canRead(tape: usize, instruction: usize, position: i32, span: u32): bool {
  const operation = i32(word(instruction, Word.Operation));
  const operand = word(instruction, Word.A + position);
  const access = accessOf(operation, position);
  const isBroadcast = access == Access.Any && (operand & OperandFlag.Broadcast) != 0;
  const claimed: u64 = isBroadcast ? 1 : lengthOf(extentOf(operation, position), instruction);
  if (!isInside(tape, operand, claimed)) return false;
  const length = u32(claimed);
  if (!suits(tape, access, operand, length, word(instruction, Word.Size))) return false;
  if (!isWritten(tape, operand, length)) return false;
  const out = word(instruction, Word.Out);
  const from = firstOf(operand);
  const target = firstOf(out);
  if (spaceOf(operand) != spaceOf(out) || from + length <= target || from >= target + span) return true;
  return shapeOf(operation) == Shape.Elementwise && from == target && length == span;
}

/** Checks one instruction, and marks the rows that it writes. */
function admit(tape: usize, instruction: usize): bool {
  const operation = i32(word(instruction, Word.Operation));
  const rows = word(instruction, Word.Rows);
  const out = word(instruction, Word.Out);
  const size = word(instruction, Word.Size);
  const flags = word(instruction, Word.Flags);
  if (!isOperation(operation) || rows == 0 || (size == 0 && usesSize(operation))) return false;
  if (flags & ~flagsOf(operation)) return false;
  if (flags & MatrixFlag.Lower && rows != size) return false;

  if (i32(out & 7) != OperandFlag.Workspace && i32(out & 7) != OperandFlag.Output) return false;
  const claimed = lengthOf(resultOf(operation), instruction);
  if (!isInside(tape, out, claimed)) return false;
  const span = u32(claimed);
  const used = operandCount(operation);
  for (let position = 0; position < used; position++) if (!canRead(tape, instruction, position, span)) return false;
  for (let unused = used; unused < 3; unused++) if (word(instruction, Word.A + unused) != 0) return false;
  if ((accumulates(operation) || (flags & MatrixFlag.Accumulate) != 0) && !isWritten(tape, out, span)) return false;
  return visitRows(tape, out, span, true);
}

/** Whether a loop's program and its body are sound. `outer` is the loop whose body the tape is, or −1. */
function hasSoundBody(tape: usize, instruction: usize, outer: i32): bool {
  const operation = i32(word(instruction, Word.Operation));
  const operand = word(instruction, Word.A + 1);
  const rows = word(instruction, Word.Rows);
  const isOde = operation == Operation.Ode || operation == Operation.OdeAdjoint;
  if (outer >= 0 && !(isOde && (outer == Operation.Scan || outer == Operation.ScanAdjoint))) return false;
  if (i32(operand & 7) != OperandFlag.Constants || u64(rows) * ROW_BYTES > MOST_BYTES) return false;
  const program = element(constantsOf(tape), firstOf(operand));
  const available = f64(word(tape, TapeField.Constants)) - f64(firstOf(operand));
  if (!isProgram(operation, program, available, f64(rows), f64(word(instruction, Word.Size)))) return false;
  return isSound(bodyOf(program), operation);
}

/** The tape must be as long as its header says, and need at most MOST_BYTES. */
export function isSound(tape: usize, outer: i32 = -1): bool {
  const code = tape + TAPE_HEADER_BYTES;
  const end = constantsOf(tape);
  let rows: u64 = 0;
  for (let next = code; next != end; next += INSTRUCTION_BYTES) rows += u64(word(next, Word.Rows));
  if (rows > MOST_ROWS) return false;
  // The bodies go first, because they use the same marks.
  for (let next = code; next != end; next += INSTRUCTION_BYTES) {
    if (shapeOf(i32(word(next, Word.Operation))) == Shape.Loop && !hasSoundBody(tape, next, outer)) return false;
  }
  const outputs = word(tape, TapeField.Outputs);
  memory.fill(written, 0, (word(tape, TapeField.WorkspaceRows) + outputs + 7) >> 3);
  for (let next = code; next != end; next += INSTRUCTION_BYTES) if (!admit(tape, next)) return false;
  return isWritten(tape, OperandFlag.Output, outputs);
}
