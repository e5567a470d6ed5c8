// The little linear algebra that the references need. They use none of the library's, so that no fault is shared.

export type Matrix = readonly (readonly number[])[];

export function dot(first: ArrayLike<number>, second: ArrayLike<number>, length = first.length): number {
  let total = 0;
  for (let index = 0; index < length; index++) total += first[index] * second[index];
  return total;
}

/** The lower factor of a positive definite matrix. Each row ends at the diagonal. */
export function cholesky(matrix: Matrix): Matrix {
  const factor: number[][] = [];
  for (const [row, entries] of matrix.entries()) {
    const line: number[] = [];
    for (const [column, earlier] of factor.entries())
      line.push((entries[column] - dot(line, earlier)) / earlier[column]);
    const pivot = entries[row] - dot(line, line);
    if (!(pivot > 0)) throw new Error("The matrix is not positive definite.");
    factor.push([...line, Math.sqrt(pivot)]);
  }
  return factor;
}

/** The log of the factor's determinant, which is half that of the matrix. */
export const logVolume = (factor: Matrix): number =>
  factor.reduce((total, line, row) => total + Math.log(line[row]), 0);

/** The inverse of the matrix that has this factor. */
export function inverseFrom(factor: Matrix): Matrix {
  const columns = factor.map((_, column) => {
    const solved: number[] = [];
    for (const [row, line] of factor.entries()) solved.push((Number(row === column) - dot(solved, line)) / line[row]);
    return solved;
  });
  return columns.map((first) => columns.map((second) => dot(first, second)));
}
