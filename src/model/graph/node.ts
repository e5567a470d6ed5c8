// The graph that a model records. A node is a vector of values for each particle; one of length 1
// broadcasts. What a node computes never changes, and ids rise, so sorting by id puts inputs before their users.
import { ActiveSmcError, isStackOverflow } from "../../errors.ts";
import { checkLimit } from "../../limits.ts";
import type { Dense } from "../../linear-algebra.ts";
import { definitionOf, type Operation } from "../../wasm/operations.ts";
import type { Shape } from "../../wasm/signatures.ts";

/** The kinds of node that are not one instruction. */
export type Structure =
  | "constant"
  /** Rows of the tape's input, from `offset`. */
  | "input"
  /** Rows of its input, from `offset`. */
  | "slice"
  | "concatenate"
  /** An argument of the function of a scan or an ODE, while that is recorded. */
  | "placeholder"
  /** The scales of the references of the coordinates from `offset`. `values` holds their support. */
  | "scale"
  /** Its input, with no gradient. */
  | "detach"
  /** Its second input, with the first added to the rows from `offset`. */
  | "addAt";

export interface Node {
  readonly id: number;
  readonly kind: Operation | Structure;
  readonly length: number;
  /** A matrix product or a scatter may have a second input, to which its result is added. */
  readonly inputs: readonly Node[];
  /** The model on whose parameters this depends, if any. */
  readonly owner: object | undefined;
  readonly offset: number;
  /** A constant's values, or the indices of a gather or scatter. */
  readonly values: Float64Array | undefined;
  readonly matrix: Dense | undefined;
  readonly transposed: boolean;
  /** For an operation on matrices that differ between particles: its rows, size and depth, as far as it has them. */
  readonly sizes: readonly number[] | undefined;
  /** Scratch: the node's place in the last `ancestry` that held it. Tables by index are far quicker than maps. */
  index: number;
}

type Details = Partial<Pick<Node, "owner" | "offset" | "values" | "matrix" | "transposed" | "sizes">>;

const NO_INPUTS: readonly Node[] = [];

let nextId = 0;
let recording: { firstId: number; numbers: number } | undefined;

/** The id that the next node will get. */
export function peekId(): number {
  return nextId;
}

/** Runs a model's definition under the limits on size, so that an endless one is stopped. */
export function withinLimits<Result>(define: () => Result): Result {
  const outer = recording;
  recording = { firstId: nextId, numbers: 0 };
  try {
    return define();
  } catch (cause) {
    if (!isStackOverflow(cause)) throw cause;
    const message =
      "The model's definition overflowed the call stack. Look for a recursion that does not end, or a very long expression.";
    throw new ActiveSmcError("limit-exceeded", message, { cause });
  } finally {
    recording = outer;
  }
}

export function foreignExpression(): ActiveSmcError {
  return new ActiveSmcError(
    "invalid-model",
    "An expression from another model was used. Make it again from this model's own param(); to share " +
      "code between models, write a function that takes the parameters as arguments.",
  );
}

export function createNode(kind: Node["kind"], length: number, inputs: readonly Node[], details: Details = {}): Node {
  let { owner } = details;
  for (const input of inputs) {
    if (owner && input.owner && input.owner !== owner) throw foreignExpression();
    owner ??= input.owner;
  }
  const { offset = 0, values, matrix, transposed = false, sizes } = details;
  if (recording) {
    recording.numbers += (values?.length ?? 0) + (matrix?.values.length ?? 0);
    const cure = "Look for a loop that does not end, and use vector operations in place of loops over rows.";
    checkLimit("operations in a model", nextId - recording.firstId, cure);
    checkLimit("numbers in a model's data", recording.numbers, "Use fewer rows, or a callback model.");
  }
  return { id: nextId++, kind, length, inputs, owner, offset, values, matrix, transposed, sizes, index: 0 };
}

/** Folding and differentiation ask for these all the time. */
const [ZERO, ONE, MINUS_ONE] = [0, 1, -1].map((value) => constant(Float64Array.of(value)));

/** A loop asks for the same few numbers at every turn, and an array costs more than the node that holds it. */
const recentScalars = new Map<number, Float64Array>();
const MOST_RECENT = 256;

export function constant(values: number | Float64Array): Node {
  if (typeof values !== "number") return createNode("constant", values.length, NO_INPUTS, { values });
  if (Object.is(values, 0)) return ZERO;
  if (Math.abs(values) === 1) return values > 0 ? ONE : MINUS_ONE;
  let array = recentScalars.get(values);
  if (!array) {
    if (recentScalars.size >= MOST_RECENT) recentScalars.clear();
    array = Float64Array.of(values);
    // A map takes −0 for 0, which never gets here.
    recentScalars.set(values, array);
  }
  return constant(array);
}

/** Whether a kind of node is an operation of this shape. */
export function hasShape(kind: Node["kind"], shape: Shape): boolean {
  return typeof kind === "number" && definitionOf(kind).shape === shape;
}

/** A constant node's values; undefined for any other node. */
export function valuesOf(node: Node): Float64Array | undefined {
  return node.kind === "constant" ? node.values : undefined;
}

/** Every node that the roots depend on, in order of id, going no further back than `firstId`. */
export function ancestry(roots: readonly Node[], firstId = 0): Node[] {
  const found: Node[] = [];
  const visit = (node: Node): void => {
    if (node.id >= firstId && found[node.index] !== node) node.index = found.push(node) - 1;
  };
  for (const root of roots) visit(root);
  for (const node of found) for (const input of node.inputs) visit(input);
  found.sort((a, b) => a.id - b.id);
  for (let index = 0; index < found.length; index++) found[index].index = index;
  return found;
}
