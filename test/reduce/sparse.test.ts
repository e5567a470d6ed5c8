// The sparse factor and its solves against ml-matrix, and the order against what is known of its fill.
import assert from "node:assert/strict";
import { test } from "node:test";
import { CholeskyDecomposition, Matrix, solve } from "ml-matrix";
import { range } from "../../src/numerics.ts";
import { orderOf, patternOf, placeOf } from "../../src/sparsity.ts";
import { Engine } from "../../src/wasm/engine.ts";
import { SparseFactor } from "../../src/wasm/sparse.ts";
import { assertBetween, assertNear } from "../support/assertions.ts";
import { generator } from "../support/random.ts";

const engine = await Engine.create();
const neighboursOf = (size, isEdge) =>
  range(size).map((row) =>
    range(size).filter((column) => column !== row && isEdge(Math.max(row, column), Math.min(row, column))),
  );

const GRAPHS = {
  "one row": neighboursOf(1, () => false),
  "an arrow": neighboursOf(20, (_, column) => column === 0),
  "a ring": neighboursOf(15, (row, column) => row - column === 1 || row - column === 14),
  "a lattice": neighboursOf(36, (row, column) => row - column === 6 || (row - column === 1 && row % 6 > 0)),
  "a dense matrix": neighboursOf(9, () => true),
};

for (const [name, neighbours] of Object.entries(GRAPHS)) {
  test(`${name} is factored and solved as ml-matrix does it`, () => {
    const [size, count, { normals }] = [neighbours.length, 67, generator(1)];
    const order = orderOf(neighbours, Infinity);
    const pattern = patternOf(neighbours, order, Infinity);
    const matrices = range(count).map(() => {
      const root = Matrix.from1DArray(size, size, normals(size ** 2));
      const matrix = root
        .clone()
        .add(root.transpose())
        .add(Matrix.eye(size).mul(10 + 4 * size));
      for (const row of range(size))
        for (const column of range(size))
          if (row !== column && !neighbours[order[row]].includes(order[column])) matrix.set(row, column, 0);
      return matrix;
    });
    const stored = matrices.flatMap((matrix) => {
      const values = new Array(size + pattern.rows.length).fill(0);
      for (const row of range(size))
        for (const column of range(row + 1))
          if (matrix.get(row, column) !== 0) values[placeOf(pattern, row, column)] = matrix.get(row, column);
      return values;
    });
    const factor = new SparseFactor(pattern, engine.batchFrom(stored, size + pattern.rows.length));
    const right = engine.batchFrom(normals(size * count), size);
    const [forward, back] = [false, true].map((isTransposed) => factor.solve(right.copy(), isTransposed));
    for (const [particle, matrix] of matrices.entries()) {
      const lower = new CholeskyDecomposition(matrix).lowerTriangularMatrix;
      const column = Matrix.columnVector([...right.column(particle)]);
      const expected = [lower.diag(), solve(lower, column).to1DArray(), solve(lower.transpose(), column).to1DArray()];
      for (const [part, found] of [factor.diagonal, forward, back].entries())
        for (const [row, value] of found.column(particle).entries()) assertNear(value, expected[part][row], 1e-12);
    }
  });
}

test("the order leaves a tree with no fill, and a lattice with less than its band", () => {
  const entriesOf = (neighbours) => patternOf(neighbours, orderOf(neighbours, Infinity), Infinity).rows.length;
  assert.equal(entriesOf(neighboursOf(400, (_, column) => column === 0)), 399);
  assert.equal(entriesOf(neighboursOf(255, (row, column) => column === (row - 1) >> 1)), 254);
  const lattice = neighboursOf(900, (row, column) => row - column === 30 || (row - column === 1 && row % 30 > 0));
  assertBetween(entriesOf(lattice), 1740, (30 * 900) / 2, "the entries");
  assert.equal(orderOf(lattice, 1000), undefined);
});
