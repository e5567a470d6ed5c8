import { isRecord } from "../realms.ts";
import { type Arena, Batch, ROW_BYTES, TILE } from "./batch.ts";
import { type Allocation, Heap } from "./heap.ts";
import { instantiateKernels, type Kernels } from "./kernels.ts";

/** Memory cannot shrink, and a new instance has to fault its pages in, so one small instance is kept between runs. */
const MOST_IDLE_BYTES = 2 ** 26;
let idle: Kernels | undefined;

/** The allocations under every batch in a value, looking through arrays and plain objects. */
function collectAllocations(value: unknown, found: Allocation[]): Allocation[] {
  if (typeof value !== "object" || value === null) return found;
  if (value instanceof Batch) found.push(value.allocation);
  else if (Array.isArray(value)) for (const part of value) collectAllocations(part, found);
  else if (isRecord(value)) {
    for (const key in value) collectAllocations(value[key], found);
  }
  return found;
}

/**
 * One instance of the kernels and its memory. A run has an engine to itself.
 *
 * Memory is reclaimed by scope: what is allocated inside `scope` is freed when it ends, apart from
 * the batches that it returns, which pass to the scope around it.
 */
export class Engine implements Arena {
  readonly heap: Heap;
  private readonly live: Allocation[] = [];

  private constructor(readonly kernels: Kernels) {
    this.heap = new Heap(kernels.memory, kernels.heapBase());
  }

  static async create(): Promise<Engine> {
    const kernels = idle;
    idle = undefined;
    return new Engine(kernels ?? (await instantiateKernels()));
  }

  /** Hands this engine's instance to the next `create`, unless its memory has grown large. Do not use it again. */
  recycle(): void {
    if (this.heap.f64.byteLength <= MOST_IDLE_BYTES) idle = this.kernels;
  }

  scope<Result>(body: () => Result): Result {
    const mark = this.live.length;
    return this.release(mark, body());
  }

  async asyncScope<Result>(body: () => Promise<Result>): Promise<Result> {
    const mark = this.live.length;
    return this.release(mark, await body());
  }

  /** Frees every scoped allocation but those under `kept`, including any that an error left behind. */
  keepOnly(kept: unknown): void {
    this.release(0, kept);
  }

  private release<Kept>(mark: number, kept: Kept): Kept {
    const { live } = this;
    if (live.length === mark) return kept;
    const wanted = collectAllocations(kept, []);
    const survivors: Allocation[] = [];
    while (live.length > mark) {
      const allocation = live.pop() as Allocation;
      if (wanted.includes(allocation)) survivors.push(allocation);
      else this.heap.free(allocation);
    }
    for (const allocation of survivors) live.push(allocation);
    return kept;
  }

  allocate(bytes: number): Allocation {
    const allocation = this.heap.allocate(bytes);
    this.live.push(allocation);
    return allocation;
  }

  /** A batch whose contents are unspecified. */
  batch(rows: number, count: number): Batch {
    const allocation = this.allocate(Math.ceil(count / TILE) * rows * ROW_BYTES);
    return new Batch(this, allocation, allocation.pointer, rows * ROW_BYTES, rows, count);
  }

  /** A batch from a plain array that holds one particle after another, or with `byRow` one row after another. */
  batchFrom(values: ArrayLike<number>, rows: number, byRow = false): Batch {
    return this.batch(rows, values.length / rows).write(values, byRow);
  }

  /** The vector 0, 1, 2, … */
  indices(count: number): Batch {
    const out = this.batch(1, count);
    this.kernels.fillIndices(count, out.pointer);
    return out;
  }

  /** Copies numbers into the current scope, and returns their address. */
  upload(values: ArrayLike<number>): number {
    const { pointer } = this.allocate(values.length * 8);
    this.heap.f64.set(values, pointer / 8);
    return pointer;
  }

  /** The address of `length` zeros in the current scope. */
  zeros(length: number): number {
    const { pointer } = this.allocate(length * 8);
    this.heap.f64.fill(0, pointer / 8, pointer / 8 + length);
    return pointer;
  }

  download(pointer: number, length: number): Float64Array {
    return this.heap.f64.slice(pointer / 8, pointer / 8 + length);
  }
}
