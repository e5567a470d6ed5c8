import assert from "node:assert/strict";
import { describe, test } from "node:test";
import { callbackModel, createSampler, defineModel, normal, rungeKutta, sample } from "../../src/index.ts";
import { readSettings } from "../../src/run/read-options.ts";
import { bytesFor } from "../../src/smc/memory.ts";
import { Heap } from "../../src/wasm/heap.ts";
import { assertBetween, failure } from "../support/assertions.ts";
import { everyMethod, METHODS } from "./support.ts";

const unreachable = (dimension) =>
  callbackModel({
    prior: ({ param }) => param("x", normal(0, 1), dimension),
    logLikelihood: () => assert.fail("the likelihood was called"),
  });
const refused = (model, options, message) =>
  assert.rejects(createSampler(model, options), failure("limit-exceeded", message));

everyMethod("a population that memory cannot hold is refused with the options", async ({ method }) => {
  await refused(unreachable(1000), { method, particles: 1e6 }, /4,278,190,080 bytes.*fewer particles/);
  await refused(unreachable(1), { method, particles: 1e9 }, /10,000,000 particles/);
  const tracked = defineModel(({ param, track }) => track("wide", param("x", normal(0, 1)).add(new Float64Array(1e5))));
  await refused(tracked, { method, particles: 1e4 }, /bytes.*track less/);
});

test("so are too many inner points or chains", async () => {
  await refused(unreachable(5), { method: "as-smc", innerParticles: 1e9 }, /bytes/);
  await refused(unreachable(5), { method: "as-mh", chains: 1e9 }, /bytes/);
});

test("a dense matrix that would take hours is refused", async () => {
  const faults = [
    { method: "smc" },
    { method: "as-smc", inactiveProposal: "gaussian" },
    { method: "as-mh", subspace: { dimension: 2001 } },
    { subspace: { dimension: 5000 } },
  ];
  for (const options of faults) await refused(unreachable(5000), options, /2,000 dimensions of a dense/);
});

test("an endless recursion, and an ODE of too many steps, are refused", () => {
  const deeper = (x) => deeper(x.add(1)).add(1);
  const define = (body) => () => defineModel(({ param }) => body(param("x", normal(0, 1))));
  assert.throws(define(deeper), failure("limit-exceeded", /recursion that does not end/));
  const solve = () => rungeKutta(() => assert.fail("a step was taken"), [1], [1000], { step: 1e-6 });
  assert.throws(define(solve), failure("limit-exceeded", /2,000,000 operations.*longer step/));
});

describe("the estimate of memory covers what a run takes, and not four times over", () => {
  const POINTS = 2 ** 15;
  const model = defineModel(({ param, observe }) => observe(1, normal(param("x", normal(0, 1), 12).sum(), 1)));
  const staged = { moves: 1, schedule: [0.1, 0.2, 0.4, 0.7, 1], resampleThreshold: 1 };
  const sizes = {
    // Fewer particles would be drawn from for several rounds, which matters only far below the limit.
    auto: { particles: 4 * POINTS, moves: 1, schedule: [0.3, 1] },
    smc: { particles: POINTS, ...staged },
    "as-mh": { particles: POINTS / 8 / 32, chains: 32 },
  };
  const runs = [...METHODS.map((method) => ({ method })), { method: "as-smc2", inactiveProposal: "gaussian" }];
  for (const run of runs) {
    test(Object.values(run).join(", "), async (context) => {
      const options = { ...run, ...(sizes[run.method] ?? { particles: POINTS / 8, ...staged }), seed: 1 };
      const { allocate } = Heap.prototype;
      let peak = 0;
      context.after(() => Object.assign(Heap.prototype, { allocate }));
      Heap.prototype.allocate = function (bytes) {
        const allocation = allocate.call(this, bytes);
        peak = Math.max(peak, allocation.pointer + allocation.bytes);
        return allocation;
      };
      await sample(model, options);
      const points = Math.max(POINTS, options.particles);
      const estimate = bytesFor(model.source, readSettings(options, model.source), points);
      assertBetween(peak / estimate, 0.25, 1, "the peak over the estimate");
    });
  }
});
