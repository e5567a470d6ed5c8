// A probability can round to 0 or 1, and a positive value can overflow, while its log is an ordinary
// number. So a log is taken from what the value was made of, wherever the graph shows that.
import { Operation } from "../../wasm/operations.ts";
import { add, apply, broadcast, exp, multiply, negate, subtract } from "./elementwise.ts";
import { type Node, valuesOf } from "./node.ts";
import { gather, slice } from "./rows.ts";

/** How many operations a log looks through, which bounds its cost inside a long recursion. */
const DEEPEST_LOOK = 5;
/** e^690 is about 10³⁰⁰, which leaves room for a scale or a derivative to multiply it. */
const LARGEST_LOG = 690;

const unclampedLogs = new WeakMap<Node, Node>();
const complementLogs = new WeakMap<Node, () => Node>();

/** Probabilities from their logs, and a way to get the logs of their complements if those are asked for. */
export function sharesFromLogs(logValue: Node, logComplement: () => Node): Node {
  const value = exp(logValue);
  let made: Node | undefined;
  complementLogs.set(value, () => {
    made ??= logComplement();
    return made;
  });
  return value;
}

/** e^logValue, kept positive and finite. Its log is still `logValue`. */
export function saturatingExp(logValue: Node): Node {
  const value = exp(apply(Operation.Minimum, apply(Operation.Maximum, logValue, -LARGEST_LOG), LARGEST_LOG));
  unclampedLogs.set(value, logValue);
  return value;
}

/** Picks the rows that were asked for. A scalar stands for all of them. */
type View = (node: Node) => Node;

/** The node under any slices, gathers and repeats, and the view that does the same to its operands. */
function unwrap(node: Node, outer: View = (whole) => whole): [Node, View] {
  let [source, view] = [node, outer];
  for (let depth = 0; depth < DEEPEST_LOOK; depth++) {
    const { kind, offset, length, values } = source;
    const rest = view;
    if (kind === "slice") view = (whole) => (whole.length === 1 ? whole : rest(slice(whole, offset, offset + length)));
    else if (kind === Operation.Gather && values)
      view = (whole) => (whole.length === 1 ? whole : rest(gather(whole, values)));
    else if (kind !== Operation.Copy) break;
    source = source.inputs[0];
  }
  return [source, view];
}

const isOne = (node: Node): boolean => valuesOf(node)?.every((value) => value === 1) ?? false;
const logSigmoid = (x: Node): Node => negate(apply(Operation.Softplus, negate(x)));
const exponentOf = (node: Node): Node => unclampedLogs.get(node) ?? node.inputs[0];

/** log(1 − node), if it can be had without forming the difference. */
function exactLogOfComplement(wrapped: Node, outer?: View, depth = 0): Node | undefined {
  if (depth > DEEPEST_LOOK) return undefined;
  const [node, view] = unwrap(wrapped, outer);
  const known = complementLogs.get(node);
  if (known) return view(known());
  if (node.kind === Operation.Minimum || node.kind === Operation.Maximum) {
    if (!isProbability(node.inputs[0])) return undefined;
    const [free, bound] = [exactLogOfComplement(node.inputs[0], view, depth + 1), view(node.inputs[1])];
    if (node.kind === Operation.Maximum) return free && apply(Operation.Minimum, free, log1p(negate(bound)));
    return free && apply(Operation.Maximum, free, log1p(negate(apply(Operation.Minimum, bound, 1))));
  }
  if (node.kind === Operation.Sigmoid) return logSigmoid(negate(view(node.inputs[0])));
  if (node.kind === Operation.NormalCdf) return apply(Operation.LogNormalCdf, negate(view(node.inputs[0])));
  if (node.kind !== Operation.Exp) return undefined;
  const exponent = view(exponentOf(node));
  return apply(
    Operation.Select,
    apply(Operation.Less, exponent, -Math.LN2),
    apply(Operation.Log1p, negate(view(node))),
    apply(Operation.Log, negate(apply(Operation.Expm1, exponent))),
  );
}

/** log(node), if it can be had without forming the node. */
function exactLog(wrapped: Node, outer?: View, depth = 0): Node | undefined {
  if (depth > DEEPEST_LOOK) return undefined;
  const [node, view] = unwrap(wrapped, outer);
  const [a, b] = node.inputs;
  const inner = (input: Node): Node | undefined => exactLog(input, view, depth + 1);
  switch (node.kind) {
    case "constant": {
      const rows = view(node);
      return valuesOf(rows)?.every((value) => value > 0) ? apply(Operation.Log, rows) : undefined;
    }
    case Operation.Exp:
      return view(exponentOf(node));
    case Operation.Sigmoid:
      return logSigmoid(view(a));
    case Operation.NormalCdf:
      return apply(Operation.LogNormalCdf, view(a));
    case Operation.Add:
      return a.kind === Operation.Negate && isOne(b) ? exactLogOfComplement(a.inputs[0], view) : undefined;
    case Operation.Subtract:
      return isOne(a) ? exactLogOfComplement(b, view) : undefined;
    case Operation.Minimum:
    case Operation.Maximum: {
      const free = inner(a);
      if (!free) return undefined;
      const bound = node.kind === Operation.Maximum ? apply(Operation.Maximum, view(b), 0) : view(b);
      return apply(node.kind, free, inner(b) ?? apply(Operation.Log, bound));
    }
    case Operation.Sqrt:
    case Operation.Power: {
      const logBase = inner(a);
      return logBase && apply(Operation.MultiplyOrZero, b ? view(b) : 0.5, logBase);
    }
    case Operation.Multiply:
    case Operation.Divide: {
      const left = inner(a);
      if (left && a === b && node.kind === Operation.Multiply) return multiply(left, 2);
      const right = left && inner(b);
      return left && right && (node.kind === Operation.Multiply ? add : subtract)(left, right);
    }
    default:
      return undefined;
  }
}

/** Values that are spread over many rows, such as the scales of groups, have their logs taken once. */
function plainLog(node: Node): Node {
  const [{ kind, values, length }, [source]] = [node, node.inputs];
  // The gradient of the log of a value that no row uses could be NaN.
  const isSpread =
    kind === Operation.Gather && values && length >= 2 * source.length && new Set(values).size === source.length;
  return isSpread ? gather(plainLog(source), values) : apply(Operation.Log, node);
}

export function log(node: Node): Node {
  return broadcast(exactLog(node) ?? plainLog(node), node.length);
}

export function log1p(node: Node): Node {
  const exact = node.kind === Operation.Negate ? exactLogOfComplement(node.inputs[0]) : undefined;
  return broadcast(exact ?? apply(Operation.Log1p, node), node.length);
}

/** Whether a node lies from 0 to 1 by construction. */
export function isProbability(wrapped: Node, depth = 0): boolean {
  const [node] = unwrap(wrapped);
  const { kind, inputs } = node;
  if (kind !== Operation.Minimum && kind !== Operation.Maximum)
    return kind === Operation.Sigmoid || kind === Operation.NormalCdf || complementLogs.has(node);
  const isHarmless = (bound: number): boolean => (kind === Operation.Minimum ? bound >= 0 : bound <= 1);
  return depth < DEEPEST_LOOK && valuesOf(inputs[1])?.every(isHarmless) === true && isProbability(inputs[0], depth + 1);
}

/** A probability that may have rounded to 0 or 1, held just inside them, for code that will take its log itself. */
export function offBounds(node: Node): Node {
  if (!isProbability(node)) return node;
  return apply(Operation.Minimum, apply(Operation.Maximum, node, Math.exp(-LARGEST_LOG)), 1 - Number.EPSILON / 2);
}

/** Whether a node is 0 or more by construction. */
export function isNonNegative(node: Node): boolean {
  return isProbability(node) || unwrap(node)[0].kind === Operation.Exp;
}
