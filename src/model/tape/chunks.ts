// Long data go through the interpreter in chunks of rows, so that temporaries stay in cache and memory
// does not grow with the data.
import { Operation } from "../../wasm/operations.ts";
import { apply, broadcast, isElementwise } from "../graph/elementwise.ts";
import { ancestry, type Node } from "../graph/node.ts";
import { gather, matrixProduct, slice } from "../graph/rows.ts";

/** 32 rows of a tile are 16 kB: two or three such temporaries fit in a first-level cache. */
const CHUNK_ROWS = 32;
/** Very long data get longer chunks, to bound the tape. */
const MOST_CHUNKS = 2048;
/** A shared vector longer than this is computed again for each user, rather than kept. */
const LONGEST_KEPT = 4096;
const DEEPEST_SPLIT = 200;

export function chunkRanges(from: number, to: number): [number, number][] {
  const size = CHUNK_ROWS * Math.ceil((to - from) / (CHUNK_ROWS * MOST_CHUNKS));
  const starts = Array.from({ length: Math.ceil((to - from) / size) }, (_, chunk) => from + chunk * size);
  return starts.map((start) => [start, Math.min(to, start + size)]);
}

/** The nodes to compute once, whole: the priors' transforms, and whatever two terms share. */
export function sharedNodes(parameters: readonly Node[], terms: readonly Node[]): Set<Node> {
  const shared = new Set(ancestry(parameters));
  const users = new Array<Node | undefined>(ancestry(terms).length).fill(undefined);
  for (const term of terms) {
    const pending = [term];
    for (const node of pending) {
      const user = users[node.index];
      if (user && user !== term && node.length <= LONGEST_KEPT) shared.add(node);
      if (user) continue;
      users[node.index] = term;
      for (const input of node.inputs) pending.push(input);
    }
  }
  return shared;
}

/** Returns a function that rebuilds a vector node for rows [from, to) alone. */
export function restrictToRows(from: number, to: number, shared: ReadonlySet<Node>): (node: Node) => Node {
  const done = new Map<Node, Node>();
  const rebuild = (node: Node, depth: number): Node => {
    const { kind, inputs, matrix, values } = node;
    if (shared.has(node) || depth > DEEPEST_SPLIT) return slice(node, from, to);
    if (kind === Operation.Gather && values) return gather(inputs[0], values.subarray(from, to));
    if (kind === Operation.MatrixProduct && matrix) {
      const { columns } = matrix;
      return matrixProduct(
        { rows: to - from, columns, values: matrix.values.subarray(from * columns, to * columns) },
        inputs[0],
      );
    }
    if (kind === Operation.Copy) return broadcast(inputs[0], to - from);
    if (!isElementwise(kind)) return slice(node, from, to);
    return apply(kind, ...inputs.map((input) => visit(input, depth + 1)));
  };
  const visit = (node: Node, depth: number): Node => {
    if (node.length === 1 || node.length === to - from) return node;
    const result = done.get(node) ?? rebuild(node, depth);
    done.set(node, result);
    return result;
  };
  return (node) => visit(node, 0);
}
