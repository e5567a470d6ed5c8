// Turns a graph into the interpreter's instructions.

import { checkLimit } from "../../limits.ts";
import { isLower } from "../../linear-algebra.ts";
import { ROW_BYTES } from "../../wasm/batch.ts";
import { definitionOf, MatrixFlag, OperandFlag, Operation } from "../../wasm/operations.ts";
import { DEPTH_SHIFT, Extent, Shape } from "../../wasm/signatures.ts";
import type { Tape } from "../../wasm/tape.ts";
import { escapedPlaceholder } from "../graph/body.ts";
import { isElementwise } from "../graph/elementwise.ts";
import { hasShape, type Node } from "../graph/node.ts";
import { spanOf } from "../graph/rows.ts";
import { type Step, schedule } from "./schedule.ts";
import { ConstantPool, Slots } from "./slots.ts";

const NO_ROW = -1;

const isView = (node: Node): boolean => node.kind === "slice" || node.kind === "detach";

/** The node whose storage holds this one's values. */
function storageOf(node: Node): Node {
  return isView(node) ? storageOf(node.inputs[0]) : node;
}

class Emitter {
  readonly code: number[] = [];
  readonly scales: number[] = [];
  readonly slots = new Slots();
  readonly pool = new ConstantPool();
  /** By node index: the first workspace row of each value that is alive, and the last step to read it. */
  private readonly rows: Int32Array;
  private readonly lastUse: (Step | undefined)[];

  constructor(steps: readonly Step[], count: number, outputs: readonly Node[]) {
    this.rows = new Int32Array(count).fill(NO_ROW);
    this.lastUse = new Array(count).fill(undefined);
    for (const step of steps) for (const input of step.inputs) this.lastUse[storageOf(input).index] = step;
    for (const output of outputs) this.lastUse[storageOf(output).index] = undefined;
  }

  /** Whether a node holds workspace rows that nothing reads after this step. */
  private diesWith({ index }: Node, step: Step): boolean {
    return this.rows[index] !== NO_ROW && this.lastUse[index] === step;
  }

  /** A node's byte offset and space. */
  private place(node: Node): number {
    if (node.kind === "constant") return this.pool.place(node.values as Float64Array) + OperandFlag.Constants;
    if (node.kind === "input") return node.offset * ROW_BYTES + OperandFlag.Input;
    if (!isView(node)) return this.rows[node.index] * ROW_BYTES;
    return this.place(node.inputs[0]) + node.offset * ROW_BYTES;
  }

  private operand(node: Node): number {
    return this.place(node) + (node.length === 1 ? OperandFlag.Broadcast : 0);
  }

  private push(operation: Operation, rows: number, out: number, operands: number[], size = 0, flags = 0): void {
    const [a, b = 0, c = 0] = operands;
    this.code.push(operation, rows, out, a, b, c, size, flags);
  }

  copy(out: number, source: Node, rows: number = source.length): void {
    this.push(Operation.Copy, rows, out, [this.operand(source)]);
  }

  /** Gives a step the rows of an input that dies with it, where that is safe, and otherwise new ones. */
  private claim(step: Step, candidates: readonly Node[]): { out: number; reused: boolean } {
    const donor = candidates.find(
      (input) =>
        this.diesWith(input, step) &&
        input.length === step.node.length &&
        step.inputs.every((other) =>
          other === input ? candidates.length > 1 || step.inputs[0] !== step.inputs[1] : storageOf(other) !== input,
        ),
    );
    const row = donor ? this.rows[donor.index] : this.slots.take(step.node.length);
    if (donor) this.lastUse[donor.index] = undefined;
    this.rows[step.node.index] = row;
    return { out: row * ROW_BYTES, reused: donor !== undefined };
  }

  emit(step: Step): void {
    const { node, kind, inputs } = step;
    if (kind === "constant" || kind === "input" || isView(node)) return;
    if (kind === "placeholder") throw escapedPlaceholder();
    if (kind === "scale") this.emitScales(step);
    else if (kind === "concatenate") this.emitConcatenation(step);
    else if (hasShape(kind, Shape.Loop)) this.emitLoop(step);
    else if (node.sizes) this.emitOnMatrices(step, node.sizes);
    else if (kind === "addAt" || hasShape(kind, Shape.Mixing)) this.emitMixing(step);
    else {
      const { out } = this.claim(step, isElementwise(kind) ? inputs : []);
      this.push(
        kind as Operation,
        spanOf(node),
        out,
        inputs.map((input) => this.operand(input)),
      );
    }
    for (const storage of inputs.map(storageOf)) {
      if (!this.diesWith(storage, step)) continue;
      this.slots.give(this.rows[storage.index], storage.length);
      this.rows[storage.index] = NO_ROW;
    }
  }

  private emitScales(step: Step): void {
    const { length, offset, values } = step.node;
    // The pool would share a lone 1 with other constants.
    const place = this.pool.place(new Float64Array(length + 1).fill(1));
    this.scales.push(place / Float64Array.BYTES_PER_ELEMENT, offset, length, (values as Float64Array)[0]);
    const operand = place + OperandFlag.Constants + (length === 1 ? OperandFlag.Broadcast : 0);
    this.push(Operation.Copy, length, this.claim(step, []).out, [operand]);
  }

  private emitConcatenation(step: Step): void {
    let { out } = this.claim(step, []);
    for (const part of step.inputs) {
      this.copy(out, part);
      out += part.length * ROW_BYTES;
    }
  }

  /** Calls `use` with the places of some nodes as whole rows, into which a constant is spread meanwhile. */
  private withRows(nodes: readonly Node[], use: (operands: number[]) => void): void {
    const spread = nodes.map((node) => (node.kind === "constant" ? this.slots.take(node.length) : NO_ROW));
    for (const [at, row] of spread.entries()) if (row !== NO_ROW) this.copy(row * ROW_BYTES, nodes[at]);
    use(spread.map((row, at) => (row === NO_ROW ? this.place(nodes[at]) : row * ROW_BYTES)));
    for (const [at, row] of spread.entries()) if (row !== NO_ROW) this.slots.give(row, nodes[at].length);
  }

  private emitOnMatrices(step: Step, [rows, size = 0, depth = 1]: readonly number[]): void {
    const { out } = this.claim(step, []);
    const flags = ((depth - 1) << DEPTH_SHIFT) | (step.node.transposed ? MatrixFlag.Transposed : 0);
    this.withRows(step.inputs, (operands) => this.push(step.kind as Operation, rows, out, operands, size, flags));
  }

  private emitLoop(step: Step): void {
    const { node, inputs } = step;
    const { out } = this.claim(step, []);
    this.withRows(inputs, ([given, seeds = 0]) => {
      const program = this.pool.place(node.values as Float64Array) + OperandFlag.Constants;
      this.push(node.kind as Operation, node.length, out, [given, program, seeds], inputs[0].length);
    });
  }

  /** The operations that mix rows, and that may add their result to a second input. */
  private emitMixing(step: Step): void {
    const { node, kind } = step;
    const [source, base] = step.inputs as [Node, Node?];
    const { out, reused } = this.claim(step, base ? [base] : []);
    if (base && !reused) this.copy(out, base, node.length);
    if (kind === "addAt") {
      const target = out + node.offset * ROW_BYTES;
      this.push(Operation.Add, source.length, target, [target, this.operand(source)]);
      return;
    }
    const table = node.matrix?.values ?? node.values;
    const shape = node.transposed ? MatrixFlag.Transposed : node.matrix && isLower(node.matrix) ? MatrixFlag.Lower : 0;
    const flags = node.matrix ? shape | (base ? MatrixFlag.Accumulate : 0) : 0;
    const isSizeOfResult = definitionOf(kind as Operation).result === Extent.Size;
    const [rows, size] = isSizeOfResult ? [source.length, node.length] : [node.length, source.length];
    this.withRows([source], (operands) => {
      if (table) operands.push(this.pool.place(table) + OperandFlag.Constants);
      this.push(kind as Operation, rows, out, operands, size, flags);
    });
  }
}

/** The tape that writes `outputs`, one after another. `firstId` is the first node that the compiler made. */
export function emitTape(inputs: number, outputs: readonly Node[], firstId: number): Tape {
  const { steps, count } = schedule(outputs, firstId);
  const emitter = new Emitter(steps, count, outputs);
  for (const step of steps) emitter.emit(step);
  let rows = 0;
  for (const output of outputs) {
    emitter.copy(rows * ROW_BYTES + OperandFlag.Output, output);
    rows += output.length;
  }
  const workspaceRows = emitter.slots.rows;
  checkLimit(
    "bytes of WebAssembly memory",
    workspaceRows * ROW_BYTES,
    "The model keeps too many values alive at once.",
  );
  return {
    inputs,
    outputs: rows,
    workspaceRows,
    code: new Uint32Array(emitter.code),
    constants: emitter.pool.finish(),
    ...(emitter.scales.length > 0 && { scales: new Uint32Array(emitter.scales) }),
  };
}
