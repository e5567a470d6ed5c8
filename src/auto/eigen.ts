import { EigenvalueDecomposition } from "ml-matrix";
import { type Dense, dense, rowsOf } from "../linear-algebra.ts";

/** Of a symmetric matrix. The values rise, and each row of `vectors` belongs to one. */
export function eigenOf(matrix: Dense): { values: number[]; vectors: Dense } {
  const found = new EigenvalueDecomposition(rowsOf(matrix) as unknown as number[][], { assumeSymmetric: true });
  return {
    values: found.realEigenvalues,
    vectors: dense(matrix.rows, matrix.rows, (rank, row) => found.eigenvectorMatrix.get(row, rank)),
  };
}
