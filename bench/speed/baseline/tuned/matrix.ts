/** With two points, four rows make eight sums, which leave x86-64 just enough registers for the operands. */
const BLOCK = 4;

/** A matrix that multiplies two points at a time, four rows at a time, so that six loads serve eight products. */
export class BlockedMatrix {
  /** Each whole block of rows column by column, and then any rows left over as they are. */
  private readonly packed: Float64Array;

  /** With `isLower`, the zeros above the diagonal are mostly skipped. */
  constructor(
    private readonly rows: number,
    private readonly columns: number,
    private readonly isLower = false,
  ) {
    this.packed = new Float64Array(rows * columns);
  }

  /** Reads the entries from `values`, where rows are `rowStep` apart and columns `columnStep` apart. */
  set(values: Float64Array, rowStep: number = this.columns, columnStep = 1): this {
    const { rows, columns, packed } = this;
    for (let row = 0; row < rows; row++) {
      const place = row % BLOCK;
      const isBlocked = row - place + BLOCK <= rows;
      for (let column = 0; column < columns; column++) {
        const index = isBlocked ? (row - place) * columns + BLOCK * column + place : row * columns + column;
        packed[index] = values[row * rowStep + column * columnStep];
      }
    }
    return this;
  }

  /**
   * Adds the products with the points at `a` and `b` of `x` to those at `toA` and `toB` of `out`. A lone point may be
   * given twice. `| 0` spares V8 a check for overflow on each index.
   */
  addProducts(x: Float64Array, a: number, b: number, out: Float64Array, toA: number, toB: number): void {
    const { rows, columns, packed, isLower } = this;
    const gap = (b - a) | 0;
    let row = 0;
    for (; row + BLOCK <= rows; row += BLOCK) {
      const first = (toA + row) | 0;
      const second = (toB + row) | 0;
      let a0 = out[first];
      let a1 = out[first + 1];
      let a2 = out[first + 2];
      let a3 = out[first + 3];
      let b0 = out[second];
      let b1 = out[second + 1];
      let b2 = out[second + 2];
      let b3 = out[second + 3];
      const end = (a + (isLower ? row + BLOCK : columns)) | 0;
      for (let at = a | 0, entry = (row * columns) | 0; at < end; at = (at + 1) | 0, entry = (entry + 4) | 0) {
        const xa = x[at];
        const xb = x[(at + gap) | 0];
        const m0 = packed[entry];
        a0 += m0 * xa;
        b0 += m0 * xb;
        const m1 = packed[(entry + 1) | 0];
        a1 += m1 * xa;
        b1 += m1 * xb;
        const m2 = packed[(entry + 2) | 0];
        a2 += m2 * xa;
        b2 += m2 * xb;
        const m3 = packed[(entry + 3) | 0];
        a3 += m3 * xa;
        b3 += m3 * xb;
      }
      out[first] = a0;
      out[first + 1] = a1;
      out[first + 2] = a2;
      out[first + 3] = a3;
      out[second] = b0;
      out[second + 1] = b1;
      out[second + 2] = b2;
      out[second + 3] = b3;
    }
    for (; row < rows; row++) {
      let sumA = out[toA + row];
      let sumB = out[toB + row];
      for (let column = 0, start = row * columns; column < columns; column++) {
        const entry = packed[(start + column) | 0];
        sumA += entry * x[(a + column) | 0];
        sumB += entry * x[(b + column) | 0];
      }
      out[toA + row] = sumA;
      out[toB + row] = sumB;
    }
  }
}
