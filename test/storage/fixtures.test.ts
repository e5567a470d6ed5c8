// Files that format version 1 wrote. A failure here means that users' files would no longer open.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import { crc32 } from "node:zlib";
import { Fit } from "../../src/fit/fit.ts";
import { METHODS } from "../../src/fit/provenance.ts";
import { loadFit, loadModel, sample } from "../../src/index.ts";
import { namer } from "../../src/model/parameters.ts";
import { assertClose, differences, run, wobble } from "../model/harness.ts";
import { assertEstimate, assertNear } from "../support/assertions.ts";
import {
  CHECKPOINTS,
  countsLogLikelihood,
  FIXTURES,
  GROUPS_LOG_EVIDENCE,
  LATER_CHECKPOINTS,
  RIDGE,
  ridge,
} from "./cases.ts";

const read = (name) => readFileSync(new URL(name, FIXTURES));
const expected = JSON.parse(read("expected.json"));

for (const name of [...METHODS, "callback"]) {
  test(`the checkpoint of ${name} resumes to the known answer`, async () => {
    const { stages, options, model = ridge } = CHECKPOINTS[name];
    let added = 0;
    const fit = await sample(model, { ...options, resume: read(`${name}.checkpoint`), onStage: () => added++ });
    assert.deepEqual(
      fit.stages.slice(0, -added).map(({ logEvidence }) => logEvidence),
      expected.stageEvidence[name],
    );
    assert.equal(fit.stages.length, stages + added);
    assertEstimate({ mean: fit.mean("sum"), error: fit.mcse("sum") }, RIDGE.sum, 0.05, "the sum");
    assertEstimate({ mean: fit.logEvidence, error: fit.logEvidenceError }, RIDGE.logEvidence, 0.3, "the log evidence");
  });
}

for (const [name, { stages, options, model }] of Object.entries(LATER_CHECKPOINTS)) {
  test(`the checkpoint ${name} resumes to the known answer`, async () => {
    const added = [];
    const resume = read(`${name}.checkpoint`);
    const fit = await sample(model, { ...options, resume, onStage: (stage) => added.push(stage) });
    assert.equal(fit.stages.length, stages + added.length);
    assert.ok(added.every(({ beganAtPrior }) => beganAtPrior === false));
    const exact = model === ridge ? RIDGE.logEvidence : GROUPS_LOG_EVIDENCE;
    assertEstimate({ mean: fit.logEvidence, error: fit.logEvidenceError }, exact, 0.05, "the log evidence");
  });
}

test("the saved fit opens whole", () => {
  const fit = loadFit(read("ridge.fit"));
  const { logEvidence, evaluations, warnings } = fit;
  const { median, ...exact } = expected.fit;
  assert.deepEqual({ logEvidence, evaluations, warnings, mean: fit.mean("sum") }, exact);
  assertNear(fit.quantile("sum", 0.5), median, 1e-12);
  assertNear(
    fit.expectation(({ theta }) => theta[0] + theta[1]),
    exact.mean,
    1e-12,
  );
  assertClose([...fit.stages[0].subspace.basis[0]].map(Math.abs), [Math.SQRT1_2, Math.SQRT1_2]);
  assert.equal(Fit.dataOf(fit).priorDraws.length, 3 * 1000);
  assert.match(fit.summary(), /theta\[1\]/);
  assert.deepEqual([fit.sdError("sum"), ...fit.tailEss("theta")], Array(3).fill(Number.NaN));
});

test("the model file gives the likelihood that it was made from, and its gradient", () => {
  const { source, names } = loadModel(read("counts.model"));
  assert.deepEqual(names, ["scale", "raw", "effects", "slopes"]);
  for (const point of [wobble(5), wobble(5, 1)]) {
    const values = namer(source.quantities)(Float64Array.from(run(source.quantityTape(), [point])[0]));
    const [value, ...gradient] = run(source.likelihoodTapes(true), [point])[0];
    assertClose([value, run(source.likelihoodTapes(false), [point])], Array(2).fill(countsLogLikelihood(values)));
    assertClose(gradient, differences(source.likelihoodTapes(false), point), 1e-6);
  }
});

test("the model file has the documented layout", () => {
  const file = read("counts.model");
  assert.equal(file.toString("hex", 0, 8), "8941534d434d0d0a");
  const header = [file.readUInt32LE(8), file.readUInt32LE(12), Number(file.readBigUInt64LE(16))];
  assert.deepEqual(header, [crc32(file.subarray(12)), 1, file.length]);
  const sections = {};
  for (let at = 24; at < file.length; ) {
    const length = Number(file.readBigUInt64LE(at + 8));
    sections[file.toString("ascii", at, at + 4)] = file.subarray(at + 16, at + 16 + length);
    at += 16 + 8 * Math.ceil(length / 8);
  }
  assert.deepEqual(Object.keys(sections), ["LIKE", "GRAD", "QUAN", "JSON"]);
  const [inputs, outputs, , instructions, constants] = [0, 4, 8, 12, 16].map((at) => sections.GRAD.readUInt32LE(at));
  assert.deepEqual([inputs, outputs, 24 + 32 * instructions + 8 * constants], [5, 6, sections.GRAD.length]);
});
