import assert from "node:assert/strict";
import { test } from "node:test";
import fc from "fast-check";
import { normal, rungeKutta, stack } from "../../src/index.ts";
import { record } from "../../src/model/recording.ts";
import { compileLikelihood } from "../../src/model/tape/compile.ts";
import { Engine } from "../../src/wasm/engine.ts";
import { fuse } from "../../src/wasm/fusion.ts";
import { Random } from "../../src/wasm/random.ts";
import { runOnce, TapeRunner } from "../../src/wasm/tapes.ts";

const engine = await Engine.create();
/** Enough for a tape to be fused on its first run, with a last tile that is not whole. */
const MANY = 2 ** 14 + 37;

function assertSameBits(tape, seed) {
  engine.scope(() => {
    const points = new Random(engine, seed).normal(tape.inputs, MANY);
    assert.deepEqual(new TapeRunner(engine).run(tape, points).read(), runOnce(tape, points).read());
  });
}

const epidemic = record(({ param, observe }) => {
  const [rate, recovery] = param("rates", normal(0.5, 0.1), 2);
  const slopes = ([well, ill]) => [rate.mul(well).mul(ill).neg(), rate.mul(well).sub(recovery).mul(ill)];
  observe([0.1, 0.2, 0.3], normal(rungeKutta(slopes, [0.99, 0.01], [1, 2, 3], { step: 0.2 })[1], 0.1));
});

test("an ODE and its gradient are fused, to the same bits", (context) => {
  const instances = context.mock.method(WebAssembly, "Instance");
  for (const withGradient of [false, true]) assertSameBits(compileLikelihood(epidemic, withGradient), 1);
  assert.equal(instances.mock.callCount(), 2);
});

test("random scalar programs are fused, to the same bits", () => {
  const STEPS = [
    (a, b) => a.add(b),
    (a, b) => a.sub(b.mul(0.3)),
    (a, b) => a.mul(b).mul(0.5).add(0.1),
    (a, b) => a.div(b.square().add(1)),
    (a, b) => a.neg().mul(b),
  ];
  const step = fc.tuple(fc.nat(STEPS.length - 1), fc.nat(4), fc.nat(4));
  const property = fc.property(fc.array(step, { minLength: 200, maxLength: 260 }), (steps) => {
    const recording = record(({ param, factor }) => {
      const values = [...param("x", normal(0, 0.5), 5)];
      steps.forEach(([kind, target, other], index) => {
        values[target] = STEPS[kind](values[target], values[other]);
        if (index % 10 === 9) values[other] = values[other].tanh();
      });
      for (const value of values) factor(value);
    });
    const tape = compileLikelihood(recording, steps.length % 2 === 0);
    assert.ok(WebAssembly.validate(fuse(tape)));
    assertSameBits(tape, steps.length);
  });
  fc.assert(property, { seed: 1, numRuns: 12 });
});

test("scalars that only a vector operation reads are kept", () => {
  const recording = record(({ param, factor }) => {
    const [x, y] = param("x", normal(0, 0.5), 2);
    const path = [x];
    for (let step = 0; step < 150; step++) path.push(path[step].mul(0.9).add(y));
    factor(stack(path).tanh());
  });
  for (const withGradient of [false, true]) {
    const tape = compileLikelihood(recording, withGradient);
    assert.ok(fuse(tape));
    assertSameBits(tape, 3);
  }
});

test("a host that forbids compiling falls back on the interpreter", (context) => {
  const attempts = context.mock.method(WebAssembly, "Module", function forbidden() {
    throw new Error("forbidden");
  });
  assertSameBits(compileLikelihood(epidemic, false), 2);
  assert.equal(attempts.mock.callCount(), 1);
});
