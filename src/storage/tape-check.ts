// The interpreter trusts its tape. This proves that a tape stays inside its memory, reads nothing that it has not
// written, and writes all its outputs.
import { checkLimit } from "../limits.ts";
import { ROW_BYTES } from "../wasm/batch.ts";
import { MatrixFlag, OperandFlag, Operation } from "../wasm/operations.ts";
import { INSTRUCTION_WORDS, type Tape } from "../wasm/tapes.ts";
import { Damage } from "./container.ts";

/** Rows over all instructions. One tile of such a tape would take about a quarter of an hour. */
const MOST_ROWS = 2 ** 35;
const MATRIX_FLAGS = MatrixFlag.Transposed | MatrixFlag.Accumulate | MatrixFlag.Lower;

/** The rows, or constants, from `from` up to but not including `to`. */
interface Span {
  readonly space: OperandFlag;
  readonly from: number;
  readonly to: number;
}

function operandsOf(operation: Operation): number {
  if (operation < Operation.Add) return 1;
  if (operation < Operation.MultiplyAdd) return 2;
  if (operation < Operation.Sum) return 3;
  const ofOne = [Operation.Sum, Operation.LogMeanExp, Operation.CumulativeSum, Operation.ReverseCumulativeSum];
  return ofOne.includes(operation) ? 1 : 2;
}

class Checker {
  /** For each row of the workspace and of the output, whether it has been written. */
  private readonly workspace: Uint8Array;
  readonly output: Uint8Array;
  private at = 0;

  constructor(
    private readonly tape: Tape,
    private readonly name: string,
  ) {
    this.workspace = new Uint8Array(tape.workspaceRows);
    this.output = new Uint8Array(tape.outputs);
  }

  private demand(holds: boolean, fault: string): void {
    if (!holds) throw new Damage(`instruction ${this.at} of its ${this.name} tape ${fault}`);
  }

  private span(operand: number, length: number): Span {
    const { inputs, outputs, workspaceRows, constants } = this.tape;
    const space: OperandFlag = operand & OperandFlag.Constants;
    const from = (operand - (operand & 7)) / (space === OperandFlag.Constants ? 8 : ROW_BYTES);
    const size = [workspaceRows, inputs, outputs, constants.length][space / 2];
    this.demand(Number.isInteger(from), "has an operand that starts inside a row");
    this.demand(from + length <= size, "has an operand that runs out of bounds");
    return { space, from, to: from + length };
  }

  private marks({ space, from, to }: Span): Uint8Array | undefined {
    if (space === OperandFlag.Workspace) return this.workspace.subarray(from, to);
    return space === OperandFlag.Output ? this.output.subarray(from, to) : undefined;
  }

  private read(span: Span): Span {
    this.demand(!this.marks(span)?.includes(0), "reads a row that has not been written");
    return span;
  }

  /** An operand of an operation that takes neither constants nor a broadcast there. */
  private readRows(operand: number, length: number): Span {
    const span = this.span(operand, length);
    const isBroadcast = (operand & OperandFlag.Broadcast) !== 0 && length > 1;
    this.demand(span.space !== OperandFlag.Constants && !isBroadcast, "needs whole rows as its first operand");
    return this.read(span);
  }

  private table(operand: number, length: number): Float64Array {
    this.demand((operand & 7) === OperandFlag.Constants, "needs constants as its second operand");
    const { from, to } = this.span(operand, length);
    return this.tape.constants.subarray(from, to);
  }

  private sources(operation: Operation, rows: number, operands: Uint32Array, size: number): Span[] {
    const [a, b] = operands;
    if (operation < Operation.LogMeanExp) {
      return Array.from(operands, (word) => this.read(this.span(word, word & OperandFlag.Broadcast ? 1 : rows)));
    }
    if (operands.length === 1) return [this.readRows(a, rows)];
    this.demand(size > 0, "has a size of 0");
    if (operation === Operation.MatrixProduct) this.table(b, rows * size);
    else {
      const isIndex = (index: number): boolean => Number.isInteger(index) && index >= 0 && index < size;
      this.demand(this.table(b, rows).every(isIndex), "has an index that is out of bounds");
    }
    return [this.readRows(a, operation === Operation.ScatterAdd ? rows : size)];
  }

  check(index: number): void {
    this.at = index;
    const words = this.tape.code.subarray(index * INSTRUCTION_WORDS, (index + 1) * INSTRUCTION_WORDS);
    const [operation, rows, out, , , , size, flags] = words;
    this.demand(operation in Operation, `has the unknown operation ${operation}`);
    this.demand(rows > 0, "has no rows");
    this.demand((flags & ~(operation === Operation.MatrixProduct ? MATRIX_FLAGS : 0)) === 0, "has unknown flags");
    this.demand((flags & MatrixFlag.Lower) === 0 || rows === size, "has a triangular matrix that is not square");
    const used = 3 + operandsOf(operation);
    this.demand(!words.subarray(used, 6).some(Boolean), "has too many operands");
    const sources = this.sources(operation, rows, words.subarray(3, used), size);

    const isReduction = operation >= Operation.Sum && operation < Operation.MatrixProduct;
    const isScatter = operation === Operation.ScatterAdd;
    this.demand((out & 7) === OperandFlag.Workspace || (out & 7) === OperandFlag.Output, "writes where it may not");
    const target = this.span(out, isReduction ? 1 : isScatter ? size : rows);
    for (const { space, from, to } of sources) {
      const isApart = space !== target.space || to <= target.from || from >= target.to;
      const isInPlace = operation < Operation.Sum && from === target.from && to === target.to;
      this.demand(isApart || isInPlace, "overwrites its own operand");
    }
    if (isScatter || flags & MatrixFlag.Accumulate) this.read(target);
    this.marks(target)?.fill(1);
  }
}

export function checkTape(tape: Tape, name: string): void {
  const { inputs, outputs, workspaceRows, code, constants } = tape;
  const bytes = (inputs + outputs + workspaceRows) * ROW_BYTES + code.byteLength + constants.byteLength;
  checkLimit("bytes of WebAssembly memory", bytes, `The model's ${name} tape is too large to run.`);
  let rows = 0;
  for (let word = 1; word < code.length; word += INSTRUCTION_WORDS) rows += code[word];
  if (rows > MOST_ROWS) throw new Damage(`its ${name} tape runs over ${rows} rows, and the limit is ${MOST_ROWS}`);
  const checker = new Checker(tape, name);
  for (let index = 0; index < code.length / INSTRUCTION_WORDS; index++) checker.check(index);
  if (checker.output.includes(0)) throw new Damage(`its ${name} tape leaves an output unwritten`);
}
