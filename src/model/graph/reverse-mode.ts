import { Operation } from "../../wasm/operations.ts";
import { Shape } from "../../wasm/signatures.ts";
import { loopAdjoint } from "./body.ts";
import { MASKING, pullBack } from "./derivatives.ts";
import { add, apply, broadcast, multiply } from "./elementwise.ts";
import { matrixAdjoints } from "./matrices.ts";
import { ancestry, constant, createNode, hasShape, type Node } from "./node.ts";
import { gather, slice, spanOf, sum } from "./rows.ts";

/**
 * Reverse-mode differentiation that builds more graph, so that a gradient gets the same folding,
 * fusion and reuse of slots as a value. An adjoint of length 1 stands for every row of its node.
 */
export class Adjoints {
  private readonly adjoints = new Map<Node, Node>();
  /** The nodes under an operation that may ignore them. */
  private readonly masked = new Set<Node>();

  of(node: Node): Node {
    return broadcast(this.adjoints.get(node) ?? constant(0), node.length);
  }

  /**
   * Adds `term` to what is differentiated, and sweeps back through the nodes made since `firstId`.
   * Sweeping each chunk of rows at once lets its temporaries die before the next chunk starts.
   */
  addTerm(term: Node, firstId: number): void {
    if (term.owner) this.deposit(term, constant(1));
    this.sweep(ancestry([term], firstId));
  }

  /** Sweeps everything that is left back to the inputs. */
  finish(): void {
    this.sweep(ancestry([...this.adjoints.keys()]));
  }

  private sweep(nodes: Node[]): void {
    for (const node of nodes.reverse()) {
      const seed = this.adjoints.get(node);
      if (!seed || node.kind === "input") continue;
      this.adjoints.delete(node);
      if (this.masked.has(node) || MASKING.has(node.kind)) for (const input of node.inputs) this.masked.add(input);
      this.propagate(node, seed);
    }
  }

  private deposit(node: Node, adjoint: Node): void {
    const earlier = this.adjoints.get(node);
    this.adjoints.set(node, earlier ? add(earlier, adjoint) : adjoint);
  }

  private propagate(node: Node, seed: Node): void {
    const [source] = node.inputs;
    const { offset, values, matrix } = node;
    const accumulate = (kind: Node["kind"]): void => {
      const inputs = [broadcast(seed, node.length), this.adjoints.get(source) ?? constant(0)];
      this.adjoints.set(source, createNode(kind, source.length, inputs, { offset, values, matrix, transposed: true }));
    };
    if (node.kind === "slice") accumulate("addAt");
    else if (node.sizes) this.propagateMatrices(node, seed);
    else if (node.kind === Operation.Gather) accumulate(Operation.ScatterAdd);
    else if (node.kind === Operation.MatrixProduct) accumulate(Operation.MatrixProduct);
    else if (node.kind === Operation.ScatterAdd) {
      this.deposit(source, gather(broadcast(seed, node.length), values as Float64Array));
    } else if (node.kind === Operation.CumulativeSum) {
      this.deposit(source, createNode(Operation.ReverseCumulativeSum, node.length, [broadcast(seed, node.length)]));
    } else if (hasShape(node.kind, Shape.Loop)) this.deposit(source, loopAdjoint(node, seed));
    else if (node.kind === "concatenate") this.propagateParts(node, seed);
    else if (node.kind !== "detach") this.propagateRowwise(node, seed);
  }

  private propagateMatrices(node: Node, seed: Node): void {
    const adjoints = matrixAdjoints(node, broadcast(seed, node.length));
    // In a branch that is ignored, a seed of 0 must win over a matrix of NaN.
    const isUsed = this.masked.has(node) ? sum(apply(Operation.Abs, seed)) : 1;
    for (const [position, adjoint] of adjoints.entries()) {
      if (adjoint) this.deposit(node.inputs[position], apply(Operation.Select, isUsed, adjoint, 0));
    }
  }

  private propagateParts(node: Node, seed: Node): void {
    let row = 0;
    for (const part of node.inputs) {
      if (part.owner) this.deposit(part, seed.length === 1 ? seed : slice(seed, row, row + part.length));
      row += part.length;
    }
  }

  private propagateRowwise(node: Node, seed: Node): void {
    const span = spanOf(node);
    node.inputs.forEach((input, position) => {
      const adjoint = input.owner && pullBack(node, position, seed, this.masked.has(node));
      if (!adjoint) return;
      // A broadcast input collects from every row.
      if (input.length === span) this.deposit(input, adjoint);
      else this.deposit(input, adjoint.length === 1 ? multiply(adjoint, span) : sum(adjoint));
    });
  }
}
