// The proof of src/storage/tape-check.ts, for hosts that have no JavaScript: a tape stays inside its memory, reads
// nothing that it has not written, and writes all its outputs. test/abi holds the two to the same verdicts.
import { MatrixFlag, OperandFlag, Operation } from "../../src/wasm/operations";
import { element, ROW_BYTES } from "../layout";
import { constantsOf, INSTRUCTION_BYTES, TAPE_HEADER_BYTES, TapeField, word } from "./records";

/** The most memory that a tape and its tile may need. */
export const MOST_BYTES: u64 = 0xff000000;
/** Rows over all instructions. */
const MOST_ROWS: u64 = 0x800000000;
const MATRIX_FLAGS: u32 = MatrixFlag.Transposed | MatrixFlag.Accumulate | MatrixFlag.Lower;

enum Word {
  Operation = 0,
  Rows = 1,
  Out = 2,
  A = 3,
  B = 4,
  Size = 6,
  Flags = 7,
}

/** One bit for each row of the workspace, then of the output: whether it has been written. 4 GiB is 2²³ rows. */
const written = memory.data(1 << 20, 16);

function isKnown(operation: i32): bool {
  if (operation < Operation.Add) return operation >= 0 && operation <= Operation.HalfNormalToNormal;
  if (operation < Operation.MultiplyAdd) return operation <= Operation.LogGammaVariateToNormal;
  if (operation < Operation.Sum) return operation <= Operation.LogitBetaVariateToNormal;
  if (operation < Operation.MatrixProduct) return operation <= Operation.LogMeanExp;
  return operation <= Operation.ReverseCumulativeSum;
}

function operandsOf(operation: i32): i32 {
  if (operation < Operation.Add) return 1;
  if (operation < Operation.MultiplyAdd) return 2;
  if (operation < Operation.Sum) return 3;
  const isCumulative = operation == Operation.CumulativeSum || operation == Operation.ReverseCumulativeSum;
  return isCumulative || operation == Operation.Sum || operation == Operation.LogMeanExp ? 1 : 2;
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

/** Whether an operand can be read while the result goes to the `span` rows of `out`. */
function canRead(tape: usize, operand: u32, length: u32, out: u32, span: u32, isElementwise: bool): bool {
  if (!isInside(tape, operand, length) || !isWritten(tape, operand, length)) return false;
  const from = firstOf(operand);
  const target = firstOf(out);
  if (spaceOf(operand) != spaceOf(out) || from + length <= target || from >= target + span) return true;
  return isElementwise && from == target && length == span;
}

/** The constants of a matrix product, a gather or a scatter. */
function isTable(tape: usize, operation: i32, operand: u32, rows: u32, size: u32): bool {
  if (size == 0 || i32(operand & 7) != OperandFlag.Constants) return false;
  if (operation == Operation.MatrixProduct) return isInside(tape, operand, u64(rows) * u64(size));
  if (!isInside(tape, operand, rows)) return false;
  for (let row: u32 = 0; row < rows; row++) {
    const index = load<f64>(element(constantsOf(tape), firstOf(operand) + row));
    if (!(index >= 0 && index < f64(size) && index == floor(index))) return false;
  }
  return true;
}

function canReadSources(tape: usize, instruction: usize, span: u32): bool {
  const operation = i32(word(instruction, Word.Operation));
  const rows = word(instruction, Word.Rows);
  const out = word(instruction, Word.Out);
  const operands = operandsOf(operation);
  for (let unused = operands; unused < 3; unused++) if (word(instruction, Word.A + unused) != 0) return false;
  if (operation < Operation.LogMeanExp) {
    for (let position = 0; position < operands; position++) {
      const operand = word(instruction, Word.A + position);
      const length = operand & OperandFlag.Broadcast ? 1 : rows;
      if (!canRead(tape, operand, length, out, span, operation < Operation.Sum)) return false;
    }
    return true;
  }
  const size = word(instruction, Word.Size);
  if (operands == 2 && !isTable(tape, operation, word(instruction, Word.B), rows, size)) return false;
  const a = word(instruction, Word.A);
  const length = operands == 1 || operation == Operation.ScatterAdd ? rows : size;
  const isBroadcast = (a & OperandFlag.Broadcast) != 0 && length > 1;
  return spaceOf(a) != OperandFlag.Constants && !isBroadcast && canRead(tape, a, length, out, span, false);
}

/** Checks one instruction, and marks the rows that it writes. */
function admit(tape: usize, instruction: usize): bool {
  const operation = i32(word(instruction, Word.Operation));
  const rows = word(instruction, Word.Rows);
  const out = word(instruction, Word.Out);
  const size = word(instruction, Word.Size);
  const flags = word(instruction, Word.Flags);
  if (!isKnown(operation) || rows == 0) return false;
  if (flags & ~(operation == Operation.MatrixProduct ? MATRIX_FLAGS : 0)) return false;
  if (flags & MatrixFlag.Lower && rows != size) return false;

  const isReduction = operation >= Operation.Sum && operation < Operation.MatrixProduct;
  const isScatter = operation == Operation.ScatterAdd;
  const span: u32 = isReduction ? 1 : isScatter ? size : rows;
  if (i32(out & 7) != OperandFlag.Workspace && i32(out & 7) != OperandFlag.Output) return false;
  if (!isInside(tape, out, span) || !canReadSources(tape, instruction, span)) return false;
  if ((isScatter || (flags & MatrixFlag.Accumulate) != 0) && !isWritten(tape, out, span)) return false;
  return visitRows(tape, out, span, true);
}

/** The tape must be as long as its header says, and need at most MOST_BYTES. */
export function isSound(tape: usize): bool {
  const code = tape + TAPE_HEADER_BYTES;
  const end = constantsOf(tape);
  let rows: u64 = 0;
  for (let next = code; next != end; next += INSTRUCTION_BYTES) rows += u64(word(next, Word.Rows));
  if (rows > MOST_ROWS) return false;
  const outputs = word(tape, TapeField.Outputs);
  memory.fill(written, 0, (word(tape, TapeField.WorkspaceRows) + outputs + 7) >> 3);
  for (let next = code; next != end; next += INSTRUCTION_BYTES) if (!admit(tape, next)) return false;
  return isWritten(tape, OperandFlag.Output, outputs);
}
