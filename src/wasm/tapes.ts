import { type Batch, ROW_BYTES } from "./batch.ts";
import type { Engine } from "./engine.ts";
import type { Allocation, Heap } from "./heap.ts";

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

/** Copies a tape into memory: its code, then its constants. */
function store(heap: Heap, { code, constants }: Tape): Allocation {
  const allocation = heap.allocate(code.byteLength + constants.byteLength);
  heap.u32.set(code, allocation.pointer / 4);
  heap.f64.set(constants, (allocation.pointer + code.byteLength) / 8);
  return allocation;
}

function execute(tape: Tape, code: number, input: Batch, output: Batch): Batch {
  const { heap, kernels } = input.engine;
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

/** Runs a small, short-lived tape without keeping it in memory. */
export function runOnce(tape: Tape, input: Batch): Batch {
  const { engine } = input;
  const output = engine.batch(tape.outputs, input.count);
  const stored = store(engine.heap, tape);
  try {
    return execute(tape, stored.pointer, input, output);
  } finally {
    engine.heap.free(stored);
  }
}

/** Data tempering makes a tape for each batch of rows, so the oldest make way past this size. */
const RESIDENT_BYTES = 2 ** 26;

/** Runs tapes on an engine, and keeps the recent ones in its memory. */
export class TapeRunner {
  private readonly resident = new Map<Tape, Allocation>();
  private residentBytes = 0;

  constructor(private readonly engine: Engine) {}

  run(tape: Tape, input: Batch, output: Batch = this.engine.batch(tape.outputs, input.count)): Batch {
    return execute(tape, (this.resident.get(tape) ?? this.load(tape)).pointer, input, output);
  }

  private load(tape: Tape): Allocation {
    const { heap } = this.engine;
    for (const [oldest, allocation] of this.resident) {
      if (this.residentBytes <= RESIDENT_BYTES || this.resident.size <= 2) break;
      heap.free(allocation);
      this.resident.delete(oldest);
      this.residentBytes -= allocation.bytes;
    }
    const allocation = store(heap, tape);
    this.resident.set(tape, allocation);
    this.residentBytes += allocation.bytes;
    return allocation;
  }
}
