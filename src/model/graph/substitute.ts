import { createNode, type Node } from "./node.ts";

/**
 * Copies the graphs under some roots, with each key of `replacements` standing for its value. Those values may
 * themselves use keys, but not in a circle. Whatever uses no key is shared with the original.
 */
export function substitute(roots: readonly Node[], replacements: ReadonlyMap<Node, Node>): Node[] {
  const copies = new Map<Node, Node>();
  // Depth first without recursion: an ODE's graph is thousands of nodes deep.
  const path = [...roots];
  while (path.length > 0) {
    const node = path[path.length - 1];
    const replacement = replacements.get(node);
    const needs = copies.has(node) ? [] : replacement ? [replacement] : node.inputs;
    const missing = needs.filter((input) => !copies.has(input));
    for (const input of missing) path.push(input);
    if (missing.length > 0) continue;
    path.pop();
    if (copies.has(node)) continue;
    const inputs = needs.map((input) => copies.get(input) as Node);
    const isSame = inputs.every((input, index) => input === needs[index]);
    copies.set(node, replacement ? inputs[0] : isSame ? node : createNode(node.kind, node.length, inputs, node));
  }
  return roots.map((root) => copies.get(root) as Node);
}
