/** Rows are taken four at a time, so that a number loaded once serves four products. */
const BLOCK = 4;

/**
 * A symmetric positive definite band matrix, which `factorise` replaces by its Cholesky factor L.
 *
 * Only the lower band is kept: entry (i, j) is at i·stride + j. The stride leaves room on both sides of each
 * row's band, so the rows of a block share their loops. The room on the left holds zeros, and that on the right scrap.
 */
export class BandedCholesky {
  /** The number of rows, padded to whole blocks with rows of the identity. Vectors have this length. */
  readonly size: number;
  readonly stride: number;
  readonly entries: Float64Array;
  private readonly reach: number;
  private readonly inversePivots: Float64Array;

  constructor(
    private readonly unknowns: number,
    halfBandwidth: number,
  ) {
    this.size = BLOCK * Math.ceil(unknowns / BLOCK);
    this.reach = BLOCK * Math.ceil(halfBandwidth / BLOCK);
    this.stride = this.reach + 2 * BLOCK;
    this.entries = new Float64Array(this.size * (this.stride + 1));
    this.inversePivots = new Float64Array(this.size);
  }

  clear(): void {
    this.entries.fill(0);
    for (let row = this.unknowns; row < this.size; row++) this.entries[row * this.stride + row] = 1;
  }

  /** Lᵢⱼ = (Aᵢⱼ − Σₖ LᵢₖLⱼₖ) / Lⱼⱼ, in tiles of four rows (a to d) by two columns (0 and 1). */
  factorise(): void {
    const { entries, inversePivots, size, stride, reach } = this;
    for (let top = 0; top < size; top += BLOCK) {
      const first = Math.max(0, top - reach);
      const rowA = top * stride;
      const rowB = rowA + stride;
      const rowC = rowB + stride;
      const rowD = rowC + stride;
      for (let column = first; column < top + BLOCK; column += 2) {
        const row0 = column * stride;
        const row1 = row0 + stride;
        const next = column + 1;
        let a0 = entries[rowA + column];
        let a1 = entries[rowA + next];
        let b0 = entries[rowB + column];
        let b1 = entries[rowB + next];
        let c0 = entries[rowC + column];
        let c1 = entries[rowC + next];
        let d0 = entries[rowD + column];
        let d1 = entries[rowD + next];
        for (let k = first; k < column; k++) {
          // "| 0" spares the compiler a check for overflow at each index.
          const left = entries[(row0 + k) | 0];
          const right = entries[(row1 + k) | 0];
          const a = entries[(rowA + k) | 0];
          a0 -= a * left;
          a1 -= a * right;
          const b = entries[(rowB + k) | 0];
          b0 -= b * left;
          b1 -= b * right;
          const c = entries[(rowC + k) | 0];
          c0 -= c * left;
          c1 -= c * right;
          const d = entries[(rowD + k) | 0];
          d0 -= d * left;
          d1 -= d * right;
        }
        if (column === top) this.pivot(column, a0, b0, b1);
        else if (column > top) this.pivot(column, c0, d0, d1);
        const inverse0 = inversePivots[column];
        const inverse1 = inversePivots[next];
        const link = entries[row1 + column];
        a0 *= inverse0;
        b0 *= inverse0;
        c0 *= inverse0;
        d0 *= inverse0;
        entries[rowA + column] = a0;
        entries[rowA + next] = (a1 - a0 * link) * inverse1;
        entries[rowB + column] = b0;
        entries[rowB + next] = (b1 - b0 * link) * inverse1;
        entries[rowC + column] = c0;
        entries[rowC + next] = (c1 - c0 * link) * inverse1;
        entries[rowD + column] = d0;
        entries[rowD + next] = (d1 - d0 * link) * inverse1;
      }
    }
  }

  /** Replaces b by the x for which LLᵀx = b. */
  solve(vector: Float64Array): void {
    this.substituteForward(vector);
    this.substituteBackward(vector);
  }

  /** Factorises a 2 × 2 tile on the diagonal. */
  private pivot(column: number, upper: number, below: number, lower: number): void {
    const inverse = 1 / Math.sqrt(upper);
    const link = below * inverse;
    this.inversePivots[column] = inverse;
    this.inversePivots[column + 1] = 1 / Math.sqrt(lower - link * link);
    this.entries[(column + 1) * this.stride + column] = link;
  }

  private substituteForward(vector: Float64Array): void {
    const { entries, inversePivots, size, stride, reach } = this;
    for (let top = 0; top < size; top += BLOCK) {
      const rowA = top * stride;
      const rowB = rowA + stride;
      const rowC = rowB + stride;
      const rowD = rowC + stride;
      let a = vector[top];
      let b = vector[top + 1];
      let c = vector[top + 2];
      let d = vector[top + 3];
      for (let k = Math.max(0, top - reach); k < top; k++) {
        const known = vector[k];
        a -= entries[(rowA + k) | 0] * known;
        b -= entries[(rowB + k) | 0] * known;
        c -= entries[(rowC + k) | 0] * known;
        d -= entries[(rowD + k) | 0] * known;
      }
      a *= inversePivots[top];
      b = (b - entries[rowB + top] * a) * inversePivots[top + 1];
      c = (c - entries[rowC + top] * a - entries[rowC + top + 1] * b) * inversePivots[top + 2];
      d -= entries[rowD + top] * a + entries[rowD + top + 1] * b + entries[rowD + top + 2] * c;
      vector[top] = a;
      vector[top + 1] = b;
      vector[top + 2] = c;
      vector[top + 3] = d * inversePivots[top + 3];
    }
  }

  private substituteBackward(vector: Float64Array): void {
    const { entries, inversePivots, size, stride, reach } = this;
    for (let top = size - BLOCK; top >= 0; top -= BLOCK) {
      const rowA = top * stride;
      const rowB = rowA + stride;
      const rowC = rowB + stride;
      const rowD = rowC + stride;
      const d = vector[top + 3] * inversePivots[top + 3];
      const c = (vector[top + 2] - entries[rowD + top + 2] * d) * inversePivots[top + 2];
      const b = (vector[top + 1] - entries[rowD + top + 1] * d - entries[rowC + top + 1] * c) * inversePivots[top + 1];
      const rest = entries[rowD + top] * d + entries[rowC + top] * c + entries[rowB + top] * b;
      const a = (vector[top] - rest) * inversePivots[top];
      vector[top] = a;
      vector[top + 1] = b;
      vector[top + 2] = c;
      vector[top + 3] = d;
      for (let k = Math.max(0, top - reach); k < top; k++) {
        const upper = entries[(rowA + k) | 0] * a + entries[(rowB + k) | 0] * b;
        vector[k] -= upper + (entries[(rowC + k) | 0] * c + entries[(rowD + k) | 0] * d);
      }
    }
  }
}
