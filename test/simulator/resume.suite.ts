import assert from "node:assert/strict";
import { copyFileSync, mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { after, test } from "node:test";
import { setTimeout } from "node:timers/promises";
import { createSampler, sample, saveFit } from "../../src/index.ts";
import { FIXTURES } from "../storage/cases.ts";
import { EXACT, line, linear } from "./support.ts";

const options = { effort: { evaluations: 400 }, seed: 1 };
/** The points that check a checkpoint. */
const PROBES = 8;
const folder = mkdtempSync(join(tmpdir(), "active-smc-simulator-"));
after(() => rmSync(folder, { recursive: true, force: true }));

function counted(onCall = () => {}) {
  const counter = { calls: 0, model: undefined };
  counter.model = linear({
    concurrency: 1,
    async simulate(point) {
      await onCall(counter.calls);
      counter.calls++;
      return line(point);
    },
  });
  return counter;
}

test("a run that fails at any call loses none, and resumes to the same bits", async () => {
  const whole = saveFit(await sample(linear(), options));
  for (const stop of [7, 60, 75, 399]) {
    const first = counted((calls) => assert.notEqual(calls, stop));
    const { checkpoint } = await sample(first.model, options).catch((error) => error);
    const second = counted();
    assert.deepEqual(saveFit(await sample(second.model, { ...options, resume: checkpoint })), whole);
    assert.equal(first.calls + second.calls - PROBES, 400, `stopped at ${stop}`);
  }
});

test("a budget that is smaller than a round still gets to the end", async () => {
  let [resume, fit] = [undefined, undefined];
  for (let tries = 0; !fit && tries < 20; tries++) {
    fit = await sample(linear({ concurrency: 1 }), { ...options, resume, budget: { evaluations: 50 } }).catch(
      (error) => {
        resume = error.checkpoint;
      },
    );
  }
  assert.equal(fit.evaluations.likelihood, 400);
});

test("the file holds the calls of a round that is still running", async () => {
  const [checkpoint, copy] = ["run", "copy"].map((name) => join(folder, name));
  const first = counted(async (calls) => {
    if (calls === 30) await setTimeout(150);
    if (calls === 31) copyFileSync(checkpoint, copy);
  });
  await sample(first.model, { ...options, checkpoint });
  const second = counted();
  await sample(second.model, { ...options, checkpoint: copy });
  assert.equal(second.calls, 400 - 31 + PROBES);
});

test("a finished run goes on with a larger effort, and not with a smaller", async () => {
  const sampler = await createSampler(linear(), options);
  const before = await sampler.fit();
  const [resume, more] = [sampler.checkpoint(), counted()];
  const fit = await sample(more.model, { effort: { evaluations: 2000 }, resume });
  assert.deepEqual([more.calls, fit.evaluations.likelihood], [1600 + PROBES, 2000]);
  assert.ok(fit.ess("x", 0) > 4 * before.ess("x", 0));
  assert.ok(Math.abs(fit.logEvidence - EXACT.logEvidence) < 4 * fit.logEvidenceError);
  await assert.rejects(sample(linear(), { effort: { evaluations: 300 }, resume }), { code: "checkpoint-mismatch" });
  const other = linear({ simulate: ({ x }) => [x[0], x[1]] });
  await assert.rejects(sample(other, { ...options, resume }), { code: "checkpoint-mismatch" });
});

test("a stored checkpoint from the middle of a round resumes", async () => {
  const fit = await sample(linear(), { ...options, resume: readFileSync(new URL("emulated.checkpoint", FIXTURES)) });
  assert.ok(Math.abs(fit.logEvidence - EXACT.logEvidence) < 4 * fit.logEvidenceError);
});
