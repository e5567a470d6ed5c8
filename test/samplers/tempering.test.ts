import assert from "node:assert/strict";
import { describe, test } from "node:test";
import { sample } from "../../src/index.ts";
import { assertBetween, assertEstimate, assertExact, assertNear, codesOf, summarise } from "../support/assertions.ts";
import { correlated, curved, wrongSubspace } from "../support/problems.ts";
import { plane } from "../support/ridges.ts";
import { stagesOf } from "../support/runs.ts";

const METHODS = ["smc", "as-smc", "adaptive-as-smc", "as-smc2", "hybrid"];
const wrongFor = (method) => ({
  method,
  ...(method === "smc" ? {} : { subspace: wrongSubspace(1), innerParticles: 2 }),
});
const temperaturesOf = ({ stages }) => stages.map(({ temperature }) => temperature);

describe("data tempering", () => {
  for (const [index, method] of METHODS.entries()) {
    test(`${method} gives the evidence after each batch of rows`, async () => {
      // Six rows leave a short last batch when they come four at a time.
      const [batchSize, ends] = index % 2 ? [4, [4, 6]] : [2, [2, 4, 6]];
      const options = { ...wrongFor(method), schedule: { batchSize, ess: 0.8 }, particles: 500, moves: 2 };
      const runs = [];
      for (let seed = 0; seed < 20; seed++) {
        const stages = await stagesOf(curved.model, { ...options, seed });
        assert.ok(stages.length > ends.length);
        runs.push(stages.filter(({ rows }) => rows !== undefined));
        assert.deepEqual(
          runs[seed].map(({ rows, temperature }) => [rows, temperature]),
          ends.map((rows) => [rows, rows / 6]),
        );
      }
      ends.forEach((rows, batch) => {
        const estimates = summarise(runs.map((stages) => stages[batch].logEvidence));
        assertEstimate(estimates, curved.exact({ rows }).logEvidence, 0.03, `the log evidence of ${rows} rows`);
      });
    });
  }
});

describe("annealing", () => {
  for (const method of METHODS) {
    test(`${method} adapts its temperatures and its moves`, async () => {
      const options = { method, particles: 300, schedule: { ess: 0.7 }, resampleThreshold: 0.7, seed: 1 };
      const stages = await stagesOf(method === "smc" ? correlated.model : plane, options);
      assert.ok(stages.length > 2);
      for (const { ess, resampled, moves, correlation } of stages.slice(0, -1)) {
        assertBetween(ess / 300, 0.68, 0.7, "the share of the ESS");
        assert.ok(resampled && moves > 1 && correlation < 0.3);
      }
    });
  }

  test("a stage resamples and moves just when its ESS is at or below the threshold", async () => {
    const schedule = [0.02, 0.05, 0.1, 0.2, 0.3, 0.5, 0.7, 1];
    const fit = await sample(correlated.model, { method: "smc", schedule, particles: 1000, moves: 3, seed: 1 });
    assert.deepEqual(temperaturesOf(fit), schedule);
    assert.equal(new Set(fit.stages.map(({ resampled }) => resampled)).size, 2);
    for (const { ess, resampled, moves } of fit.stages)
      assert.deepEqual([resampled, moves], ess <= 500 ? [true, 3] : [false, 0]);
  });

  test("reweighting costs no evaluation", async () => {
    const options = { ...wrongFor("as-smc"), particles: 100, schedule: [0.1, 0.2, 0.5, 1], resampleThreshold: 1 };
    const cost = async (more) => (await sample(curved.model, { ...options, ...more, seed: 1 })).evaluations.likelihood;
    assert.equal(await cost({ moves: 0 }), await cost({ moves: 0, schedule: [1] }));
    assert.equal((await cost({ moves: 3 })) - (await cost({ moves: 0 })), 4 * 3 * 100 * 2);
  });

  test("a schedule that is too coarse is reported", async () => {
    const fit = await sample(plane, { method: "as-smc", schedule: [0.5, 1], particles: 500, moves: 1, seed: 1 });
    assert.ok(codesOf(fit).includes("collapsed"));
  });
});

describe("a pilot's schedule", () => {
  test("is handed to a run of another method", async () => {
    const pilot = await sample(curved.model, { method: "smc", schedule: { ess: 0.9 }, particles: 500, seed: 1 });
    const fit = await sample(curved.model, { ...wrongFor("as-smc2"), schedule: pilot.schedule(), seed: 2 });
    assert.deepEqual(temperaturesOf(fit), temperaturesOf(pilot));
    assertExact(fit, curved.exact());
  });

  test("keeps its batches of rows", async () => {
    const options = { method: "smc", particles: 2000, seed: 1 };
    const pilot = await sample(curved.model, { ...options, schedule: { batchSize: 2, ess: 0.9 } });
    const stepsOf = ({ stages }) => stages.map(({ temperature, rows }) => [temperature, rows]);
    assert.deepEqual(stepsOf(await sample(curved.model, { ...options, schedule: pilot.schedule() })), stepsOf(pilot));
    const stretched = await sample(curved.model, { ...options, schedule: pilot.schedule(20) });
    assert.deepEqual(
      stretched.stages.flatMap(({ rows }) => rows ?? []),
      [2, 4, 6],
    );
    assertExact(stretched, curved.exact());
  });

  test("is stretched or squeezed to any number of stages", async () => {
    const options = { method: "as-smc", particles: 500, seed: 1 };
    const pilot = await sample(plane, options);
    const used = temperaturesOf(pilot);
    for (const stages of [1, 3, 25, 100]) {
      const schedule = pilot.schedule(stages);
      assert.equal(schedule.length, stages);
      assert.equal(schedule.at(-1), 1);
      assert.ok(schedule.every((value, index) => value > (schedule[index - 1] ?? 0)));
    }
    const doubled = pilot.schedule(2 * used.length);
    assert.deepEqual(
      doubled.filter((_, index) => index % 2 === 1),
      used,
    );
    assertNear(doubled[2] / Math.sqrt(used[0] * used[1]), 1, 1e-12);

    const { stages } = await sample(plane, { ...options, schedule: pilot.schedule(25), resampleThreshold: 1 });
    assert.equal(stages.length, 25);
    // A third of the first step keeps three quarters of the ESS, and the later steps keep more.
    for (const { ess } of stages) assertBetween(ess / 500, 0.68, 1, "the share of the ESS");
  });
});
