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
import { runOnce, type Tape } from "../../wasm/tapes.ts";
import type { Monomial } from "./regression.ts";
import { logSkewSlope, skewed, unskewed } from "./skew.ts";
import { logTailSlope, stretched, type Tails, unstretched } from "./tails.ts";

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

/** a = outer(bend(inner(u))). Without a bend, a = outer(u). */
export interface TriangularMap {
  readonly outer: Affine;
  readonly bend?: { readonly conditionals: readonly Conditional[]; readonly inner: Affine };
}

/** A point on the other side of a map, and log |∂a/∂u| there. */
export interface Mapped<Value = Batch> {
  readonly point: Value;
  readonly logJacobian: Value;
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
function throughBend(conditionals: readonly Conditional[], given: Node, isForward: boolean): Mapped<Node> {
  const [bent, clipped, out]: Node[][] = [[], [], []];
  let logJacobian = constant(0);
  conditionals.forEach(({ location, logScale, skew, tails, low, high }, index) => {
    const value = slice(given, index, index + 1);
    const [centre, logSd] = [evaluate(location, bent), evaluate(logScale, clipped)];
    const residual = isForward
      ? multiply(subtract(value, centre), exp(negate(logSd)))
      : stretched(tails, skewed(skew, value));
    const plain = isForward ? unskewed(skew, unstretched(tails, residual)) : value;
    bent.push(isForward ? value : add(centre, multiply(residual, exp(logSd))));
    out.push(isForward ? plain : bent[index]);
    clipped.push(apply(Operation.Maximum, apply(Operation.Minimum, bent[index], high), low));
    logJacobian = add(logJacobian, add(logSd, add(logSkewSlope(skew, plain), logTailSlope(tails, residual))));
  });
  return { point: concatenate(out), logJacobian };
}

function through({ outer, bend }: TriangularMap, given: Node, isForward: boolean): Mapped<Node> {
  if (!bend) return { point: (isForward ? whiten : spread)(outer, given), logJacobian: constant(outer.logDeterminant) };
  const { point, logJacobian } = throughBend(
    bend.conditionals,
    isForward ? whiten(outer, given) : spread(bend.inner, given),
    isForward,
  );
  return {
    point: isForward ? whiten(bend.inner, point) : spread(outer, point),
    logJacobian: add(logJacobian, outer.logDeterminant + bend.inner.logDeterminant),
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

function mapped(output: Batch): Mapped {
  return { point: output.slice(0, output.rows - 1), logJacobian: output.row(output.rows - 1) };
}

export function toReference(map: TriangularMap, active: Batch): Mapped {
  return mapped(run(map, "forward", active));
}

export function fromReference(map: TriangularMap, reference: Batch): Mapped {
  return mapped(run(map, "inverse", reference));
}

/** From the gradient of a log density of a, that of the log density of u. */
export function pullBack(map: TriangularMap, reference: Batch, gradients: Batch): Batch {
  return run(map, "pullBack", stackRows([reference, gradients]));
}
