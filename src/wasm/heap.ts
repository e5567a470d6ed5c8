import { ActiveSmcError } from "../errors.ts";
import { checkLimit, LIMITS } from "../limits.ts";
import type { Memory } from "./kernels.ts";

const PAGE_BYTES = 65536;
const CACHE_LINE = 64;
const CURE = "Use fewer particles or inner particles.";

export interface Allocation {
  readonly pointer: number;
  readonly bytes: number;
}

function roundUp(bytes: number, unit: number): number {
  return Math.ceil(bytes / unit) * unit;
}

/** A first-fit allocator over one WebAssembly memory. */
export class Heap {
  /** Views of the whole memory. Growth replaces them, so never keep one across an allocation. */
  f64: Float64Array;
  u32: Uint32Array;
  /** Free ranges below `top`, in order and never adjacent. */
  private readonly gaps: { start: number; end: number }[] = [];
  private top: number;

  constructor(
    private readonly memory: Memory,
    base: number,
  ) {
    this.top = roundUp(base, CACHE_LINE);
    this.f64 = new Float64Array(memory.buffer);
    this.u32 = new Uint32Array(memory.buffer);
  }

  allocate(wanted: number): Allocation {
    const bytes = roundUp(Math.max(wanted, 1), CACHE_LINE);
    for (let index = 0; index < this.gaps.length; index++) {
      const gap = this.gaps[index];
      if (gap.end - gap.start < bytes) continue;
      gap.start += bytes;
      if (gap.start === gap.end) this.gaps.splice(index, 1);
      return { pointer: gap.start - bytes, bytes };
    }
    if (this.top + bytes > this.f64.byteLength) this.grow(this.top + bytes);
    this.top += bytes;
    return { pointer: this.top - bytes, bytes };
  }

  free({ pointer, bytes }: Allocation): void {
    const { gaps } = this;
    let start = pointer;
    let end = pointer + bytes;
    let index = gaps.length;
    while (index > 0 && gaps[index - 1].start > start) index--;
    if (index < gaps.length && gaps[index].start === end) end = gaps.splice(index, 1)[0].end;
    if (index > 0 && gaps[index - 1].end === start) start = gaps.splice(--index, 1)[0].start;
    if (end === this.top) this.top = start;
    else gaps.splice(index, 0, { start, end });
  }

  private grow(needed: number): void {
    checkLimit("bytes of WebAssembly memory", needed, CURE);
    // Untouched pages cost nothing, and each growth makes the host collect garbage.
    const size = Math.min(needed + Math.max(needed / 4, 2 ** 23), LIMITS["bytes of WebAssembly memory"]);
    try {
      this.memory.grow((roundUp(size, PAGE_BYTES) - this.f64.byteLength) / PAGE_BYTES);
    } catch (cause) {
      const message = `The host refused ${Math.ceil(size / 2 ** 20)} MB of WebAssembly memory. ${CURE}`;
      throw new ActiveSmcError("limit-exceeded", message, { cause });
    }
    this.f64 = new Float64Array(this.memory.buffer);
    this.u32 = new Uint32Array(this.memory.buffer);
  }
}
