import type { Dense } from "../linear-algebra.ts";
import { range } from "../numerics.ts";
import type { Allocation, Heap } from "./heap.ts";
import type { Kernels } from "./kernels.ts";
import { MatrixFlag, OperandFlag, Operation } from "./operations.ts";

export const TILE = 64;
export const ROW_BYTES = TILE * 8;

/** What holds batches and frees them. engine.ts has the one kind, and describes these. */
export interface Arena {
  readonly heap: Heap;
  readonly kernels: Kernels;
  scope<Result>(body: () => Result): Result;
  asyncScope<Result>(body: () => Promise<Result>): Promise<Result>;
  allocate(bytes: number): Allocation;
  batch(rows: number, count: number): Batch;
  batchFrom(values: ArrayLike<number>, rows: number, byRow?: boolean): Batch;
  indices(count: number): Batch;
  upload(values: ArrayLike<number>): number;
  zeros(length: number): number;
  download(pointer: number, length: number): Float64Array;
}

/** A batch (one of a single row stands for every row), a number, or one number for each row. */
export type BatchOperand = Batch | number | Float64Array;

/**
 * A matrix in WebAssembly memory with one column for each particle, laid out as assembly/layout.ts
 * describes. Each method is one kernel call over all the particles, and returns a new batch in the
 * engine's current scope unless it says that it works in place.
 */
export class Batch {
  constructor(
    readonly engine: Arena,
    readonly allocation: Allocation,
    readonly pointer: number,
    readonly stride: number,
    readonly rows: number,
    readonly count: number,
  ) {}

  /** A view of some rows. */
  slice(from: number, to: number): Batch {
    return new Batch(this.engine, this.allocation, this.pointer + from * ROW_BYTES, this.stride, to - from, this.count);
  }

  row(index: number): Batch {
    return this.slice(index, index + 1);
  }

  /** Views of consecutive blocks of `rows` rows. */
  split(rows: number): Batch[] {
    return range(this.rows / rows).map((index) => this.slice(index * rows, (index + 1) * rows));
  }

  /** A view of some particles. `from` is a multiple of the tile size, and so is `to` unless it is the end. */
  particles(from: number, to: number): Batch {
    const pointer = this.pointer + (from / TILE) * this.stride;
    return new Batch(this.engine, this.allocation, pointer, this.stride, this.rows, Math.min(to, this.count) - from);
  }

  /** The address of this one-row batch as a plain array, copied if it is a row of something larger. */
  get vector(): number {
    return this.stride === ROW_BYTES ? this.pointer : this.copy().pointer;
  }

  /** In place: runs one instruction of `rows` rows, with this batch as its output. */
  compute(operation: Operation, rows: number, a: BatchOperand, b?: BatchOperand, c?: BatchOperand): this {
    const first = this.operand(a);
    const second = b === undefined ? first : this.operand(b);
    const third = c === undefined ? first : this.operand(c);
    const { operate } = this.engine.kernels;
    operate(
      operation,
      this.count,
      rows,
      0,
      0,
      this.pointer,
      this.stride,
      first,
      strideOf(a),
      second,
      strideOf(b),
      third,
      strideOf(c),
    );
    return this;
  }

  private operand(operand: BatchOperand): number {
    if (operand instanceof Batch) return operand.pointer + (operand.rows === 1 ? OperandFlag.Broadcast : 0);
    if (typeof operand !== "number") return this.engine.upload(operand) + OperandFlag.Constants;
    const { pointer } = this.engine.allocate(8);
    this.engine.heap.f64[pointer / 8] = operand;
    return pointer + OperandFlag.Constants + OperandFlag.Broadcast;
  }

  /** An elementwise operation with this batch as its first operand. */
  map(operation: Operation, b?: BatchOperand, c?: BatchOperand): Batch {
    const rows = Math.max(this.rows, rowsOf(b), rowsOf(c));
    return this.engine.batch(rows, this.count).compute(operation, rows, this, b, c);
  }

  /** In place. */
  assign(source: BatchOperand): this {
    return this.compute(Operation.Copy, this.rows, source);
  }

  /** In place: takes `source` for the particles where `mask` is not 0. */
  assignWhere(mask: Batch, source: BatchOperand): this {
    return this.compute(Operation.Select, this.rows, mask, source, this);
  }

  /** In place: adds a·b. */
  addProduct(a: BatchOperand, b: BatchOperand): this {
    return this.compute(Operation.MultiplyAdd, this.rows, a, b, this);
  }

  copy(): Batch {
    return this.map(Operation.Copy);
  }

  add(other: BatchOperand): Batch {
    return this.map(Operation.Add, other);
  }

  sub(other: BatchOperand): Batch {
    return this.map(Operation.Subtract, other);
  }

  mul(other: BatchOperand): Batch {
    return this.map(Operation.Multiply, other);
  }

  div(other: BatchOperand): Batch {
    return this.map(Operation.Divide, other);
  }

  exp(): Batch {
    return this.map(Operation.Exp);
  }

  log(): Batch {
    return this.map(Operation.Log);
  }

  /** Each particle's sum over rows. */
  sum(): Batch {
    return this.engine.batch(1, this.count).compute(Operation.Sum, this.rows, this);
  }

  dot(other: BatchOperand): Batch {
    return this.engine.batch(1, this.count).compute(Operation.Dot, this.rows, this, other);
  }

  squaredNorm(): Batch {
    return this.dot(this);
  }

  logMeanExp(): Batch {
    return this.rows === 1
      ? this.copy()
      : this.engine.batch(1, this.count).compute(Operation.LogMeanExp, this.rows, this);
  }

  /** The matrix (or with the Transposed flag, its transpose) times each particle. */
  transform(matrix: Dense, flags: MatrixFlag = MatrixFlag.None): Batch {
    const rows = flags & MatrixFlag.Transposed ? matrix.columns : matrix.rows;
    return this.engine.batch(rows, this.count).assignProduct(matrix, this, flags);
  }

  /** In place: becomes matrix · x, or with the Accumulate flag adds it. */
  assignProduct(matrix: Dense, x: Batch, flags: MatrixFlag): this {
    const values = this.engine.upload(matrix.values);
    const { operate } = this.engine.kernels;
    operate(
      Operation.MatrixProduct,
      this.count,
      this.rows,
      x.rows,
      flags,
      this.pointer,
      this.stride,
      x.pointer,
      x.stride,
      values,
      0,
      0,
      0,
    );
    return this;
  }

  /** One particle's rows. */
  column(particle: number): Float64Array {
    const start = (this.pointer + Math.floor(particle / TILE) * this.stride) / 8 + (particle % TILE);
    return new Float64Array(this.rows).map((_, row) => this.engine.heap.f64[start + row * TILE]);
  }

  /** A copy outside WebAssembly memory: one particle after another, or with `byRow` one row after another. */
  read(byRow = false): Float64Array {
    const out = new Float64Array(this.rows * this.count);
    this.eachPiece(byRow, (piece, start) => {
      const length = piece.rows * piece.count;
      const { pointer } = this.engine.allocate(length * 8);
      piece.transfer(true, pointer, byRow);
      out.set(this.engine.heap.f64.subarray(pointer / 8, pointer / 8 + length), start);
    });
    return out;
  }

  /** Copies a one-row batch into a plain array, from index `at`. */
  readRow(out: Float64Array, at: number): void {
    this.engine.scope(() => {
      const start = this.vector / 8;
      out.set(this.engine.heap.f64.subarray(start, start + this.count), at);
    });
  }

  /** In place: the reverse of `read`. */
  write(values: ArrayLike<number>, byRow = false): this {
    const source = values instanceof Float64Array ? values : Float64Array.from(values);
    this.eachPiece(byRow, (piece, start) => {
      piece.transfer(false, this.engine.upload(source.subarray(start, start + piece.rows * piece.count)), byRow);
    });
    return this;
  }

  /** Cuts a copy into pieces that are contiguous in the plain array, so that the staging buffer stays small. */
  private eachPiece(byRow: boolean, visit: (piece: Batch, start: number) => void): void {
    const [length, across] = byRow ? [this.rows, this.count] : [this.count, this.rows];
    const unit = byRow ? 1 : TILE;
    const step = unit * Math.ceil(2 ** 15 / (unit * across));
    for (let from = 0; from < length; from += step) {
      const to = Math.min(length, from + step);
      this.engine.scope(() => visit(byRow ? this.slice(from, to) : this.particles(from, to), from * across));
    }
  }

  private transfer(toPlain: boolean, plain: number, byRow: boolean): void {
    const [rowStep, particleStep] = byRow ? [this.count, 1] : [1, this.rows];
    this.engine.kernels.transfer(
      Number(toPlain),
      this.count,
      this.rows,
      this.pointer,
      this.stride,
      plain,
      rowStep,
      particleStep,
    );
  }
}

function strideOf(operand?: BatchOperand): number {
  return operand instanceof Batch ? operand.stride : 0;
}

function rowsOf(operand?: BatchOperand): number {
  if (operand instanceof Batch) return operand.rows;
  return typeof operand === "object" ? operand.length : 1;
}

/** The rows of several batches, one after another. */
export function stackRows(parts: readonly Batch[]): Batch {
  const out = parts[0].engine.batch(
    parts.reduce((rows, part) => rows + part.rows, 0),
    parts[0].count,
  );
  let row = 0;
  for (const part of parts) {
    out.slice(row, row + part.rows).assign(part);
    row += part.rows;
  }
  return out;
}
