// Sufficient statistics for Gaussian data. When residuals are an affine function X·s + c of a few
// values s, their sum of squares is ‖R·[s; 1]‖², with R the triangular factor of [X c]. That turns any
// number of rows into a handful, and unlike XᵀX it loses no accuracy.

import { type Dense, fromRows, rowOf } from "../../linear-algebra.ts";
import { sumOf } from "../../numerics.ts";
import { Operation } from "../../wasm/operations.ts";
import { add, multiply, negate } from "../graph/elementwise.ts";
import { constant, createNode, type Node, valuesOf } from "../graph/node.ts";
import { concatenate, matrixProduct, sum } from "../graph/rows.ts";

/** Past these, the factorisation would cost more than it is likely to save. */
const MOST_COLUMNS = 256;
const MOST_WORK = 2e9;
const MOST_VISITS = 1000;

/** scale · matrix · source; or scale · source for a scalar; or, with no source, the scale itself. */
interface Part {
  readonly scale: Float64Array;
  readonly source?: Node;
  readonly matrix?: Dense;
}

/** Some rows of a part, each times a factor. */
function gathered({ scale, source, matrix }: Part, rows: Float64Array, factors: Float64Array): Part {
  return {
    scale: rows.map((row, at) => scale[row % scale.length] * factors[at % factors.length]),
    source,
    matrix: matrix && fromRows(Array.from(rows, (row) => rowOf(matrix, row))),
  };
}

function affineParts(residual: Node): Part[] | undefined {
  const parts: Part[] = [];
  const pending = [{ node: residual, scale: constant(1) }];
  for (let visits = 0; visits < pending.length; visits++) {
    if (visits > MOST_VISITS) return undefined;
    const { node, scale } = pending[visits];
    const [a, b] = node.inputs;
    const values = scale.values as Float64Array;
    if (valuesOf(node)) parts.push({ scale: multiply(scale, node).values as Float64Array });
    else if (node.length === 1) parts.push({ scale: values, source: node });
    else if (node.kind === Operation.MatrixProduct) parts.push({ scale: values, source: a, matrix: node.matrix });
    else if (node.kind === Operation.Gather) {
      const inner = affineParts(a);
      if (!inner) return undefined;
      for (const part of inner) parts.push(gathered(part, node.values as Float64Array, values));
    } else if (node.kind === Operation.Copy) pending.push({ node: a, scale });
    else if (node.kind === Operation.Negate) pending.push({ node: a, scale: negate(scale) });
    else if (node.kind === Operation.Add) pending.push({ node: a, scale }, { node: b, scale });
    else if (node.kind === Operation.Subtract) pending.push({ node: a, scale }, { node: b, scale: negate(scale) });
    else if (node.kind === Operation.Multiply && valuesOf(a)) pending.push({ node: b, scale: multiply(scale, a) });
    else if (node.kind === Operation.Multiply && valuesOf(b)) pending.push({ node: a, scale: multiply(scale, b) });
    else return undefined;
  }
  return parts;
}

/** Folds one row into an upper-triangular factor by Givens rotations. */
function absorbRow(factor: Float64Array, row: Float64Array): void {
  const size = row.length;
  for (let pivot = 0; pivot < size; pivot++) {
    if (row[pivot] === 0) continue;
    const start = pivot * size;
    const squared = factor[start + pivot] ** 2 + row[pivot] ** 2;
    // Math.hypot is slow, and is needed only where the squares underflow or overflow.
    const radius =
      squared > 1e-290 && squared < Infinity ? Math.sqrt(squared) : Math.hypot(factor[start + pivot], row[pivot]);
    const cosine = factor[start + pivot] / radius;
    const sine = row[pivot] / radius;
    for (let column = pivot; column < size; column++) {
      const above = factor[start + column];
      factor[start + column] = cosine * above + sine * row[column];
      row[column] = cosine * row[column] - sine * above;
    }
  }
}

function triangularFactor(parts: readonly Part[], size: number, from: number, to: number): Float64Array {
  const factor = new Float64Array(size * size);
  const entries = new Float64Array(size);
  for (let row = from; row < to; row++) {
    let column = 0;
    entries[size - 1] = 0;
    for (const { scale, source, matrix } of parts) {
      const weight = scale[row % scale.length];
      if (!source) entries[size - 1] += weight;
      else if (!matrix) entries[column++] = weight;
      else
        for (let k = 0; k < matrix.columns; k++) entries[column++] = weight * matrix.values[row * matrix.columns + k];
    }
    absorbRow(factor, entries);
  }
  return factor;
}

/** For the square of residuals times a scalar, which may be 1: those two. */
function scaledResiduals({ kind, inputs: [root, other] }: Node): [Node, Node] | undefined {
  if (kind !== Operation.Multiply || root !== other) return undefined;
  const [residuals, scale] = root.inputs;
  return root.kind === Operation.Multiply && scale.length === 1 ? [residuals, scale] : [root, constant(1)];
}

const square = (node: Node): Node => multiply(node, node);

/** The sum over rows. The scale of squared residuals is applied once, to their length. */
export function sumWithScaleLifted(node: Node): Node {
  const [residuals, scale] = scaledResiduals(node) ?? [];
  if (!residuals || !scale || residuals === node.inputs[0] || node.length === 1) return sum(node);
  const ends = residuals.kind === Operation.Subtract ? residuals.inputs : [residuals, constant(0)];
  return square(multiply(createNode(Operation.Distance, 1, ends), scale));
}

/** The sum of `squares` over some rows in compressed form, if it is a square of affine residuals times a scalar. */
export function compressSquares(squares: Node, from: number, to: number): Node | undefined {
  const [unscaled, scale] = scaledResiduals(squares) ?? [];
  if (!unscaled || !scale || to - from < 4) return undefined;
  const parts = affineParts(unscaled);
  const sources = parts?.flatMap((part) => part.source ?? []) ?? [];
  const columns = sumOf(sources.map((source) => source.length));
  const size = columns + 1;
  if (!parts || to - from < 2 * size || columns > MOST_COLUMNS || (to - from) * size * size > MOST_WORK)
    return undefined;

  const factor = triangularFactor(parts, size, from, to);
  if (!factor.every(Number.isFinite)) return undefined;
  // The factor's last row holds only the part of the data that no value of s can explain.
  const slopes = factor.filter((_, index) => index % size < columns && index < columns * size);
  const offsets = factor.filter((_, index) => index % size === columns);
  const unexplained = square(multiply(offsets[columns], scale));
  if (columns === 0) return unexplained;
  const product = matrixProduct({ rows: columns, columns, values: slopes }, concatenate(sources));
  const residuals = add(product, constant(offsets.subarray(0, columns)));
  return add(sum(square(multiply(residuals, scale))), unexplained);
}
