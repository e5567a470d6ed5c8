// Shows how much of a tape's result is rounding error, by stochastic arithmetic: the tape is run with the last bits of
// its large intermediate results changed at random. That is harmless unless they cancel.
import { type Batch, ROW_BYTES, TILE } from "./batch.ts";
import { definitionOf, INSTRUCTION_WORDS, OperandFlag, Operation } from "./operations.ts";
import type { Random } from "./random.ts";
import { lengthOf, Shape } from "./signatures.ts";
import type { Tape } from "./tape.ts";

/** Smaller numbers are left alone: their rounding is below 10⁻⁶, and masks and counts must stay exact. */
const LARGE = 2 ** 32;
/** Rows of random changes, which the instructions take in turn. */
const PATTERNS = 31;
/** The tape grows fivefold, so it is rewritten this many instructions at a time. */
const PIECE = 1024;
const EXACT: readonly number[] = [
  Operation.Copy,
  Operation.Negate,
  Operation.Abs,
  Operation.Minimum,
  Operation.Maximum,
  Operation.Select,
];

/** The tape's outputs for at most one tile of points. */
export function runPerturbed({ code, constants, workspaceRows, outputs }: Tape, input: Batch, random: Random): Batch {
  const { engine, count } = input;
  const output = engine.batch(outputs, count);
  engine.scope(() => {
    const [large, one, changes] = [workspaceRows, workspaceRows + 1, workspaceRows + 2];
    const workspace = engine.batch(changes + PATTERNS + Math.max(workspaceRows, outputs), TILE);
    workspace.row(large).assign(LARGE);
    workspace.row(one).assign(1);
    workspace.slice(changes, changes + PATTERNS).assign(random.normal(PATTERNS, TILE).mul(Number.EPSILON));
    const everywhere = (row: number): number => row * ROW_BYTES + OperandFlag.Broadcast;
    const factor = (changes + PATTERNS) * ROW_BYTES;
    const numbers = engine.upload(constants);
    const { pointer } = engine.allocate(5 * PIECE * INSTRUCTION_WORDS * 4);
    for (let first = 0; first < code.length; first += PIECE * INSTRUCTION_WORDS) {
      const words: number[] = [];
      for (let at = first; at < Math.min(code.length, first + PIECE * INSTRUCTION_WORDS); at += INSTRUCTION_WORDS) {
        const [operation, rows, out, a, b, c, size, flags] = code.subarray(at, at + INSTRUCTION_WORDS);
        words.push(operation, rows, out, a, b, c, size, flags);
        const { shape, result } = definitionOf(operation as Operation);
        if ((shape !== Shape.Elementwise && shape !== Shape.Reduction) || EXACT.includes(operation)) continue;
        const length = lengthOf(result, rows, size, flags);
        const change = everywhere(changes + ((at / INSTRUCTION_WORDS) % PATTERNS));
        words.push(Operation.Abs, length, factor, out, out, out, 0, 0);
        words.push(Operation.Less, length, factor, everywhere(large), factor, factor, 0, 0);
        words.push(Operation.MultiplyAdd, length, factor, factor, change, everywhere(one), 0, 0);
        words.push(Operation.Multiply, length, out, out, factor, factor, 0, 0);
      }
      engine.heap.u32.set(words, pointer / 4);
      const instructions = words.length / INSTRUCTION_WORDS;
      engine.kernels.runTape(
        pointer,
        instructions,
        numbers,
        workspace.pointer,
        count,
        input.pointer,
        input.stride,
        output.pointer,
        output.stride,
      );
    }
  });
  return output;
}
