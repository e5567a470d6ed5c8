// Finds the latent effects: the parameters in which the log posterior is quadratic once the others are given.

import { Operation } from "../../wasm/operations.ts";
import { Support } from "../../wasm/scales.ts";
import { ancestry, type Node } from "../graph/node.ts";
import type { Prior, Recording } from "../recording.ts";

export interface Split {
  /** Each latent parameter by the node in which the model is linear: its whitened coordinates, or a flat one's sinh. */
  readonly leaves: ReadonlyMap<Node, Prior>;
  /** The terms of the log-likelihood, less those that only undo a latent parameter's reference. */
  readonly roots: readonly Node[];
  /** The nodes under those that depend on a leaf, in order. */
  readonly nodes: readonly Node[];
}

const LINEAR: ReadonlySet<Node["kind"]> = new Set([
  "slice",
  "concatenate",
  Operation.Copy,
  Operation.Negate,
  Operation.Add,
  Operation.Subtract,
  Operation.Sum,
  Operation.Gather,
  Operation.MatrixProduct,
  Operation.CumulativeSum,
]);

/** Linear in each operand. */
export const PRODUCTS: ReadonlySet<Node["kind"]> = new Set([
  Operation.Multiply,
  Operation.MultiplyOrZero,
  Operation.Dot,
  Operation.MultiplyMatrices,
]);

function leafOf({ input, value: { node }, whitening }: Prior): Node | undefined {
  if (!whitening.reweighting) return input;
  const scale = node.inputs[1];
  const isOnLine = node.kind === Operation.Multiply && scale.kind === "scale" && scale.values?.[0] === Support.Line;
  return isOnLine ? node.inputs[0] : undefined;
}

/** The highest degree that each input may have in the effects, if the node's may be `degree`. */
function degreesUnder(node: Node, degree: number, sizes: Float64Array, isStrict: boolean): number[] {
  const { kind, inputs } = node;
  if (degree === 0 || LINEAR.has(kind)) return inputs.map(() => degree);
  if (kind === Operation.Divide) return [degree, 0];
  if (kind === Operation.SolveTriangle) return [0, degree];
  if (kind === Operation.SumSquaredDifference) return [degree - 1, degree - 1];
  if (!PRODUCTS.has(kind)) return inputs.map(() => 0);
  const [left, right] = inputs.map(({ index }) => sizes[index]);
  if (left === 0 || right === 0) return [degree, degree];
  if (degree === 2 || (!isStrict && inputs[0] !== inputs[1])) return [1, 1];
  // A coefficient that multiplies the effects is active, and the coefficients are the fewer.
  return left < right ? [0, 1] : [1, 0];
}

export function splitOf({ priors, terms }: Recording): Split {
  const leaves = new Map(priors.flatMap((prior) => [leafOf(prior) ?? []].flat().map((leaf) => [leaf, prior] as const)));
  const flat = new Map([...leaves].flatMap(([leaf, { input }]) => (leaf === input ? [] : [[input, leaf] as const])));
  const roots = terms.filter(({ referenceOf }) => !referenceOf || !flat.has(referenceOf)).map(({ node }) => node);
  const nodes = ancestry(roots);
  // What is not linear goes first, since that settles most products.
  for (let isStrict = false; ; ) {
    /** About how many effects lie under each node. */
    const sizes = new Float64Array(nodes.length);
    for (const node of nodes) {
      sizes[node.index] = leaves.has(node)
        ? node.length
        : node.inputs.reduce((sum, { index }) => sum + sizes[index], 0);
    }
    const degrees = new Uint8Array(nodes.length).fill(3);
    for (const root of roots) degrees[root.index] = 2;
    const before = leaves.size;
    for (const node of nodes.toReversed()) {
      const degree = degrees[node.index];
      if (degree === 3) continue;
      if (flat.has(node)) leaves.delete(flat.get(node) as Node);
      if (degree === 0) leaves.delete(node);
      if (leaves.has(node)) continue;
      for (const [at, most] of degreesUnder(node, degree, sizes, isStrict).entries()) {
        const { index } = node.inputs[at];
        degrees[index] = Math.min(degrees[index], most);
      }
    }
    if (leaves.size < before) continue;
    if (isStrict) return { leaves, roots, nodes: nodes.filter(({ index }) => sizes[index] > 0) };
    isStrict = true;
  }
}
