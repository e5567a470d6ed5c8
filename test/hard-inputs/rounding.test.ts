import assert from "node:assert/strict";
import { test } from "node:test";
import { tailLength } from "../../src/fit/pareto-smoothing.ts";
import { callbackModel, createSampler, defineModel, normal, sample } from "../../src/index.ts";
import { codesOf, failure } from "../support/assertions.ts";

const OPTIONS = { seed: 1, particles: 256 };

/** −x²/2, with a term of about `size` added and taken away again. */
const cancelling = (size) => ({
  traced: defineModel(({ param, factor }) => {
    const x = param("x", normal(0, 0.1));
    const huge = x.exp().mul(size);
    factor(huge.sub(x.square().mul(0.5)).sub(x.mul(0.5).exp().square().mul(size)));
  }),
  callback: callbackModel({
    prior: ({ param }) => void param("x", normal(0, 0.1)),
    logLikelihood: ({ x }) => size * Math.exp(x) - (x * x) / 2 - size * Math.exp(x / 2) ** 2,
  }),
});

for (const kind of ["traced", "callback"]) {
  test(`a ${kind} likelihood warns if its rounding matters, and not otherwise`, async () => {
    const options = { ...OPTIONS, moves: 2 };
    assert.ok(codesOf(await sample(cancelling(1e16)[kind], options)).includes("rounding-error"));
    assert.ok(!codesOf(await sample(cancelling(1e11)[kind], options)).includes("rounding-error"));
  });
}

test("a term that is lost in a huge one brings the warning, though the result is smooth", async () => {
  const model = defineModel(({ param, factor }) => {
    const shape = param("logShape", normal(45, 0.1)).exp();
    factor(shape.add(3).logGamma().sub(shape.logGamma()));
  });
  assert.ok(codesOf(await sample(model, OPTIONS)).includes("rounding-error"));
});

test("a slip in the library's own code says that it is a bug, and keeps the run", async () => {
  const sampler = await createSampler(cancelling(1).traced, { ...OPTIONS, method: "smc", resampleThreshold: 1 });
  sampler.tune = () => undefined.length;
  await assert.rejects(sampler.fit(), (error) => error.cause instanceof TypeError && error.checkpoint.length > 0);
  await assert.rejects(
    sampler.fit(),
    failure("internal-error", /bug in active-smc.*seed.*\nTypeError.*\n.*rounding\.test/),
  );
});

test("the tail of PSIS is rounded up, as in the loo package", () => {
  assert.deepEqual([tailLength(4000, 1), tailLength(101, 1)], [190, 21]);
});
