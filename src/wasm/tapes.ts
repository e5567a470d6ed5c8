import { type Batch, ROW_BYTES } from "./batch.ts";
import type { Engine } from "./engine.ts";
import type { Allocation } from "./heap.ts";

/** The words of an instruction: operation, rows, out, a, b, c, size, flags. */
export const INSTRUCTION_WORDS = 8;

/** A program for the interpreter of assembly/tape. */
export interface Tape {
  readonly inputs: number;
  readonly outputs: number;
  readonly workspaceRows: number;
  readonly code: Uint32Array;
  readonly constants: Float64Array;
}

/** Data tempering makes a tape for each batch of rows, so the oldest make way past this size. */
const RESIDENT_BYTES = 2 ** 26;

/** Runs tapes on an engine, and keeps the recent ones in its memory. */
export class TapeRunner {
  private readonly resident = new Map<Tape, Allocation>();
  private residentBytes = 0;

  constructor(private readonly engine: Engine) {}

  run(tape: Tape, input: Batch, output: Batch = this.engine.batch(tape.outputs, input.count)): Batch {
    const { heap, kernels } = this.engine;
    const code = (this.resident.get(tape) ?? this.load(tape)).pointer;
    const workspace = heap.allocate(tape.workspaceRows * ROW_BYTES);
    kernels.runTape(
      code,
      tape.code.length / INSTRUCTION_WORDS,
      code + tape.code.byteLength,
      workspace.pointer,
      input.count,
      input.pointer,
      input.stride,
      output.pointer,
      output.stride,
    );
    heap.free(workspace);
    return output;
  }

  private load(tape: Tape): Allocation {
    const { heap } = this.engine;
    for (const [oldest, allocation] of this.resident) {
      if (this.residentBytes <= RESIDENT_BYTES || this.resident.size <= 2) break;
      heap.free(allocation);
      this.resident.delete(oldest);
      this.residentBytes -= allocation.bytes;
    }
    const allocation = heap.allocate(tape.code.byteLength + tape.constants.byteLength);
    heap.u32.set(tape.code, allocation.pointer / 4);
    heap.f64.set(tape.constants, (allocation.pointer + tape.code.byteLength) / 8);
    this.resident.set(tape, allocation);
    this.residentBytes += allocation.bytes;
    return allocation;
  }
}
