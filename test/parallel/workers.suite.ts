import assert from "node:assert/strict";
import { join } from "node:path";
import { test } from "node:test";
import { fileURLToPath, pathToFileURL } from "node:url";
import { buildSync } from "esbuild";
import { deflatedKernels } from "../../src/generated/kernels.ts";
import { workerSource } from "../../src/generated/worker.ts";
import { callbackModel, createSampler, defineModel, gamma, normal, sample, saveFit } from "../../src/index.ts";
import { failure, titleOf } from "../support/assertions.ts";
import { asIfSlow, watchWorkers } from "./support.ts";

// The gamma prior is solved by iteration, and the log is NaN at some points, whose count must add up too.
const traced = defineModel(({ param, observe, factor }) => {
  const [x, scale] = [param("x", normal(0, 1), 5), param("scale", gamma(3, 3))];
  observe([0.8, 1.1, 0.4, 1.3], normal(x.sum().add(x.at(0).square()), scale));
  factor(x.at(1).add(2).log().mul(0.01));
});

const CASES = [
  [{ method: "auto", particles: 301 }, "job"],
  [{ method: "smc", particles: 2201, moves: 2 }, "job"],
  [{ method: "as-smc2", particles: 1100, innerParticles: 2, moves: 1, subspace: { dimension: 2 } }, "job"],
  [{ method: "adaptive-as-smc", particles: 201, innerParticles: 2, moves: 1, proposal: "mala" }, "tape"],
  [{ method: "auto", particles: 201, moves: 1, schedule: { batchSize: 1 } }, "tape"],
];

for (const [options, kind] of CASES) {
  test(`three workers give the bits of one: ${titleOf(options)}`, async () => {
    const alone = await sample(traced, { ...options, seed: 5 });
    const shared = await asIfSlow(() => sample(traced, { ...options, seed: 5, workers: 3 }));
    assert.deepEqual(saveFit(shared.result), saveFit(alone));
    assert.ok(shared.requests[kind] >= 2, `the requests were ${JSON.stringify(shared.requests)}`);
    assert.deepEqual([shared.started, shared.alive], [2, 0]);
  });
}

for (const [options] of CASES.filter(([, kind]) => kind === "job")) {
  test(`without shared memory, workers run jobs to the same bits: ${titleOf(options)}`, async (context) => {
    const original = globalThis.SharedArrayBuffer;
    globalThis.SharedArrayBuffer = undefined;
    context.after(() => Object.assign(globalThis, { SharedArrayBuffer: original }));
    const shared = await asIfSlow(() => sample(traced, { ...options, seed: 5, workers: 3 }));
    // A job that ran twice would show in the count of evaluations, which a saved fit holds.
    assert.deepEqual(saveFit(shared.result), saveFit(await sample(traced, { ...options, seed: 5 })));
    assert.ok(shared.requests.job >= 2, `the requests were ${JSON.stringify(shared.requests)}`);
  });
}

test("the worker's script holds no second copy of the kernels", () => {
  assert.ok(!workerSource.includes(deflatedKernels));
});

test("a run that takes no time starts no worker", async (context) => {
  context.mock.method(performance, "now", () => 0);
  assert.equal((await watchWorkers(() => sample(traced, { seed: 1, particles: 200, workers: 4 }))).started, 0);
});

test("a run resumes with another number of workers", async () => {
  const options = { seed: 2, particles: 300 };
  const stopped = await asIfSlow(() =>
    sample(traced, { ...options, workers: 2, budget: { stages: 1 } }).catch((e) => e),
  );
  assert.deepEqual([stopped.result.code, stopped.started, stopped.alive], ["budget-spent", 1, 0]);
  const resumed = await sample(traced, { ...options, resume: stopped.result.checkpoint });
  assert.deepEqual(saveFit(resumed), saveFit(await sample(traced, options)));
});

test("a stepped run that is left lets its workers go", async () => {
  await asIfSlow(async (seen) => {
    await (await createSampler(traced, { particles: 300, workers: 2 })).step();
    assert.equal(seen.alive, 1);
    while (seen.alive > 0) await new Promise((resolve) => setTimeout(resolve, 50));
  });
});

test("bad uses of workers are refused", async () => {
  for (const workers of [0, 1.5, "2"])
    await assert.rejects(sample(traced, { workers }), failure("invalid-option", /workers/));
  const definition = { prior: ({ param }) => void param("x", normal(0, 1)), logLikelihood: () => 0 };
  await assert.rejects(
    sample(callbackModel(definition), { workers: 2 }),
    failure("invalid-option", /import\.meta\.url/),
  );
  assert.throws(() => callbackModel({ ...definition, module: "./model.js" }), failure("invalid-model", /whole URL/));
  const missing = callbackModel({ ...definition, module: new URL("absent.js", import.meta.url) });
  const { result, alive } = await asIfSlow(() => sample(missing, { workers: 2 }).catch((error) => error));
  assert.deepEqual([result.code, alive], ["worker-failed", 0]);
  assert.match(result.message, /absent\.js/);
});

// A worker has no loader for TypeScript, so the module is bundled first, with a copy of the library.
const outfile = join(fileURLToPath(new URL("../../build/", import.meta.url)), "slow-model.mjs");
const contents = 'export { default, modelWith } from "./slow-model.ts"; export * from "../../src/index.ts";';
const resolveDir = fileURLToPath(new URL(".", import.meta.url));
buildSync({ stdin: { contents, resolveDir }, outfile, bundle: true, format: "esm", platform: "node" });
const bundled = await import(pathToFileURL(outfile).href);
const SMALL = { seed: 3, particles: 64, moves: 1, method: "smc" };
const runShared = (behaviour, options = {}, onCall = undefined) =>
  asIfSlow(() =>
    bundled.sample(bundled.modelWith(behaviour, onCall), { ...SMALL, workers: 2, ...options }).catch((e) => e),
  );

test("a callback model's module is imported by the workers", async () => {
  let here = 0;
  const shared = await runShared("plain", {}, () => here++);
  const alone = await bundled.sample(bundled.modelWith("plain"), SMALL);
  assert.deepEqual(bundled.saveFit(shared.result), bundled.saveFit(alone));
  assert.ok(here < 0.6 * alone.evaluations.likelihood, `${here} of ${alone.evaluations.likelihood} calls stayed here`);
});

for (const [behaviour, code, message] of [
  ["exit", "worker-failed", /code 3/],
  ["throw", "callback-failed", /no solver here.*x = /],
  ["other", "worker-failed", /same model/],
]) {
  test(`a worker's model that does "${behaviour}" stops the run, and leaves no worker`, async () => {
    const { result, alive } = await runShared(behaviour);
    assert.deepEqual([result.code, alive], [code, 0]);
    assert.match(result.message, message);
    assert.ok(result.checkpoint.length > 0);
  });
}

test("an abort ends a worker that never answers", async () => {
  const controller = new AbortController();
  let calls = 0;
  const onCall = () => ++calls === 30 && setTimeout(() => controller.abort(), 100);
  const { result, alive, requests } = await runShared("hang", { signal: controller.signal }, onCall);
  assert.deepEqual([result.code, alive, requests.call], ["aborted", 0, 1]);
});
