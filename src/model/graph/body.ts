// A function of placeholders, recorded once and made into a graph of its own, which a scan or an ODE runs many times.
import { ActiveSmcError } from "../../errors.ts";
import type { Operation } from "../../wasm/operations.ts";
import { type ProgramHeader, packProgram, rowsOfProgram } from "../../wasm/programs.ts";
import type { Tape } from "../../wasm/tape.ts";
import { broadcast } from "./elementwise.ts";
import { ancestry, createNode, type Node, peekId } from "./node.ts";
import { slice } from "./rows.ts";
import { substitute } from "./substitute.ts";

export interface Body {
  readonly placeholders: readonly Node[];
  /** What the function took from outside, or computed without a placeholder. That is done once, before the loop. */
  readonly captured: readonly Node[];
  /** Makes tape inputs that belong with the body's nodes. */
  input(offset: number, length: number): Node;
  /** A copy of the function's results, with these nodes for the placeholders and for what was captured. */
  resultsWith(placeholders: readonly Node[], captured: readonly Node[]): Node[];
  /** The operations in the function. */
  readonly kinds: ReadonlySet<Node["kind"]>;
}

export function escapedPlaceholder(): ActiveSmcError {
  return new ActiveSmcError(
    "invalid-model",
    "An expression from inside the function of scan or solveOde was used outside it. Return it as a part of the " +
      "state, and use the vector that comes back.",
  );
}

export function recordBody(count: number, call: (placeholders: Node[]) => readonly Node[]): Body {
  const firstId = peekId();
  const placeholders = Array.from({ length: count }, () => createNode("placeholder", 1, []));
  const results = call(placeholders);
  const varying = new Set(placeholders);
  for (const node of ancestry(results, firstId)) if (node.inputs.some((input) => varying.has(input))) varying.add(node);
  const used = [...results, ...[...varying].flatMap(({ inputs }) => inputs)];
  const captured = [...new Set(used)].filter((node) => !varying.has(node) && node.kind !== "constant");
  const owner = captured.find((node) => node.owner)?.owner ?? {};
  return {
    placeholders,
    captured,
    kinds: new Set([...varying].map(({ kind }) => kind)),
    input: (offset, length) => createNode("input", length, [], { owner, offset }),
    resultsWith(inner, outer) {
      const replacements = [...inner, ...outer];
      return substitute(
        results,
        new Map([...placeholders, ...captured].map((node, index) => [node, replacements[index]])),
      );
    },
  };
}

/** Consecutive inputs with these lengths. */
export function inputsOf(body: Body, offset: number, lengths: readonly number[]): Node[] {
  let end = offset;
  return lengths.map((length) => {
    end += length;
    return body.input(end - length, length);
  });
}

/** One of a pair of instructions, with its body. */
export interface Pass {
  readonly operation: Operation;
  readonly body: Tape;
}

/** By the first instruction's program, which a copy of its node shares: how to make the second. */
const adjoints = new WeakMap<Float64Array, (node: Node, seeds: Node) => Node>();

/** The node of a scan or an ODE, whose first rows hold each state's values in turn. */
export function loopNode(
  given: Node,
  header: ProgramHeader,
  table: Float64Array,
  forward: Pass,
  backward: () => Pass,
): Node {
  const nodeOf = ({ operation, body }: Pass, inputs: Node[]): Node => {
    const values = packProgram(header, body, table);
    return createNode(operation, rowsOfProgram(operation, values, body.workspaceRows).result, inputs, { values });
  };
  const node = nodeOf(forward, [given]);
  adjoints.set(node.values as Float64Array, (path, seeds) =>
    slice(nodeOf(backward(), [path, broadcast(seeds, path.length)]), 0, given.length),
  );
  return node;
}

/** The adjoint of what a loop was given. */
export function loopAdjoint(node: Node, seeds: Node): Node {
  return (adjoints.get(node.values as Float64Array) as (node: Node, seeds: Node) => Node)(node, seeds);
}
