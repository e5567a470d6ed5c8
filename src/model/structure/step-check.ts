// Tells from the slopes that `rungeKutta` has taken anyway whether its step was short enough.

import type { Tape } from "../../wasm/tape.ts";
import { repeat } from "../distributions/distribution.ts";
import { type Expression, stack, toExpression } from "../expression.ts";
import { peekId } from "../graph/node.ts";
import { emitTape } from "../tape/emit.ts";

/** One call of `rungeKutta`. */
export interface Solve {
  readonly step: number;
  readonly steps: { readonly size: number; readonly slopes: readonly Expression[][]; readonly end: Expression[] }[];
}

export interface StepCheck {
  /** Each value of `step` that the model uses. */
  readonly steps: Float64Array;
  /** Whitened coordinates → for each of those, the step times the fastest rate, then the relative error of one step. */
  readonly tape: Tape;
}

let collected: Solve[] | undefined;

/** Runs a model's definition, and adds the solves that it makes to a list. */
export function collectSolves<Result>(into: Solve[], define: () => Result): Result {
  const outer = collected;
  collected = into;
  try {
    return define();
  } finally {
    collected = outer;
  }
}

export function noteSolve(solve: Solve): void {
  collected?.push(solve);
}

/** A variable this much smaller than the largest may be mere rounding, as in a balance that should be 0. */
const SMALLEST_SIZE = 1e-8;
/** Differences of slopes below this share of a variable's size may be rounding too. */
const ROUNDING = 1e-6;

const largest = (values: readonly Expression[]): Expression =>
  values.reduce((most, value) => most.max(value), toExpression(0, ""));

/**
 * The second and third slopes are taken at one time, at states that differ by half a step times the difference of
 * the first two, so the ratio of the two differences is half the step times a rate. The fourth slope and the next
 * step's first give the error of an embedded third-order formula (Hairer and Wanner, 1996, IV.2).
 */
function measure({ steps }: Solve): [Expression, Expression] {
  const lengths = steps[steps.length - 1].end.map(({ length }) => length);
  // One running maximum of a vector keeps few values alive on the tape.
  const zero = toExpression(0, "");
  let [sizes, early, late, errors] = [zero, zero, zero, zero];
  steps.forEach(({ size, slopes, end }, index) => {
    // A state variable may be a vector, and its slope a scalar that stands for every row.
    const joined = (parts: readonly Expression[]): Expression =>
      stack(parts.map((part, variable) => repeat(part, lengths[variable])));
    const [first, second, third, fourth] = slopes.map(joined);
    const gap = (from: Expression, to: Expression): Expression => to.sub(from).abs().mul(size);
    [sizes, early, late] = [sizes.max(joined(end).abs()), early.max(gap(first, second)), late.max(gap(second, third))];
    if (index + 1 < steps.length) errors = errors.max(gap(fourth, joined(steps[index + 1].slopes[0])));
  });
  const floored = sizes.max(largest([...sizes]).mul(SMALLEST_SIZE)).add(Number.MIN_VALUE);
  const relative = (values: Expression): Expression => largest([...values.div(floored)]);
  return [relative(late).mul(2).div(relative(early).add(ROUNDING)), relative(errors).div(6)];
}

export function compileStepCheck(dimension: number, solves: readonly Solve[]): StepCheck | undefined {
  const measured = solves.filter(({ steps }) => steps.at(-1)?.end.some(({ node }) => node.owner));
  if (measured.length === 0) return undefined;
  const firstId = peekId();
  const steps = Float64Array.from(new Set(measured.map(({ step }) => step)));
  const outputs = [...steps].flatMap((step) => {
    const results = measured.filter((solve) => solve.step === step).map(measure);
    return [0, 1].map((part) => largest(results.map((result) => result[part])).node);
  });
  return { steps, tape: emitTape(dimension, outputs, firstId) };
}
