// Runs recorded models on the interpreter, and compares numbers.
import assert from "node:assert/strict";
import { normal } from "../../src/model/distributions/real.ts";
import { record } from "../../src/model/recording.ts";
import { compileLikelihood, compileQuantities } from "../../src/model/tape/compile.ts";
import { Engine } from "../../src/wasm/engine.ts";
import { TapeRunner } from "../../src/wasm/tapes.ts";

export * from "../../src/model/distributions/bounded.ts";
export * from "../../src/model/distributions/categorical.ts";
export * from "../../src/model/distributions/discrete.ts";
export * from "../../src/model/distributions/lkj.ts";
export * from "../../src/model/distributions/mixture.ts";
export * from "../../src/model/distributions/multivariate.ts";
export * from "../../src/model/distributions/multivariate-normal.ts";
export * from "../../src/model/distributions/positive.ts";
export * from "../../src/model/distributions/real.ts";
export * from "../../src/model/distributions/von-mises.ts";
export { logSumExp, stack, where } from "../../src/model/expression.ts";
export * from "../../src/model/matrices.ts";
export { range, sumOf } from "../../src/numerics.ts";
export { record };

const engine = await Engine.create();
const runner = new TapeRunner(engine);

/** A tape's outputs at each point. */
export function run(tape, points) {
  const flat = engine.scope(() => runner.run(tape, engine.batchFrom(points.flat(), tape.inputs)).read());
  return points.map((_, index) => [...flat.subarray(index * tape.outputs, (index + 1) * tape.outputs)]);
}

/** A model of one standard normal vector, so that the whitened point is the parameter itself. */
export function modelOf(size, body) {
  return record((builder) => {
    const value = body(builder.param("x", normal(0, 1), size), builder);
    if (value !== undefined) builder.factor(value);
  });
}

/** The log-likelihood, then its gradient. */
export function evaluate(recording, point, rows = undefined) {
  return run(compileLikelihood(recording, true, rows), [point])[0];
}

/** A prior's values at each whitened point. */
export function transform(prior, points, size = undefined) {
  const recording = record(({ param }) => void param("theta", prior, size));
  return run(compileQuantities(recording, true), points);
}

/** Equal to within `tolerance` times the larger of the expected size and `floor`. NaN is close to nothing. */
export function assertClose(actual, expected, tolerance = 1e-10, floor = 1) {
  const [got, wanted] = [[actual].flat(2), [expected].flat(2)];
  assert.equal(got.length, wanted.length);
  wanted.forEach((value, index) => {
    const isNear =
      Number.isFinite(value) && Math.abs(got[index] - value) <= tolerance * Math.max(floor, Math.abs(value));
    if (!isNear && got[index] !== value) assert.fail(`entry ${index} is ${got[index]}, not ${value}`);
  });
}

/** Central differences of each output of a tape: one array for each input. */
export function differences(tape, point, step = 1e-5) {
  return point.map((_, index) => {
    const shifted = [step, -step].map((shift) => point.with(index, point[index] + shift));
    const [above, below] = run(tape, shifted);
    return above.map((value, output) => (value - below[output]) / (2 * step));
  });
}

export function assertGradient(recording, point, tolerance = 1e-6) {
  const plain = compileLikelihood(recording, false);
  const [value, ...gradient] = evaluate(recording, point);
  assert.ok(Number.isFinite(value), `the value is ${value}`);
  assertClose(value, run(plain, [point]), 1e-13);
  assertClose(gradient, differences(plain, point), tolerance);
}

/** A fixed, irregular sequence between −1 and 1. */
export function wobble(length, phase = 0) {
  return Array.from({ length }, (_, index) => Math.sin(1 + phase + index * (2.4 + phase) + 0.37 * index * index));
}
