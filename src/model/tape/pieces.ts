// Takes a term apart along its sums, so that each piece can be added up over the rows in its own way.
import { Operation } from "../../wasm/operations.ts";
import { multiply, negate } from "../graph/elementwise.ts";
import type { Node } from "../graph/node.ts";

/** A term's sums are taken apart up to this many pieces; what is left is computed as written. */
const MOST_PIECES = 64;

/** weight · Σ node. */
export interface Piece {
  readonly weight: Node;
  readonly node: Node;
}

/** Splits a node along its sums, differences and scalar factors, so that those leave the loop over rows. */
export function linearPieces(whole: Piece, shared: ReadonlySet<Node>): Piece[] {
  const pieces: Piece[] = [];
  const pending = [whole];
  for (const { weight, node } of pending) {
    const [a, b] = node.inputs;
    const isFactor = (input: Node): boolean => input.length === 1 && (node.length > 1 || !input.owner);
    if (pending.length > MOST_PIECES || shared.has(node) || node.length < whole.node.length)
      pieces.push({ weight, node });
    else if (node.kind === Operation.Add) pending.push({ weight, node: a }, { weight, node: b });
    else if (node.kind === Operation.Subtract) pending.push({ weight, node: a }, { weight: negate(weight), node: b });
    else if (node.kind === Operation.Negate) pending.push({ weight: negate(weight), node: a });
    else if (node.kind === Operation.Multiply && isFactor(a)) pending.push({ weight: multiply(weight, a), node: b });
    else if (node.kind === Operation.Multiply && isFactor(b)) pending.push({ weight: multiply(weight, b), node: a });
    else pieces.push({ weight, node });
  }
  return pieces;
}
