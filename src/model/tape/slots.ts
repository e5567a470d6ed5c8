/** Hands out rows of a tile's workspace, reusing the most recently freed, which are still in cache. */
export class Slots {
  /** The rows that the workspace needs. */
  rows = 0;
  private readonly freeBySize = new Map<number, number[]>();

  take(size: number): number {
    const reused = this.freeBySize.get(size)?.pop();
    if (reused !== undefined) return reused;
    this.rows += size;
    return this.rows - size;
  }

  give(row: number, size: number): void {
    const free = this.freeBySize.get(size);
    if (free) free.push(row);
    else this.freeBySize.set(size, [row]);
  }
}

/** Collects a tape's constants, storing each scalar and each array once. */
export class ConstantPool {
  private readonly offsets = new Map<number | Float64Array, number>();
  private readonly arrays: Float64Array[] = [];
  private length = 0;

  /** The byte offset of these values. */
  place(values: Float64Array): number {
    // A Map does not tell 0 from −0.
    const key = values.length === 1 && !Object.is(values[0], -0) ? values[0] : values;
    let offset = this.offsets.get(key);
    if (offset === undefined) {
      offset = this.length * 8;
      this.offsets.set(key, offset);
      this.arrays.push(values);
      this.length += values.length;
    }
    return offset;
  }

  finish(): Float64Array {
    const out = new Float64Array(this.length);
    let index = 0;
    for (const values of this.arrays) {
      out.set(values, index);
      index += values.length;
    }
    return out;
  }
}
