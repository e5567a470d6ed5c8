// A fit holds the parameters' values, and not their whitened coordinates. This rebuilds a graph to start from those.
//
// Replacing each parameter's node is not enough, because the graph looks through a value to what it was made of:
// the log of exp(u) is recorded as u. So those earlier nodes are worked out backwards from the value.

import { ActiveSmcError, describe } from "../../errors.ts";
import { Operation } from "../../wasm/operations.ts";
import { Expression } from "../expression.ts";
import { apply, divide, multiply, negate, subtract } from "../graph/elementwise.ts";
import { isProbability, log1p } from "../graph/logarithms.ts";
import { ancestry, createNode, type Node } from "../graph/node.ts";
import { gather, slice } from "../graph/rows.ts";
import { substitute } from "../graph/substitute.ts";
import type { Prior, Recording } from "../recording.ts";

const logComplement = (share: Node): Node => apply(Operation.Log1p, negate(share));

/** The operand at `position` of an operation, given its result and its other operand. */
function operandOf({ kind, inputs }: Node, position: number, result: Node): Node | undefined {
  const other = inputs[1 - position];
  switch (kind) {
    case Operation.Negate:
      return negate(result);
    case Operation.Exp:
      return apply(Operation.Log, result);
    case Operation.Sqrt:
      return multiply(result, result);
    case Operation.Sigmoid:
      return subtract(apply(Operation.Log, result), logComplement(result));
    case Operation.NormalCdf:
      return apply(Operation.NormalQuantile, result);
    case Operation.Add:
      return subtract(result, other);
    case Operation.Subtract:
      return position === 0 ? apply(Operation.Add, result, other) : subtract(other, result);
    case Operation.Multiply:
      return divide(result, other);
    case Operation.Divide:
      return position === 0 ? multiply(result, other) : divide(other, result);
    // A prior uses these only to keep rounding and overflow inside its support.
    case Operation.Minimum:
    case Operation.Maximum:
      return result;
    default:
      return undefined;
  }
}

/** What a gather was made from, if it took every element. */
function sourceOfGather({ inputs: [source], values = new Float64Array() }: Node, result: Node): Node | undefined {
  const places = new Float64Array(source.length).fill(-1);
  for (const [place, index] of values.entries()) places[index] = place;
  return places.includes(-1) ? undefined : gather(result, places);
}

/** Adds to `known` the parameter's node, and as many of the nodes under it as follow from its value. */
function workBackwards({ input, value }: Prior, given: Node, known: Map<Node, Node>): void {
  const own = new Set([input]);
  for (const node of ancestry([value.node], input.id)) if (node.inputs.some((part) => own.has(part))) own.add(node);
  if (isProbability(value.node)) known.set(log1p(negate(value.node)), logComplement(given));
  const pending: [Node, Node][] = [[value.node, given]];
  for (const [node, result] of pending) {
    if (!own.has(node) || known.has(node)) continue;
    known.set(node, result);
    if (node.kind === "concatenate") {
      let end = 0;
      for (const part of node.inputs) {
        end += part.length;
        pending.push([part, slice(result, end - part.length, end)]);
      }
    }
    const ungathered = node.kind === Operation.Gather ? sourceOfGather(node, result) : undefined;
    if (ungathered) pending.push([node.inputs[0], ungathered]);
    const unknown = node.inputs.filter((part) => own.has(part));
    if (unknown.length !== 1 || unknown[0].length !== node.length) continue;
    const operand = operandOf(node, node.inputs.indexOf(unknown[0]), result);
    if (operand) pending.push([unknown[0], operand]);
  }
}

/** The same nodes, with the parameters' elements as the first inputs. */
export function fromValues({ priors, quantities }: Recording, roots: readonly Node[]): Node[] {
  const known = new Map<Node, Node>();
  let end = 0;
  const givens = priors.map((prior) => {
    const { length, isVector } = prior.value;
    end += length;
    const given = createNode("input", length, [], { offset: end - length });
    workBackwards(prior, given, known);
    return new Expression(given, isVector);
  });
  for (;;) {
    const rebuilt = substitute(roots, known);
    const inputs = new Set(ancestry(rebuilt).filter(({ kind }) => kind === "input"));
    if (!priors.some(({ input }) => inputs.has(input))) return rebuilt;
    // What is still missing comes from the prior's own inverse, which may in turn ask for its parents' coordinates.
    for (const [index, { input, whitening }] of priors.entries()) {
      if (!inputs.has(input)) continue;
      if (!whitening.centring || whitening.centring.valuesAt || known.has(input)) {
        const { name } = quantities.filter(({ isParameter }) => isParameter)[index];
        const message = `It uses more of the parameter ${describe(name)} than a fit holds, which is its value.`;
        throw new ActiveSmcError("invalid-model", message);
      }
      known.set(input, whitening.centring.scoresOf(givens[index], givens[index]).middle.node);
    }
  }
}
