// Eigenvectors of a symmetric matrix: Householder reflections make it tridiagonal, and QR steps with Wilkinson's shift
// make that diagonal (Golub and Van Loan, section 8.3). A matrix library would add 12 kB to every page.

import { addMultiple, type Dense, dot, fromRows, identity, rowsOf } from "./linear-algebra.ts";
import { range } from "./numerics.ts";

/** A value usually takes two steps. Only a matrix that is not finite takes this many. */
const MOST_STEPS = 60;

/** The matrix is Σ tᵢⱼ · vectors[i] ⊗ vectors[j]. `beside[i]` joins i and i + 1. */
interface Tridiagonal {
  readonly diagonal: Float64Array;
  readonly beside: Float64Array;
  readonly vectors: Float64Array[];
}

function tridiagonalOf(matrix: Dense): Tridiagonal {
  const size = matrix.rows;
  const rows = rowsOf({ ...matrix, values: matrix.values.slice() });
  const beside = new Float64Array(size);
  const normals: Float64Array[] = [];
  for (let first = 1; first < size; first++) {
    const normal = rows[first - 1].subarray(first);
    const largest = normal.reduce((most, entry) => Math.max(most, Math.abs(entry)), 0);
    if (largest === 0) continue;
    for (let at = 0; at < normal.length; at++) normal[at] /= largest;
    const length = (normal[0] < 0 ? -1 : 1) * Math.sqrt(dot(normal, normal));
    beside[first - 1] = -length * largest;
    normal[0] += length;
    // At this length, the reflection is 1 − normal ⊗ normal.
    const scale = 1 / Math.sqrt(length * normal[0]);
    for (let at = 0; at < normal.length; at++) normal[at] *= scale;
    normals.push(normal);
    const block = rows.slice(first).map((row) => row.subarray(first));
    const image = Float64Array.from(block, (row) => dot(row, normal));
    addMultiple(image, -dot(image, normal) / 2, normal);
    for (const [at, row] of block.entries()) {
      addMultiple(row, -normal[at], image);
      addMultiple(row, -image[at], normal);
    }
  }
  const vectors = rowsOf(identity(size));
  for (const normal of normals.reverse()) {
    for (const vector of vectors.slice(size - normal.length)) {
      const part = vector.subarray(size - normal.length);
      addMultiple(part, -dot(part, normal), normal);
    }
  }
  return { diagonal: Float64Array.from(rows, (row, at) => row[at]), beside, vectors };
}

function rotate(first: Float64Array, second: Float64Array, cosine: number, sine: number): void {
  for (let at = 0; at < first.length; at++) {
    const entry = first[at];
    first[at] = cosine * entry + sine * second[at];
    second[at] = cosine * second[at] - sine * entry;
  }
}

/** One implicit step on the rows from `first` to `last`, which chases a bulge down the diagonal. */
function stepQr({ diagonal, beside, vectors }: Tridiagonal, first: number, last: number): void {
  const [gap, link] = [(diagonal[last - 1] - diagonal[last]) / 2, beside[last - 1]];
  const shift = diagonal[last] - link * (link / (gap + (gap < 0 ? -1 : 1) * Math.hypot(gap, link)));
  let [kept, bulge] = [diagonal[first] - shift, beside[first]];
  for (let at = first; at < last; at++) {
    const length = Math.hypot(kept, bulge);
    const [cosine, sine] = length > 0 ? [kept / length, bulge / length] : [1, 0];
    if (at > first) beside[at - 1] = length;
    const mixed = sine * (diagonal[at + 1] - diagonal[at]) + 2 * cosine * beside[at];
    diagonal[at] += sine * mixed;
    diagonal[at + 1] -= sine * mixed;
    kept = beside[at] = cosine * mixed - beside[at];
    bulge = sine * beside[at + 1];
    beside[at + 1] *= cosine;
    rotate(vectors[at], vectors[at + 1], cosine, sine);
  }
}

/** The values rise, and each row of `vectors` belongs to one. */
export function eigenOf(matrix: Dense): { values: number[]; vectors: Dense } {
  const form = tridiagonalOf(matrix);
  const { diagonal, beside, vectors } = form;
  const norm = diagonal.reduce((most, entry, at) => Math.max(most, Math.abs(entry) + Math.abs(beside[at])), 0);
  const isJoined = (at: number): boolean => Math.abs(beside[at]) > Number.EPSILON * norm;
  for (let last = matrix.rows - 1; last > 0; last--) {
    for (let step = 0; step < MOST_STEPS && isJoined(last - 1); step++) {
      let first = last - 1;
      while (first > 0 && isJoined(first - 1)) first--;
      stepQr(form, first, last);
    }
  }
  const order = range(matrix.rows).sort((a, b) => diagonal[a] - diagonal[b]);
  return {
    values: order.map((at) => diagonal[at]),
    vectors: fromRows(
      order.map((at) => vectors[at]),
      matrix.rows,
    ),
  };
}
