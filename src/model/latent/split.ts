// Finds the latent effects: the parameters in which the log posterior is quadratic once the others are given, or is so
// but for a remainder that adds up functions of single linear predictors, as counts and binary data do.

import { Operation } from "../../wasm/operations.ts";
import { Support } from "../../wasm/scales.ts";
import { isElementwise } from "../graph/elementwise.ts";
import { ancestry, type Node } from "../graph/node.ts";
import { isReduction } from "../graph/rows.ts";
import type { Prior, Recording } from "../recording.ts";

export interface Split {
  /** Each latent parameter by the node in which the model is linear: its whitened coordinates, or a flat one's sinh. */
  readonly leaves: ReadonlyMap<Node, Prior>;
  /** The terms of the log-likelihood, less those that only undo a latent parameter's reference. */
  readonly roots: readonly Node[];
  /** The parts of those that are not quadratic, and the linear nodes that they are functions of. */
  readonly remainders: ReadonlySet<Node>;
  readonly predictors: readonly Node[];
  /** The nodes that depend on a leaf, in order, but for those that serve only a remainder. */
  readonly nodes: readonly Node[];
}

/** What the effects must be. A callback's likelihood is a remainder whose predictors are the parameters themselves. */
export type Kind = "normal" | "any data" | "callback";

/** The active variables have no gradient, so they must be few enough to map. */
export const MOST_ACTIVE = 16;

/** Beyond the degrees of a polynomial: a function of each row alone, a sum of those, and a node that nothing uses. */
const [ROWWISE, ADDITIVE, UNUSED] = [3, 4, 5];

/** Each row of these comes from one row of each input. */
const SELECTING: ReadonlySet<Node["kind"]> = new Set(["slice", "concatenate", Operation.Gather]);

const LINEAR: ReadonlySet<Node["kind"]> = new Set([
  ...SELECTING,
  Operation.Copy,
  Operation.Negate,
  Operation.Add,
  Operation.Subtract,
  Operation.Sum,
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

function leafOf({ input, value: { node }, whitening }: Prior, kind: Kind): Node | undefined {
  // Nothing shows whether a callback multiplies the effects by a scalar.
  if (kind === "callback" && input.length === 1) return undefined;
  if (!whitening.reweighting) return input;
  const scale = node.inputs[1];
  const isOnLine = node.kind === Operation.Multiply && scale.kind === "scale" && scale.values?.[0] === Support.Line;
  return isOnLine ? node.inputs[0] : undefined;
}

/** Whether a node is linear in those of its inputs that depend on the effects. `sizes` has one number for each input. */
function isLinear({ kind }: Node, [left, right]: readonly number[]): boolean {
  if (kind === Operation.Divide) return right === 0;
  if (kind === Operation.SolveTriangle) return left === 0;
  return LINEAR.has(kind) || (PRODUCTS.has(kind) && left * right === 0);
}

/** The highest degree that each input may have in the effects, if the node's may be `degree`. */
function degreesUnder(node: Node, degree: number, sizes: readonly number[], isStrict: boolean): number[] {
  const { kind, inputs } = node;
  if (degree >= ROWWISE) {
    const keepsRows = isElementwise(kind) || SELECTING.has(kind);
    if (isLinear(node, sizes) && (keepsRows || degree === ADDITIVE)) return inputs.map(() => degree);
    if (!keepsRows && !(isReduction(kind) && degree === ADDITIVE)) return degreesUnder(node, 1, sizes, isStrict);
    return sizes.map((size) => (size <= MOST_ACTIVE && size < Math.max(...sizes) ? 0 : ROWWISE));
  }
  if (degree === 0 || LINEAR.has(kind)) return inputs.map(() => degree);
  if (kind === Operation.Divide) return [degree, 0];
  if (kind === Operation.SolveTriangle) return [0, degree];
  if (kind === Operation.SumSquaredDifference) return [degree - 1, degree - 1];
  if (!PRODUCTS.has(kind)) return inputs.map(() => 0);
  const [left, right] = sizes;
  if (left === 0 || right === 0) return [degree, degree];
  if (degree === 2 || (!isStrict && inputs[0] !== inputs[1])) return [1, 1];
  // A coefficient that multiplies the effects is active, and the coefficients are the fewer.
  return left < right ? [0, 1] : [1, 0];
}

/** `nodes` are all that the roots and the given predictors depend on, with their indices set. */
function partsOf(
  leaves: Split["leaves"],
  roots: readonly Node[],
  given: readonly Node[],
  nodes: readonly Node[],
): Split {
  const degrees = new Uint8Array(nodes.length);
  const ofInputs = ({ inputs }: Node): number[] => inputs.map(({ index }) => degrees[index]);
  for (const node of nodes) {
    const own = ofInputs(node);
    const highest = own.reduce((most, degree) => Math.max(most, degree), 0);
    const isProduct = PRODUCTS.has(node.kind) || node.kind === Operation.SumSquaredDifference;
    const degree = highest === 0 || isLinear(node, own) ? highest : isProduct ? 2 * highest : ROWWISE;
    degrees[node.index] = leaves.has(node) ? 1 : Math.min(degree, ROWWISE);
  }
  const predictors = new Set(given.filter(({ index }) => degrees[index] > 0));
  const [needed, remainders, inside] = [new Set([...roots, ...predictors]), new Set<Node>(), new Set<Node>()];
  for (const node of nodes.toReversed()) {
    if (needed.has(node) && degrees[node.index] === ROWWISE && !isLinear(node, ofInputs(node))) remainders.add(node);
    for (const input of leaves.has(node) ? [] : node.inputs) {
      if (remainders.has(node) || inside.has(node)) (degrees[input.index] === 1 ? predictors : inside).add(input);
      if (predictors.has(input) || (needed.has(node) && !remainders.has(node))) needed.add(input);
    }
  }
  return {
    leaves,
    roots,
    remainders,
    predictors: [...predictors],
    nodes: nodes.filter((node) => needed.has(node) && degrees[node.index] > 0),
  };
}

export function splitOf({ priors, terms, quantities }: Recording, kind: Kind): Split {
  const leaves = new Map(
    priors.flatMap((prior) => [leafOf(prior, kind) ?? []].flat().map((leaf) => [leaf, prior] as const)),
  );
  const flat = new Map([...leaves].flatMap(([leaf, { input }]) => (leaf === input ? [] : [[input, leaf] as const])));
  const roots = terms.filter(({ referenceOf }) => !referenceOf || !flat.has(referenceOf)).map(({ node }) => node);
  const parameters = quantities.filter(({ isParameter }) => isParameter).map(({ node }) => node);
  const values = { normal: [], "any data": priors.map(({ value }) => value.node), callback: parameters }[kind];
  const nodes = ancestry([...roots, ...values]);
  // What is not linear goes first, since that settles most products.
  for (let isStrict = false; ; ) {
    /** About how many effects lie under each node. */
    const sizes = new Float64Array(nodes.length);
    for (const node of nodes) {
      sizes[node.index] = leaves.has(node)
        ? node.length
        : node.inputs.reduce((sum, { index }) => sum + sizes[index], 0);
    }
    const degrees = new Uint8Array(nodes.length).fill(UNUSED);
    for (const root of roots) degrees[root.index] = kind === "any data" ? ADDITIVE : 2;
    for (const value of values) degrees[value.index] = 1;
    const before = leaves.size;
    for (const node of nodes.toReversed()) {
      const degree = degrees[node.index];
      if (degree === UNUSED) continue;
      if (flat.has(node)) leaves.delete(flat.get(node) as Node);
      if (degree === 0) leaves.delete(node);
      if (leaves.has(node)) continue;
      const own = node.inputs.map(({ index }) => sizes[index]);
      for (const [at, most] of degreesUnder(node, degree, own, isStrict).entries()) {
        const { index } = node.inputs[at];
        degrees[index] = Math.min(degrees[index], most);
      }
    }
    if (leaves.size < before) continue;
    if (isStrict) return partsOf(leaves, roots, kind === "callback" ? parameters : [], nodes);
    isStrict = true;
  }
}
