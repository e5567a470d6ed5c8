import { Operation } from "../../wasm/operations.ts";
import { ancestry, type Node } from "../graph/node.ts";

/** A node with the operation and operands that compute it, after fusion. */
export interface Step {
  readonly node: Node;
  readonly kind: Node["kind"];
  readonly inputs: readonly Node[];
}

/** Fuses a sum or difference with a product that nothing else uses. */
function fuse(node: Node, uses: Map<Node, number>): Step {
  const [a, b] = node.inputs;
  const isOwnProduct = (input: Node): boolean =>
    input.kind === Operation.Multiply && input.length === node.length && uses.get(input) === 1;
  if (node.kind === Operation.Add && isOwnProduct(b))
    return { node, kind: Operation.MultiplyAdd, inputs: [...b.inputs, a] };
  if (node.kind === Operation.Add && isOwnProduct(a))
    return { node, kind: Operation.MultiplyAdd, inputs: [...a.inputs, b] };
  if (node.kind === Operation.Subtract && isOwnProduct(b)) {
    return { node, kind: Operation.MultiplySubtract, inputs: [...b.inputs, a] };
  }
  return { node, kind: node.kind, inputs: node.inputs };
}

/**
 * Orders the work for some outputs. The compiler's nodes, from `firstId`, keep the order in which it
 * made them, and each of the model's own comes just before its first use. Both keep few values alive.
 */
export function schedule(outputs: readonly Node[], firstId: number): Step[] {
  const nodes = ancestry(outputs);
  const uses = new Map<Node, number>();
  for (const used of [outputs, ...nodes.map((node) => node.inputs)]) {
    for (const node of used) uses.set(node, (uses.get(node) ?? 0) + 1);
  }
  const waiting = new Map<Node, Step>(nodes.map((node) => [node, fuse(node, uses)]));
  const needed = new Set(outputs);
  for (const node of needed) for (const input of (waiting.get(node) as Step).inputs) needed.add(input);

  const steps: Step[] = [];
  for (const root of [...nodes.filter((node) => node.id >= firstId && needed.has(node)), ...outputs]) {
    // Depth first without recursion: an ODE's graph is thousands of nodes deep.
    const path = [{ node: root, visited: 0 }];
    while (path.length > 0) {
      const last = path[path.length - 1];
      const step = waiting.get(last.node);
      if (step && last.visited < step.inputs.length) {
        path.push({ node: step.inputs[last.visited++], visited: 0 });
        continue;
      }
      if (step) steps.push(step);
      waiting.delete(last.node);
      path.pop();
    }
  }
  return steps;
}
