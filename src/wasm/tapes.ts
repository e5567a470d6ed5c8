import { type Batch, ROW_BYTES, TILE } from "./batch.ts";
import type { Engine } from "./engine.ts";
import { fuse } from "./fusion.ts";
import type { Allocation, Heap } from "./heap.ts";
import { INSTRUCTION_WORDS, OperandFlag } from "./operations.ts";
import { withScales } from "./scales.ts";
import type { Tape } from "./tape.ts";

/** False for a tape whose outputs are the same everywhere. */
export function readsInputs({ code }: Tape): boolean {
  const isOperand = (word: number): boolean => word % INSTRUCTION_WORDS >= 3 && word % INSTRUCTION_WORDS <= 5;
  return code.some((operand, word) => isOperand(word) && (operand & OperandFlag.Constants) === OperandFlag.Input);
}

/** Copies a tape into memory: its code, then its constants. */
function store(heap: Heap, { code, constants }: Tape): Allocation {
  const allocation = heap.allocate(code.byteLength + constants.byteLength);
  heap.u32.set(code, allocation.pointer / 4);
  heap.f64.set(constants, (allocation.pointer + code.byteLength) / 8);
  return allocation;
}

/** The export of a fused module: the addresses of the workspace, input, output, constants and code, and a count. */
type RunTile = (...numbers: number[]) => void;

function execute(tape: Tape, code: number, input: Batch, output: Batch, runTile?: RunTile): Batch {
  const { heap, kernels } = input.engine;
  const { count, pointer: from, stride: fromStride } = input;
  const { pointer: to, stride: toStride } = output;
  const constants = code + tape.code.byteLength;
  const workspace = heap.allocate(tape.workspaceRows * ROW_BYTES);
  if (runTile) {
    for (let tile = 0; tile * TILE < count; tile++) {
      const lanes = Math.min(TILE, count - tile * TILE);
      runTile(workspace.pointer, from + tile * fromStride, to + tile * toStride, constants, code, lanes);
    }
  } else {
    const instructions = tape.code.length / INSTRUCTION_WORDS;
    kernels.runTape(code, instructions, constants, workspace.pointer, count, from, fromStride, to, toStride);
  }
  heap.free(workspace);
  return output;
}

/** A tape is fused once it has been run on this many particles, which takes about as long as fusing it. */
const FUSED_AFTER = 2 ** 14;
const uses = new WeakMap<Tape, { particles: number; module?: WebAssembly.Module }>();

/** Counts a use of a tape, and gives its fused module if it has one. */
function fusedModule(tape: Tape, particles: number): WebAssembly.Module | undefined {
  const use = uses.get(tape) ?? { particles: 0 };
  uses.set(tape, use);
  const isDue = use.particles < FUSED_AFTER && use.particles + particles >= FUSED_AFTER;
  use.particles += particles;
  const bytes = isDue && fuse(tape);
  try {
    if (bytes) use.module = new WebAssembly.Module(bytes);
  } catch {
    // A host may forbid this, and the interpreter gives the same bits.
  }
  return use.module;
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
  private readonly fused = new WeakMap<Tape, RunTile>();
  private residentBytes = 0;

  private scaling: { readonly scales: Float64Array; readonly tapes: WeakMap<Tape, Tape> } | undefined;

  constructor(private readonly engine: Engine) {}

  /** The scale of each whitened coordinate's reference, if they have been fitted. */
  get scales(): Float64Array | undefined {
    return this.scaling?.scales;
  }

  set scales(scales: Float64Array | undefined) {
    this.scaling = scales && { scales, tapes: new WeakMap() };
  }

  /** The tape as this runner runs it. */
  scaled(tape: Tape): Tape {
    if (!tape.scales || !this.scaling) return tape;
    const { scales, tapes } = this.scaling;
    if (!tapes.has(tape)) tapes.set(tape, withScales(tape, scales));
    return tapes.get(tape) as Tape;
  }

  run(given: Tape, input: Batch, output: Batch = this.engine.batch(given.outputs, input.count)): Batch {
    const tape = this.scaled(given);
    const { pointer } = this.resident.get(tape) ?? this.load(tape);
    // A fused module always works on whole tiles.
    const module = input.count >= TILE / 2 ? fusedModule(tape, input.count) : undefined;
    if (module && !this.fused.has(tape)) {
      this.fused.set(tape, new WebAssembly.Instance(module, { k: this.engine.kernels as never }).exports.t as RunTile);
    }
    return execute(tape, pointer, input, output, module && this.fused.get(tape));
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
