// Small dense matrices. A proposal is fitted several times a stage, which puts these on the hot path.

/** A plain matrix, stored row by row. */
export interface Dense {
  readonly rows: number;
  readonly columns: number;
  readonly values: Float64Array;
}

export function dense(rows: number, columns: number, entry: (row: number, column: number) => number): Dense {
  const values = new Float64Array(rows * columns);
  for (let row = 0; row < rows; row++) {
    for (let column = 0; column < columns; column++) values[row * columns + column] = entry(row, column);
  }
  return { rows, columns, values };
}

export function fromRows(rows: readonly Float64Array[], columns: number = rows[0].length): Dense {
  const values = new Float64Array(rows.length * columns);
  for (const [index, row] of rows.entries()) values.set(row, index * columns);
  return { rows: rows.length, columns, values };
}

/** A view of one row. */
export function rowOf({ columns, values }: Dense, row: number): Float64Array {
  return values.subarray(row * columns, (row + 1) * columns);
}

export function rowsOf(matrix: Dense): Float64Array[] {
  return Array.from({ length: matrix.rows }, (_, row) => rowOf(matrix, row));
}

export function entryOf({ columns, values }: Dense, row: number, column: number): number {
  return values[row * columns + column];
}

/** Whether a matrix is square, with zeros above its diagonal. */
export function isLower({ rows, columns, values }: Dense): boolean {
  return rows === columns && values.every((value, index) => value === 0 || index % columns <= index / columns);
}

export function diagonalOf(matrix: Dense): Float64Array {
  return new Float64Array(matrix.rows).map((_, row) => entryOf(matrix, row, row));
}

export function identity(size: number): Dense {
  const values = new Float64Array(size * size);
  for (let row = 0; row < size; row++) values[row * (size + 1)] = 1;
  return { rows: size, columns: size, values };
}

export function transposed(matrix: Dense): Dense {
  return dense(matrix.columns, matrix.rows, (row, column) => entryOf(matrix, column, row));
}

export function scaled(matrix: Dense, factor: number): Dense {
  const values = new Float64Array(matrix.values.length);
  addMultiple(values, factor, matrix.values);
  return { ...matrix, values };
}

export function dot(a: Float64Array, b: Float64Array): number {
  let sum = 0;
  for (let index = 0; index < a.length; index++) sum += a[index] * b[index];
  return sum;
}

/** In place: target += factor · source. */
export function addMultiple(target: Float64Array, factor: number, source: Float64Array): void {
  for (let index = 0; index < source.length; index++) target[index] += factor * source[index];
}

export function multiply(a: Dense, b: Dense): Dense {
  const product = { rows: a.rows, columns: b.columns, values: new Float64Array(a.rows * b.columns) };
  const rows = rowsOf(b);
  rowsOf(product).forEach((target, row) => {
    for (let inner = 0; inner < a.columns; inner++) {
      const factor = entryOf(a, row, inner);
      // Most of these matrices are triangular.
      if (factor !== 0) addMultiple(target, factor, rows[inner]);
    }
  });
  return product;
}

/** The lower factor of a symmetric matrix whose diagonal is first multiplied by 1 + ridge, if it has one. */
export function cholesky({ rows: size, values: entries }: Dense, ridge = 0): Dense | undefined {
  const values = new Float64Array(size * size);
  for (let row = 0; row < size; row++) {
    for (let column = 0; column <= row; column++) {
      let rest = entries[row * size + column] * (column === row ? 1 + ridge : 1);
      for (let inner = 0; inner < column; inner++) rest -= values[row * size + inner] * values[column * size + inner];
      if (column === row && !(rest > 0 && rest < Infinity)) return undefined;
      values[row * size + column] = column === row ? Math.sqrt(rest) : rest / values[column * size + column];
    }
  }
  return { rows: size, columns: size, values };
}

export function invertLower({ rows: size, values: entries }: Dense): Dense {
  const values = new Float64Array(size * size);
  for (let row = 0; row < size; row++) {
    values[row * size + row] = 1;
    for (let inner = 0; inner < row; inner++) {
      const factor = entries[row * size + inner];
      for (let column = 0; column <= inner; column++)
        values[row * size + column] -= factor * values[inner * size + column];
    }
    for (let column = 0; column <= row; column++) values[row * size + column] /= entries[row * size + row];
  }
  return { rows: size, columns: size, values };
}

/** In place: removes from a vector its part along some orthonormal ones, and returns the length that is left. */
export function orthogonalise(vector: Float64Array, against: readonly Float64Array[]): number {
  for (const other of against) addMultiple(vector, -dot(vector, other), other);
  return Math.sqrt(dot(vector, vector));
}

/** Extends orthonormal vectors to `size` of them, from the coordinate axes that they cover least. */
export function completeBasis(vectors: readonly Float64Array[], dimension: number, size: number): Float64Array[] {
  const basis = [...vectors];
  const covered = new Float64Array(dimension);
  for (let index = 0; index < size; index++) {
    if (index === basis.length) {
      const axis = new Float64Array(dimension);
      axis[covered.reduce((best, value, other) => (value < covered[best] ? other : best), 0)] = 1;
      orthogonalise(axis, basis);
      const length = orthogonalise(axis, basis);
      basis.push(axis.map((value) => value / length));
    }
    for (let row = 0; row < dimension; row++) covered[row] += basis[index][row] ** 2;
  }
  return basis.slice(0, size);
}
