// Leaves out of a tape whatever only one unwanted output needs. The other outputs keep their bits.
import { ROW_BYTES } from "./batch.ts";
import { definitionOf, INSTRUCTION_WORDS, MatrixFlag, OperandFlag, type Operation } from "./operations.ts";
import { Access, lengthOf } from "./signatures.ts";
import type { Tape } from "./tape.ts";

const pruned = new WeakMap<Tape, Tape>();

function prune(tape: Tape, unwanted: number): Tape {
  /** By space, 1 for each row that is yet to be read. Inputs and constants need no marks. */
  const isLive = [
    new Uint8Array(tape.workspaceRows),
    undefined,
    new Uint8Array(tape.outputs).fill(1).fill(0, unwanted, unwanted + 1),
  ];
  const marksOf = (operand: number, length: number): Uint8Array | undefined => {
    const first = Math.floor(operand / ROW_BYTES);
    return isLive[(operand & OperandFlag.Constants) / 2]?.subarray(first, first + length);
  };
  const code = tape.code.slice();
  let start = code.length;
  for (let at = code.length - INSTRUCTION_WORDS; at >= 0; at -= INSTRUCTION_WORDS) {
    const [operation, rows, out, a, b, c, size, flags] = code.subarray(at, at + INSTRUCTION_WORDS);
    const { operands, result, accumulates } = definitionOf(operation as Operation);
    const written = marksOf(out, lengthOf(result, rows, size, flags));
    if (!written?.includes(1)) continue;
    if (!accumulates && !(flags & MatrixFlag.Accumulate)) written.fill(0);
    operands.forEach(({ access, extent }, position) => {
      const operand = [a, b, c][position];
      const isOne = access === Access.Any && operand & OperandFlag.Broadcast;
      marksOf(operand, isOne ? 1 : lengthOf(extent, rows, size, flags))?.fill(1);
    });
    start -= INSTRUCTION_WORDS;
    code.copyWithin(start, at, at + INSTRUCTION_WORDS);
  }
  return { ...tape, code: code.slice(start) };
}

/** That output's row is left as it was. A tape must always be asked for without the same one. */
export function withoutOutput(tape: Tape, unwanted: number): Tape {
  if (!pruned.has(tape)) pruned.set(tape, prune(tape, unwanted));
  return pruned.get(tape) as Tape;
}
