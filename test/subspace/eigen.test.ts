import assert from "node:assert/strict";
import { test } from "node:test";
import { EigenvalueDecomposition, Matrix } from "ml-matrix";
import { eigenOf } from "../../src/eigen.ts";
import { dense } from "../../src/linear-algebra.ts";
import { assertBetween, assertNear } from "../support/assertions.ts";

const ENTRIES = {
  full: (i, j) => Math.sin(i * j + i + j),
  zero: () => 0,
  diagonal: (i, j) => (i === j ? Math.cos(i) : 0),
  "rank one": (i, j) => Math.cos(i) * Math.cos(j),
  repeated: (i, j) => 1 + Number(i === j),
  graded: (i, j) => 10 ** -(i + j) * Math.cos(i - j),
  Hilbert: (i, j) => 1 / (i + j + 1),
  "in blocks": (i, j) => (i >> 2 === j >> 2 ? Math.cos(i * j) : 0),
  "with close pairs": (i, j) => (i === j ? Math.abs(i - 10) : Number(Math.abs(i - j) === 1)),
};

for (const [name, entry] of Object.entries(ENTRIES)) {
  test(`a ${name} matrix has ml-matrix's eigenvalues, and orthonormal vectors that rebuild it`, () => {
    for (const [size, scale] of [
      [1, 1],
      [2, 1],
      [3, 1e200],
      [21, 1e-200],
      [40, 1],
    ]) {
      const plain = Matrix.from1DArray(size, size, dense(size, size, entry).values);
      const { values, vectors } = eigenOf(dense(size, size, (i, j) => scale * entry(i, j)));
      const theirs = new EigenvalueDecomposition(plain, { assumeSymmetric: true }).realEigenvalues;
      for (const [rank, value] of theirs.entries()) assertNear(values[rank] / scale, value, 1e-12);
      const rows = Matrix.from1DArray(size, size, vectors.values);
      const rebuilt = rows.transpose().mmul(Matrix.diag(theirs)).mmul(rows);
      assertBetween(rebuilt.sub(plain).norm(), 0, 1e-12, "the error of the matrix");
      assertBetween(rows.mmul(rows.transpose()).sub(Matrix.eye(size)).norm(), 0, 1e-13, "the error of the angles");
    }
  });
}

test("a matrix that is not finite gives values that are not", () => {
  assert.ok(eigenOf(dense(3, 3, () => Number.NaN)).values.every(Number.isNaN));
});
