// The interpreter trusts its tape. This proves that a tape stays inside its memory, reads nothing that it has not
// written, and writes all its outputs.

import { checkLimit } from "../limits.ts";
import { ROW_BYTES } from "../wasm/batch.ts";
import type { Operation } from "../wasm/operations.ts";
import { definitionOf, INSTRUCTION_WORDS, isOperation, MatrixFlag, OperandFlag } from "../wasm/operations.ts";
import { isOde } from "../wasm/programs.ts";
import { hasValidScales } from "../wasm/scales.ts";
import { Access, lengthOf, Shape, usesSize } from "../wasm/signatures.ts";
import type { Tape } from "../wasm/tape.ts";
import { Damage } from "./container.ts";
import { soundBody } from "./program-check.ts";

/** Rows over all instructions. One tile of such a tape would take about a quarter of an hour. */
const MOST_ROWS = 2 ** 35;
const ORDINALS = ["first", "second", "third"];

/** The rows, or constants, from `from` up to but not including `to`. */
interface Span {
  readonly space: OperandFlag;
  readonly from: number;
  readonly to: number;
}

class Checker {
  /** For each row of the workspace and of the output, whether it has been written. */
  private readonly workspace: Uint8Array;
  readonly output: Uint8Array;
  private at = 0;

  constructor(
    private readonly tape: Tape,
    private readonly name: string,
    /** The loop whose body the tape is. */
    private readonly outer: Operation | undefined,
  ) {
    this.workspace = new Uint8Array(tape.workspaceRows);
    this.output = new Uint8Array(tape.outputs);
  }

  private demand(holds: boolean, fault: string): asserts holds {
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

  /** Checks that an operand is of the sort that its kernel takes, and can be read. */
  private source(operand: number, position: number, access: Access, length: number, size: number): Span {
    const isBroadcast = (operand & OperandFlag.Broadcast) !== 0;
    if (access === Access.Any) return this.read(this.span(operand, isBroadcast ? 1 : length));
    const place = `as its ${ORDINALS[position]} operand`;
    if (access === Access.Rows) {
      const span = this.span(operand, length);
      this.demand(span.space !== OperandFlag.Constants && !(isBroadcast && length > 1), `needs whole rows ${place}`);
      return this.read(span);
    }
    this.demand((operand & 7) === OperandFlag.Constants, `needs constants ${place}`);
    const span = this.span(operand, length);
    if (access === Access.Indices) {
      const isIndex = (index: number): boolean => Number.isInteger(index) && index >= 0 && index < size;
      const indices = this.tape.constants.subarray(span.from, span.to);
      this.demand(indices.every(isIndex), "has an index that is out of bounds");
    }
    return span;
  }

  check(index: number): void {
    this.at = index;
    const words = this.tape.code.subarray(index * INSTRUCTION_WORDS, (index + 1) * INSTRUCTION_WORDS);
    const [operation, rows, out, a, b, c, size, flags] = words;
    this.demand(isOperation(operation), `has the unknown operation ${operation}`);
    const signature = definitionOf(operation);
    const operands = [a, b, c];
    this.demand(rows > 0, "has no rows");
    this.demand((flags & ~signature.flags) === 0, "has unknown flags");
    this.demand((flags & MatrixFlag.Lower) === 0 || rows === size, "has a triangular matrix that is not square");
    this.demand(!operands.slice(signature.operands.length).some(Boolean), "has too many operands");
    this.demand(size > 0 || !usesSize(signature), "has a size of 0");
    const sources = signature.operands.map(({ access, extent }, position) =>
      this.source(operands[position], position, access, lengthOf(extent, rows, size, flags), size),
    );

    this.demand((out & 7) === OperandFlag.Workspace || (out & 7) === OperandFlag.Output, "writes where it may not");
    const target = this.span(out, lengthOf(signature.result, rows, size, flags));
    for (const { space, from, to } of sources) {
      const isApart = space !== target.space || to <= target.from || from >= target.to;
      const isInPlace = signature.shape === Shape.Elementwise && from === target.from && to === target.to;
      this.demand(isApart || isInPlace, "overwrites its own operand");
    }
    if (signature.accumulates || flags & MatrixFlag.Accumulate) this.read(target);
    this.marks(target)?.fill(1);
    if (signature.shape === Shape.Loop) this.checkLoop(operation, sources[1].from, rows, size);
  }

  private checkLoop(operation: Operation, first: number, rows: number, size: number): void {
    const { outer } = this;
    this.demand(outer === undefined || (isOde(operation) && !isOde(outer)), "is a loop inside another");
    const body = soundBody(operation, this.tape.constants.subarray(first), rows, size);
    this.demand(body !== undefined, "has a program that does not fit it");
    checkTape(body, `${this.name} loop's`, operation);
  }
}

export function checkTape(tape: Tape, name: string, outer?: Operation): void {
  const { inputs, outputs, workspaceRows, code, constants } = tape;
  const bytes = (inputs + outputs + workspaceRows) * ROW_BYTES + code.byteLength + constants.byteLength;
  checkLimit("bytes of WebAssembly memory", bytes, `The model's ${name} tape is too large to run.`);
  let rows = 0;
  for (let word = 1; word < code.length; word += INSTRUCTION_WORDS) rows += code[word];
  if (rows > MOST_ROWS) throw new Damage(`its ${name} tape runs over ${rows} rows, and the limit is ${MOST_ROWS}`);
  if (!hasValidScales(tape, inputs)) throw new Damage(`its ${name} tape has scales outside its constants`);
  const checker = new Checker(tape, name, outer);
  for (let index = 0; index < code.length / INSTRUCTION_WORDS; index++) checker.check(index);
  if (checker.output.includes(0)) throw new Damage(`its ${name} tape leaves an output unwritten`);
}
