import assert from "node:assert/strict";
import { test } from "node:test";
import { clearanceModel, compileLikelihood, DOSE, LEVELS, prior, TIMES } from "../../examples/adaptive-ode/model.ts";
import { defineModel, normal, rungeKutta, sample, saveFit, wasmModel } from "../../src/index.ts";
import { assertNear, codesOf, failure } from "../support/assertions.ts";
import { asIfSlow } from "./support.ts";

// One observation, data[0] ~ N(x₀ + x₁, 1), without its constant. It traps where x₀ is above data[1].
const module = await compileLikelihood(`
  export function allocate(bytes: usize): usize { return heap.alloc(bytes); }
  function residual(point: usize, data: usize): f64 {
    if (load<f64>(point) > load<f64>(data, 8)) unreachable();
    return load<f64>(data) - load<f64>(point) - load<f64>(point, 8);
  }
  export function logLikelihoods(count: i32, width: i32, points: usize, results: usize, data: usize, n: i32): void {
    for (let i = 0; i < count; i++) store<f64>(results + 8 * i, -0.5 * residual(points + 8 * width * i, data) ** 2);
  }
  export function gradients(count: i32, width: i32, points: usize, results: usize, data: usize, n: i32): void {
    for (let i = 0; i < count * width; i++) store<f64>(results + 8 * i, residual(points + 8 * width * (i / width), data));
  }`);
const pair = ({ param }) => void param("x", normal(0, 1), 2);

test("a module with a gradient gets the exact answer, and the same bits on workers", async () => {
  const model = await wasmModel({ prior: pair, module, data: [3, 1e9] });
  const fit = await sample(model, { seed: 1, particles: 500 });
  assertNear(fit.mean("x", 0), 1, 4 * fit.mcse("x", 0));
  assertNear(fit.logEvidence, -1.5 - Math.log(3) / 2, 4 * fit.logEvidenceError);
  assert.ok(fit.evaluations.gradient > 0);
  assert.deepEqual(codesOf(fit), []);
  const shared = await asIfSlow(() => sample(model, { seed: 1, particles: 500, workers: 2 }));
  assert.deepEqual(saveFit(shared.result), saveFit(fit));
  assert.ok(shared.requests.call > 5);
});

test("a trap is an error that gives the point, here or on a worker", async () => {
  const model = await wasmModel({ prior: pair, module: new WebAssembly.Module(module), data: [3, 2.8] });
  for (const seed of [1, 2, 3, 4]) {
    const { result } = await asIfSlow(() => sample(model, { seed, workers: seed > 1 ? 4 : 1 }).catch((error) => error));
    assert.equal(result.code, "callback-failed");
    assert.match(result.message, /unreachable.*x = /);
    assert.ok(result.parameters.x[0] > 2.8);
  }
});

test("a module that breaks the ABI is refused by name", async () => {
  const renamed = (from, to) => Buffer.from(Buffer.from(module).toString("latin1").replace(from, to), "latin1");
  const swapped = renamed(/allocate|logLikelihoods/g, (name) => (name === "allocate" ? name : "logLikelihoodz"));
  const refusals = [
    [swapped, /export logLikelihoods.*logLikelihoodz/],
    [renamed("memory", "memorx"), /export its memory/],
    [renamed("abort", "abord"), /env\.abord/],
    [module.subarray(0, 40), /could not compile/],
    ["model.wasm", /could not compile/],
  ];
  for (const [bytes, message] of refusals) {
    await assert.rejects(wasmModel({ prior: pair, module: bytes }), failure("invalid-model", message));
  }
  await assert.rejects(wasmModel({ prior: pair, module, data: [1, null] }), failure("invalid-data", /1/));
});

test("the example with adaptive steps agrees with a fixed-step tape", async () => {
  const fixed = defineModel((builder) => {
    const declared = [];
    prior({ param: (...args) => declared.push(builder.param(...args)) });
    const [absorption, capacity, half, noise] = declared;
    const slopes = ([gut, level]) => [
      gut.mul(absorption).neg(),
      gut.mul(absorption).sub(capacity.mul(level).div(half.add(level.abs()))),
    ];
    builder.observe(LEVELS, normal(rungeKutta(slopes, [DOSE, 0], TIMES, { step: 0.05 })[1], noise));
  });
  const [fit, expected] = [
    await sample(await clearanceModel(), { seed: 1, particles: 200 }),
    await sample(fixed, { seed: 2 }),
  ];
  assertNear(fit.logEvidence, expected.logEvidence, 4 * Math.hypot(fit.logEvidenceError, expected.logEvidenceError));
  for (const name of fit.names) assertNear(fit.mean(name), expected.mean(name), 0.15 * expected.sd(name), name);
});
