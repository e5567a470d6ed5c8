import assert from "node:assert/strict";
import { describe, test } from "node:test";
import { gzipSync } from "node:zlib";
import { Fit } from "../../src/fit/fit.ts";
import * as library from "../../src/index.ts";
import { readContainer, writeContainer } from "../../src/storage/container.ts";
import { readDocument, writeDocument } from "../../src/storage/document.ts";
import { checkTape } from "../../src/storage/tape-check.ts";
import { MatrixFlag, OperandFlag, Operation } from "../../src/wasm/operations.ts";
import { wobble } from "../model/harness.ts";
import { assertNear, failure, summarise } from "../support/assertions.ts";
import { CHECKPOINTS, counts, RIDGE, ridge, ridgeCallback } from "./cases.ts";
import { checkpointAfter, contentsOf, reseal, withJson, withSections } from "./support.ts";

const { defineModel, loadFit, loadModel, normal, sample, saveFit, saveModel } = library;
const { options } = CHECKPOINTS.smc;

test("plain data come back as they were", () => {
  const shared = Float64Array.of(Number.NaN, -0, 5e-324);
  const data = {
    numbers: [Number.NaN, Infinity, -Infinity, -0, 0.1 + 0.2, undefined, null],
    text: ["\ud800", "NaN", "<script>"],
    arrays: [shared, shared, new Float64Array(0), Uint32Array.of(1, 2, 3).subarray(1), Uint8Array.of(7)],
  };
  const copy = readContainer("saved fit", writeContainer("saved fit", writeDocument(data)), readDocument);
  assert.deepEqual(copy, data);
  assert.equal(copy.arrays[0], copy.arrays[1]);
  assert.throws(() => writeDocument({ lost: new Map() }), /plain data/);
});

describe("a saved fit", () => {
  for (const [name, { options, model = ridge }] of Object.entries(CHECKPOINTS)) {
    test(`of ${name} comes back whole, and shares nothing with its bytes`, async () => {
      const fit = await sample(model, options);
      const bytes = Buffer.concat([Buffer.alloc(3), saveFit(fit)]);
      const loaded = loadFit(bytes.subarray(3));
      bytes.fill(0);
      assert.deepEqual(contentsOf(loaded), contentsOf(fit));
      assert.deepEqual([loaded, loaded.summary()], [fit, fit.summary()]);
    });
  }

  for (const method of ["auto", "as-smc"]) {
    test(`of ${method} holds prior draws, and active variables beside their log-likelihoods`, async () => {
      const fit = await sample(ridge, { method, particles: 600, seed: 1 });
      const { priorDraws, activeDraws } = Fit.dataOf(fit);
      const { mean, sd } = summarise([...priorDraws.subarray(2000)]);
      assertNear(mean, 0, 0.2, "the prior mean of the sum");
      assertNear(sd, Math.SQRT2, 0.15, "the prior sd of the sum");
      const sums = [...activeDraws.variables[0]].map((active) => 2 * active * fit.subspace.basis[0][0]);
      assertNear(summarise(sums).mean, RIDGE.sum, 0.05);
      for (const [draw, sum] of sums.entries()) {
        assertNear(
          activeDraws.logLikelihoods[draw],
          -12.5 * (sum - 1.5) ** 2 - Math.log(0.2 * Math.sqrt(2 * Math.PI)),
          1e-6,
        );
      }
    });
  }
});

describe("a model file", () => {
  test("samples to the same bits, resumes the original's checkpoint, and saves to the same bytes", async () => {
    const loaded = loadModel(saveModel(counts));
    for (const run of [
      { particles: 130, seed: 1 },
      { ...options, method: "as-smc", proposal: "mala" },
    ]) {
      const whole = contentsOf(await sample(counts, run));
      assert.deepEqual(contentsOf(await sample(loaded, run)), whole);
      assert.deepEqual(
        contentsOf(await sample(loaded, { ...run, resume: await checkpointAfter(counts, run, 1) })),
        whole,
      );
    }
    assert.deepEqual(saveModel(loaded), saveModel(counts));
  });

  test("holds whatever the compiler emits", () => {
    const { beta, dirichlet, gamma, matmul, mixture, multivariateNormal, ordered, stack, studentT, truncated } =
      library;
    const rows = Array.from({ length: 700 }, (_, row) => wobble(3, row));
    const model = defineModel(({ param, observe, factor, track }) => {
      const x = param(
        "__proto__",
        multivariateNormal(
          [0, 0, 0],
          [
            [2, 1, 0],
            [1, 2, 1],
            [0, 1, 2],
          ],
        ),
      );
      const [shares, means] = [param("\ud800,", dirichlet([1, 2])), param("means", ordered(normal(0, 1)), 2)];
      const [scale, share] = [param("scale", gamma(2, 1)), param("share", beta(2, 3))];
      const degrees = param("degrees", truncated(studentT(3, 0, 1), { lower: 1 }));
      param("ignored", normal(0, 1), 4);
      observe(wobble(700), normal(matmul(rows, x), scale));
      observe(wobble(700), studentT(degrees, x.gather(rows.map((_, row) => row % 3)), scale));
      observe(
        rows.map(([value]) => value > 0),
        library.bernoulliLogit(matmul(rows, x)),
      );
      observe(wobble(9), mixture(shares, [normal(means.at(0), 1), normal(means.at(1), share)]));
      factor(
        stack([x.at(2), 1, share])
          .mul(x)
          .square()
          .neg(),
      );
      track("fixed", [1, 2]);
    });
    const loaded = loadModel(saveModel(model));
    assert.deepEqual(loaded.names, model.names);
    assert.deepEqual(loaded.source.likelihoodTapes(true), model.source.likelihoodTapes(true));
  });

  test("cannot hold a callback, or temper by data", async () => {
    assert.throws(() => saveModel(ridgeCallback), failure("invalid-model", /callbackModel cannot be saved/));
    const run = sample(loadModel(saveModel(counts)), { schedule: { batchSize: 2 } });
    await assert.rejects(run, failure("invalid-option", /model from loadModel/));
  });
});

describe("a tape is refused if it", () => {
  const { Input, Output, Constants, Broadcast } = OperandFlag;
  const { Add, Copy, Sum, Gather, ScatterAdd, MatrixProduct, CumulativeSum } = Operation;
  const [ROW, NUMBER] = [512, 8];
  /** The instruction finds two inputs, two of four workspace rows written, and four constants. */
  const tapeWith = (instruction, last = [Copy, 1, Output, 0]) => ({
    inputs: 2,
    outputs: 1,
    workspaceRows: 4,
    constants: Float64Array.of(0, 1, 2, 0.5),
    code: Uint32Array.from(
      [[Copy, 2, 0, Input], instruction, last].flatMap((words) => [...words, 0, 0, 0, 0].slice(0, 8)),
    ),
  });

  for (const [fault, instruction, last] of [
    ["has the unknown operation 31", [31, 1, 0, Input]],
    ["has no rows", [Copy, 0, 0, Input]],
    ["runs out of bounds", [Copy, 3, 0, Input]],
    ["runs out of bounds", [Copy, 2, 3 * ROW, Input]],
    ["runs out of bounds", [Copy, 2, 0, 3 * NUMBER + Constants]],
    ["runs out of bounds", [Copy, 2, 0, 2 ** 32 - ROW]],
    ["runs out of bounds", [MatrixProduct, 2, 2 * ROW, 0, NUMBER + Constants, 0, 2]],
    ["starts inside a row", [Copy, 1, 8, Input]],
    ["writes where it may not", [Copy, 1, Input, 0]],
    ["writes where it may not", [Copy, 1, Constants, 0]],
    ["has not been written", [Copy, 1, 0, 2 * ROW]],
    ["has not been written", [ScatterAdd, 2, 2 * ROW, 0, Constants, 0, 2]],
    ["has not been written", [MatrixProduct, 2, 2 * ROW, 0, Constants, 0, 2, MatrixFlag.Accumulate]],
    ["overwrites its own operand", [Copy, 2, ROW, 0]],
    ["overwrites its own operand", [Add, 2, 0, 0, Broadcast]],
    ["overwrites its own operand", [Sum, 1, 0, 0]],
    ["overwrites its own operand", [MatrixProduct, 2, 0, 0, Constants, 0, 2]],
    ["index that is out of bounds", [Gather, 2, 2 * ROW, 0, NUMBER + Constants, 0, 2]],
    ["index that is out of bounds", [Gather, 1, 2 * ROW, 0, 3 * NUMBER + Constants, 0, 2]],
    ["needs constants", [Gather, 2, 2 * ROW, 0, Input, 0, 2]],
    ["needs whole rows", [CumulativeSum, 2, 2 * ROW, Constants]],
    ["has a size of 0", [MatrixProduct, 2, 2 * ROW, 0, Constants, 0, 0]],
    ["has unknown flags", [Copy, 1, 0, Input, 0, 0, 0, 1]],
    ["has too many operands", [Copy, 1, 0, Input, ROW]],
    ["leaves an output unwritten", [Copy, 1, 0, Input], [Copy, 1, 0, Input]],
  ]) {
    test(`${fault}: ${instruction.join(" ")}`, () => {
      assert.throws(() => checkTape(tapeWith(instruction, last), "test"), { message: new RegExp(fault) });
    });
  }

  test("needs more memory than there is, but not if it is sound", () => {
    const sound = tapeWith([Gather, 2, 2 * ROW, 0, Constants, 0, 2]);
    assert.doesNotThrow(() => checkTape(sound, "test"));
    assert.throws(() => checkTape({ ...sound, workspaceRows: 2 ** 31 }, "test"), failure("limit-exceeded"));
  });
});

describe("every format", async () => {
  const files = {
    checkpoint: [
      await checkpointAfter(ridge, options, 2),
      async (resume) => contentsOf(await sample(ridge, { ...options, resume })),
    ],
    "saved fit": [saveFit(await sample(ridge, options)), async (bytes) => loadFit(bytes).summary()],
    "model file": [saveModel(counts), async (bytes) => saveModel(loadModel(bytes))],
  };
  for (const [format, [bytes, open]] of Object.entries(files)) {
    test(`${format}: sections and fields from a later release are skipped`, async () => {
      const extended = withSections(format, bytes, (sections) => [
        { tag: "MORE", bytes: Uint8Array.of(1) },
        ...sections,
      ]);
      assert.deepEqual(
        await open(withJson(format, extended, (json) => Object.assign(json, { more: 1 }))),
        await open(bytes),
      );
    });

    test(`${format}: a later version, another format and a file handled as text are each named`, async () => {
      await assert.rejects(open(reseal(bytes.with(12, 2))), failure("newer-format", /version 2/));
      const [utf8, latin1] = ["utf8", "latin1"].map((encoding) => Buffer.from(bytes).toString(encoding));
      for (const [changed, message] of [
        [Buffer.from(utf8), /as text/],
        [Buffer.from(`\ufeff${latin1}`, "utf16le"), /as text/],
        [Buffer.concat([Buffer.from("\ufeff"), bytes]), /as text/],
        [Buffer.from(latin1.replaceAll("\r\n", "\n"), "latin1"), /as text/],
        [Buffer.from(latin1.replaceAll("\n", "\r\n"), "latin1"), /as text/],
        [Buffer.from(`${latin1}\n`, "latin1"), /but was written with/],
        [Buffer.from(btoa(latin1)), /unpack it/],
        [gzipSync(bytes), /unpack it/],
      ]) {
        await assert.rejects(open(changed), failure("invalid-file", message));
      }
      for (const [other, [foreign]] of Object.entries(files).filter(([name]) => name !== format)) {
        await assert.rejects(open(foreign), failure("invalid-file", new RegExp(`is a ${other}, not a ${format}`)));
      }
    });
  }
});
