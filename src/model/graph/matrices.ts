// Builds the nodes of linear algebra, and their adjoints. A matrix lies row by row, and a triangle is the lower one,
// packed. Nothing here checks a shape.
import { type Dense, invertLower, multiply as multiplyDense } from "../../linear-algebra.ts";
import { range } from "../../numerics.ts";
import { Operation } from "../../wasm/operations.ts";
import { Extent, lengthOf } from "../../wasm/signatures.ts";
import { places } from "../axes.ts";
import { apply, broadcast, isElementwise, negate } from "./elementwise.ts";
import { constant, createNode, type Node, valuesOf } from "./node.ts";
import { concatenate, gather, matrixProduct, slice } from "./rows.ts";

/** How many operations `pick` looks through, which bounds its cost inside a long recursion. */
const DEEPEST_PICK = 12;

export const triangleLength = (size: number): number => lengthOf(Extent.Triangle, size, 0);

/**
 * Like `gather`, but it goes back to where the elements came from, so that a rearrangement that is undone costs
 * nothing. With `recomputes`, it goes through elementwise operations too, and does them for these elements alone.
 */
export function pick(whole: Node, wanted: Float64Array, recomputes = false): Node {
  const done = new Map<Node, Node>();
  const visit = (node: Node, indices: Float64Array, depth: number): Node => {
    const { kind, inputs, values } = node;
    const isRun = indices.every((index, at) => index === indices[0] + at);
    if (isRun && indices.length === node.length) return node;
    if (node.length === 1) return broadcast(node, indices.length);
    const from = (source: Node, place: (index: number) => number): Node => visit(source, indices.map(place), depth + 1);
    if (depth < DEEPEST_PICK) {
      if (kind === Operation.Gather && values) return from(inputs[0], (index) => values[index]);
      if (kind === "concatenate" && indices.every((index) => index < inputs[0].length)) return from(inputs[0], Number);
      if (recomputes && indices === wanted && isElementwise(kind)) {
        const parts = inputs.map((input) => {
          if (!done.has(input)) done.set(input, input.length === 1 ? input : visit(input, indices, depth + 1));
          return done.get(input) as Node;
        });
        return broadcast(kind === Operation.Copy ? parts[0] : apply(kind, ...parts), indices.length);
      }
    }
    return isRun ? slice(node, indices[0], indices[0] + indices.length) : gather(node, indices);
  };
  return visit(whole, wanted, 0);
}

export function transposed(node: Node, rows: number, columns: number): Node {
  return pick(
    node,
    places(node.length, (at) => (at % rows) * columns + Math.floor(at / rows)),
  );
}

/** A square matrix's lower triangle, or that of its transpose. */
export function triangleOf(node: Node, size: number, side: "lower" | "upper" = "lower"): Node {
  const indices = new Float64Array(triangleLength(size));
  for (let row = 0, at = 0; row < size; row++) {
    for (let column = 0; column <= row; column++)
      indices[at++] = side === "lower" ? row * size + column : column * size + row;
  }
  return pick(node, indices, true);
}

/** A square matrix of zeros, with some of a node's elements in the places that `source` gives one for. */
export function amongZeros(node: Node, size: number, source: (row: number, column: number) => number | false): Node {
  const indices = places(size * size, (at) => {
    const index = source(Math.floor(at / size), at % size);
    return index === false ? node.length : index;
  });
  return gather(concatenate([node, constant(0)]), indices);
}

export function fromTriangle(triangle: Node, size: number): Node {
  return amongZeros(triangle, size, (row, column) => column <= row && triangleLength(row) + column);
}

/** `left` is rows × depth, and `right` is depth × columns. */
export function product(left: Node | Dense, right: Node, rows: number, columns: number): Node {
  const depth = right.length / columns;
  const [a, b] = ["kind" in left ? valuesOf(left) : left.values, valuesOf(right)];
  if (a) {
    const matrix = { rows, columns: depth, values: a };
    if (columns === 1) return matrixProduct(matrix, right);
    if (b) return constant(multiplyDense(matrix, { rows: depth, columns, values: b }).values);
    // Data stay in the tape's constants, where they are not repeated for every particle.
    const byColumn = transposed(right, depth, columns);
    const parts = range(columns).map((at) => matrixProduct(matrix, slice(byColumn, at * depth, (at + 1) * depth)));
    return transposed(concatenate(parts), columns, rows);
  }
  const node = left as Node;
  if (b && columns > 1) {
    const matrix = { rows: columns, columns: depth, values: transposed(right, depth, columns).values as Float64Array };
    return concatenate(range(rows).map((at) => matrixProduct(matrix, slice(node, at * depth, (at + 1) * depth))));
  }
  return createNode(Operation.MultiplyMatrices, rows * columns, [node, right], { sizes: [rows, columns, depth] });
}

/** L⁻¹b, or L⁻ᵀb. */
export function solved(triangle: Node, right: Node, size: number, isTransposed = false): Node {
  const columns = right.length / size;
  const values = valuesOf(triangle) && valuesOf(fromTriangle(triangle, size));
  if (values) {
    const inverse = constant(invertLower({ rows: size, columns: size, values }).values);
    return product(isTransposed ? transposed(inverse, size, size) : inverse, right, size, columns);
  }
  const details = { sizes: [size, columns], transposed: isTransposed };
  return createNode(Operation.SolveTriangle, right.length, [triangle, right], details);
}

function withoutRoom(operation: Operation, inputs: readonly Node[], size: number): Node {
  const node = createNode(operation, lengthOf(Extent.TriangleAndRoom, size, 0), inputs, { sizes: [size] });
  return slice(node, 0, triangleLength(size));
}

/** The triangle of a symmetric matrix → that of its Cholesky factor. */
export function factored(triangle: Node, size: number): Node {
  return withoutRoom(Operation.Cholesky, [triangle], size);
}

/** The adjoint of each input that depends on parameters. `seed` has the node's length. */
export function matrixAdjoints(node: Node, seed: Node): (Node | undefined)[] {
  const [a, b] = node.inputs;
  const [rows, columns, depth] = node.sizes as number[];
  if (node.kind === Operation.MultiplyMatrices) {
    return [
      a.owner && product(seed, transposed(b, depth, columns), rows, depth),
      b.owner && product(transposed(a, rows, depth), seed, depth, columns),
    ];
  }
  if (node.kind === Operation.Cholesky) {
    const triangles = [node, seed].map((whole) => slice(whole, 0, a.length));
    return [withoutRoom(Operation.CholeskyAdjoint, triangles, rows)];
  }
  // For X = L⁻¹B, the adjoint of B is L⁻ᵀ·seed, and that of L is minus the triangle of that times Xᵀ.
  const ofRight = solved(a, seed, rows, !node.transposed);
  const outer = (): Node => product(negate(ofRight), transposed(node, rows, columns), rows, rows);
  return [a.owner && triangleOf(outer(), rows, node.transposed ? "upper" : "lower"), b.owner && ofRight];
}
