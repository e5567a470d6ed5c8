// Calls of assembly/sparse-cholesky.ts, which gives the layout of a matrix.
import type { Pattern } from "../sparsity.ts";
import type { Batch } from "./batch.ts";

/** The lower factors of a batch of matrices. It lasts as long as the scope that it was made in. */
export class SparseFactor {
  readonly diagonal: Batch;
  private readonly layout: number[];

  /** Overwrites `matrices`. */
  constructor({ starts, rows }: Pattern, matrices: Batch) {
    const { engine, count, pointer, stride } = matrices;
    const lists = [starts, rows].map((list) => {
      const allocation = engine.allocate(4 * list.length + 4);
      engine.heap.u32.set(list, allocation.pointer / 4);
      return allocation.pointer;
    });
    this.diagonal = matrices.slice(0, starts.length - 1);
    this.layout = [count, this.diagonal.rows, ...lists, pointer, stride];
    engine.kernels.factorSparse(...this.layout);
  }

  /** In place: L⁻¹x, or L⁻ᵀx. */
  solve(x: Batch, isTransposed = false): Batch {
    x.engine.kernels.solveSparse(...this.layout, Number(isTransposed), x.pointer, x.stride);
    return x;
  }
}
