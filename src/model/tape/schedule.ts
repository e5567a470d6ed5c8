import { Operation } from "../../wasm/operations.ts";
import { ancestry, type Node } from "../graph/node.ts";

/** A node with the operation and operands that compute it, after fusion. */
export interface Step {
  readonly node: Node;
  readonly kind: Node["kind"];
  readonly inputs: readonly Node[];
}

/** Fuses a sum or difference with a product that nothing else uses. */
function fuse(node: Node, uses: Uint32Array): Step {
  const [a, b] = node.inputs;
  const isOwnProduct = (input: Node): boolean =>
    input.kind === Operation.Multiply && input.length === node.length && uses[input.index] === 1;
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
 * Afterwards each node's `index` is below `count`.
 */
export function schedule(outputs: readonly Node[], firstId: number): { steps: Step[]; count: number } {
  const nodes = ancestry(outputs);
  const uses = new Uint32Array(nodes.length);
  for (const output of outputs) uses[output.index]++;
  for (const node of nodes) for (const input of node.inputs) uses[input.index]++;

  // A product that was fused into its user is not needed, and gets no step.
  const waiting = new Array<Step | undefined>(nodes.length).fill(undefined);
  const need = (node: Node): void => {
    waiting[node.index] ??= fuse(node, uses);
  };
  outputs.forEach(need);
  for (let index = nodes.length - 1; index >= 0; index--) waiting[index]?.inputs.forEach(need);

  const steps: Step[] = [];
  const visitedInputs = new Uint32Array(nodes.length);
  // Depth first without recursion: an ODE's graph is thousands of nodes deep.
  const path: Node[] = [];
  for (const root of nodes.filter((node) => node.id >= firstId).concat(outputs)) {
    path.push(root);
    while (path.length > 0) {
      const { index } = path[path.length - 1];
      const step = waiting[index];
      if (step && visitedInputs[index] < step.inputs.length) {
        path.push(step.inputs[visitedInputs[index]++]);
        continue;
      }
      if (step) steps.push(step);
      waiting[index] = undefined;
      path.pop();
    }
  }
  return { steps, count: nodes.length };
}
