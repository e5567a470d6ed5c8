// Cholesky's factor of a matrix of a thousand rows, and solves with it. Taking four vectors at once saves most of the loads.

import { type Dense, dot, identity, rowOf, rowsOf } from "../../linear-algebra.ts";

const AT_ONCE = 4;

/** In place: the entries from `from` up to `to` of lower⁻¹ · vector, for up to four vectors that are 0 before `from`. */
function substitute({ columns, values }: Dense, vectors: readonly Float64Array[], from: number, to: number): void {
  const [a, b = a, c = a, d = a] = vectors;
  for (let row = from; row < to; row++) {
    const start = row * columns;
    let first = a[row];
    let second = b[row];
    let third = c[row];
    let fourth = d[row];
    for (let at = from; at < row; at++) {
      const entry = values[start + at];
      first -= entry * a[at];
      second -= entry * b[at];
      third -= entry * c[at];
      fourth -= entry * d[at];
    }
    const pivot = values[start + row];
    a[row] = first / pivot;
    b[row] = second / pivot;
    c[row] = third / pivot;
    d[row] = fourth / pivot;
  }
}

/** In place: the lower triangle becomes the factor. False if the matrix is not positive definite. */
export function factorInPlace(matrix: Dense): boolean {
  const rows = rowsOf(matrix);
  for (let first = 0; first < rows.length; first += AT_ONCE) {
    const block = rows.slice(first, first + AT_ONCE);
    substitute(matrix, block, 0, first);
    for (const [offset, row] of block.entries()) {
      for (let column = first; column <= first + offset; column++) {
        const rest = row[column] - dot(row.subarray(0, column), rows[column]);
        row[column] = column < first + offset ? rest / rows[column][column] : Math.sqrt(rest);
      }
      if (!(row[first + offset] > 0)) return false;
    }
  }
  return true;
}

/** In place: each row becomes lower⁻¹ times it. In an upper triangular matrix, the zeros are skipped. */
export function solveRows(lower: Dense, matrix: Dense, isUpper = false): Dense {
  const rows = rowsOf(matrix);
  for (let first = 0; first < rows.length; first += AT_ONCE)
    substitute(lower, rows.slice(first, first + AT_ONCE), isUpper ? first : 0, lower.rows);
  return matrix;
}

/** The transpose of the inverse, which is upper triangular. */
export function invertTransposed(lower: Dense): Dense {
  return solveRows(lower, identity(lower.rows), true);
}

/** upper · matrixᵀ. */
export function timesRows(upper: Dense, matrix: Dense): Dense {
  const [size, rows] = [upper.rows, rowsOf(matrix)];
  const values = new Float64Array(size * rows.length);
  for (let row = 0; row < size; row++) {
    const line = rowOf(upper, row);
    for (let column = 0; column < rows.length; column++) {
      const other = rows[column];
      let sum = 0;
      for (let at = row; at < size; at++) sum += line[at] * other[at];
      values[row * rows.length + column] = sum;
    }
  }
  return { rows: size, columns: rows.length, values };
}
