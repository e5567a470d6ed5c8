// A triangular map that takes the active variables to something near a standard normal. It is plain data,
// and is compiled to tapes as a model is, which also gives its derivative.

import type { Dense } from "../../linear-algebra.ts";
import { add, apply, exp, multiply, negate, subtract } from "../../model/graph/elementwise.ts";
import { constant, createNode, type Node, peekId } from "../../model/graph/node.ts";
import { Adjoints } from "../../model/graph/reverse-mode.ts";
import { concatenate, matrixProduct, slice, sum } from "../../model/graph/rows.ts";
import { emitTape } from "../../model/tape/emit.ts";
import { type Batch, stackRows } from "../../wasm/batch.ts";
import { Operation } from "../../wasm/operations.ts";
import type { Tape } from "../../wasm/tape.ts";
import { runOnce } from "../../wasm/tapes.ts";
import type { Monomial } from "./regression.ts";
import { logSkewSlope, skewed, unskewed } from "./skew.ts";
import { logTailSlope, stretched, type Tails, unstretched } from "./tails.ts";
import type { Change, Changed } from "./transform.ts";

/** x = mean + factor · y. */
export interface Affine {
  readonly mean: Float64Array;
  readonly factor: Dense;
  readonly inverse: Dense;
  readonly logDeterminant: number;
}

export interface Polynomial {
  readonly constant: number;
  readonly monomials: readonly Monomial[];
  readonly coefficients: readonly number[];
}

/** yₖ = location + exp(logScale) · stretched(skewed(rₖ)), where both depend on earlier coordinates alone. */
export interface Conditional {
  readonly location: Polynomial;
  readonly logScale: Polynomial;
  /** See skew.ts. */
  readonly skew: number;
  readonly tails?: Tails;
  /** The log-scales of later coordinates see this one clipped to the range where they were fitted. */
  readonly low: number;
  readonly high: number;
}

/** a = outer(nonlinear(inner(u))). Without a nonlinear part, a = outer(u). */
export interface TriangularMap {
  readonly outer: Affine;
  readonly nonlinear?: { readonly conditionals: readonly Conditional[]; readonly inner: Affine };
}

/** A point on the other side of a map, and log |∂a/∂u| there. */
interface Mapped {
  readonly point: Node;
  readonly logJacobian: Node;
}

const spread = ({ mean, factor }: Affine, y: Node): Node => add(matrixProduct(factor, y), constant(mean));
const whiten = ({ mean, inverse }: Affine, x: Node): Node => matrixProduct(inverse, subtract(x, constant(mean)));

function evaluate({ constant: offset, monomials, coefficients }: Polynomial, inputs: readonly Node[]): Node {
  return monomials.reduce((total, monomial, index) => {
    const product = monomial.map((factor) => inputs[factor]).reduce((left, right) => multiply(left, right));
    return add(total, multiply(product, coefficients[index]));
  }, constant(offset));
}

/** Goes through the coordinates in order, from y to r or from r to y. */
function throughConditionals(conditionals: readonly Conditional[], given: Node, isForward: boolean): Mapped {
  const [mapped, clipped, out]: Node[][] = [[], [], []];
  let logJacobian = constant(0);
  conditionals.forEach(({ location, logScale, skew, tails, low, high }, index) => {
    const value = slice(given, index, index + 1);
    const [centre, logSd] = [evaluate(location, mapped), evaluate(logScale, clipped)];
    const residual = isForward
      ? multiply(subtract(value, centre), exp(negate(logSd)))
      : stretched(tails, skewed(skew, value));
    const plain = isForward ? unskewed(skew, unstretched(tails, residual)) : value;
    mapped.push(isForward ? value : add(centre, multiply(residual, exp(logSd))));
    out.push(isForward ? plain : mapped[index]);
    clipped.push(apply(Operation.Maximum, apply(Operation.Minimum, mapped[index], high), low));
    logJacobian = add(logJacobian, add(logSd, add(logSkewSlope(skew, plain), logTailSlope(tails, residual))));
  });
  return { point: concatenate(out), logJacobian };
}

function through({ outer, nonlinear }: TriangularMap, given: Node, isForward: boolean): Mapped {
  if (!nonlinear)
    return { point: (isForward ? whiten : spread)(outer, given), logJacobian: constant(outer.logDeterminant) };
  const { point, logJacobian } = throughConditionals(
    nonlinear.conditionals,
    isForward ? whiten(outer, given) : spread(nonlinear.inner, given),
    isForward,
  );
  return {
    point: isForward ? whiten(nonlinear.inner, point) : spread(outer, point),
    logJacobian: add(logJacobian, outer.logDeterminant + nonlinear.inner.logDeterminant),
  };
}

type Use = "forward" | "inverse" | "pullBack";

function compile(map: TriangularMap, use: Use): Tape {
  const size = map.outer.mean.length;
  const firstId = peekId();
  const input = createNode("input", size, [], { owner: map });
  const { point, logJacobian } = through(map, input, use === "forward");
  if (use !== "pullBack") return emitTape(size, [point, logJacobian], firstId);
  const adjoints = new Adjoints();
  adjoints.addTerm(add(sum(multiply(createNode("input", size, [], { offset: size }), point)), logJacobian), firstId);
  adjoints.finish();
  return emitTape(2 * size, [adjoints.of(input)], firstId);
}

const compiled = new WeakMap<TriangularMap, Partial<Record<Use, Tape>>>();

function run(map: TriangularMap, use: Use, input: Batch): Batch {
  const tapes = compiled.get(map) ?? {};
  compiled.set(map, tapes);
  tapes[use] ??= compile(map, use);
  return runOnce(tapes[use], input);
}

/** From the active variables to the reference, and back. */
export function changeOf(map: TriangularMap): Change {
  const cross = (use: Use, from: Batch): Changed => {
    const output = run(map, use, from);
    return { points: output.slice(0, from.rows), logJacobian: output.row(from.rows) };
  };
  return {
    inward: (active) => cross("forward", active),
    outward: (reference) => cross("inverse", reference),
    trace: (reference) => ({
      points: cross("inverse", reference).points,
      pullBack: (gradients) => run(map, "pullBack", stackRows([reference, gradients])),
    }),
  };
}
