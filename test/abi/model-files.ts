import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { describe, test } from "node:test";
import { ActiveSmcError, loadModel, saveModel } from "../../src/index.ts";
import { DEFINITIONS, MatrixFlag, OperandFlag, Operation } from "../../src/wasm/operations.ts";
import { Shape } from "../../src/wasm/signatures.ts";
import { run } from "../model/harness.ts";
import { FIXTURES } from "../storage/cases.ts";
import { reseal, withSections } from "../storage/support.ts";
import { generator } from "../support/random.ts";
import { damage, MODELS, normalsOf, OPERATIONS, withQuantityTape } from "./cases.ts";
import { Host, STATUS } from "./host.ts";

const { Input, Output, Constants } = OperandFlag;
const ROW = 512;
const host = new Host();
const released = new Uint8Array(readFileSync(new URL("counts.model", FIXTURES)));
const statusOf = (file) => host.scope(() => host.open(file).status);

function assertSameAnswers(model, source, count) {
  const points = normalsOf(count * model.dimension);
  const rows = Array.from({ length: count }, (_, at) => [
    ...points.slice(at * model.dimension).slice(0, model.dimension),
  ]);
  const tapes = [source.likelihoodTapes(false), source.likelihoodTapes(true), source.quantityTape()];
  const [values, both, quantities] = tapes.map((tape) => run(tape, rows));
  const screened = (outputs) => Float64Array.from(outputs, ([value]) => (Number.isNaN(value) ? -Infinity : value));
  // A literal NaN has the bits that the module gives to every NaN.
  const settled = (outputs) => Float64Array.from(outputs.flat(), (value) => (Number.isNaN(value) ? Number.NaN : value));
  assert.deepEqual(host.evaluate(model, points), {
    values: screened(values),
    again: screened(both),
    gradients: settled(both.map((outputs) => outputs.slice(1))),
    quantities: settled(quantities),
    undefinedCounts: [values, both].map((outputs) => outputs.filter(([value]) => Number.isNaN(value)).length),
  });
}

function tryToLoad(file) {
  try {
    return { source: loadModel(file).source };
  } catch (error) {
    if (!(error instanceof ActiveSmcError)) throw error;
    return { refusal: error.message };
  }
}

/** The module opens a file if the library does, and then gives the same answers. Returns its status. */
function compareVerdicts(file) {
  return host.scope(() => {
    const [model, { source, refusal }] = [host.open(file), tryToLoad(file)];
    assert.equal(model.status === 0, !refusal, `the module gives ${model.status}, and the library: ${refusal}`);
    if (refusal) assert.ok(!model.record.some(Boolean));
    else if (model.scratchBytes < 2 ** 20) assertSameAnswers(model, source, 3);
    return model.status;
  });
}

describe("a model file in the public module", () => {
  for (const [name, file] of [
    ...Object.entries(MODELS).map(([name, model]) => [name, saveModel(model)]),
    ["the first release's fixture", released],
  ]) {
    test(`${name} has the library's sizes, names and bits`, () => {
      const [model, { source }] = [host.open(file), loadModel(file)];
      assert.deepEqual([model.status, model.dimension], [0, source.dimension]);
      assert.equal(model.elements, source.quantityTape().outputs);
      const { quantities } = JSON.parse(new TextDecoder().decode(host.view(model.json, model.jsonBytes)));
      assert.deepEqual(
        quantities.map((quantity) => quantity.name),
        loadModel(file).names,
      );
      for (const count of [1, 64, 150]) assertSameAnswers(model, source, count);
    });
  }

  test("each kind of fault has its code", () => {
    const changed = (change) => withSections("model file", released, change);
    const copy = (rows) => [Operation.Copy, rows, Output, Input + OperandFlag.Broadcast];
    for (const [status, file] of [
      [STATUS.NotAModelFile, new Uint8Array(0)],
      [STATUS.NotAModelFile, new Uint8Array(readFileSync(new URL("ridge.fit", FIXTURES)))],
      [STATUS.NewerFormat, reseal(released.with(12, 2))],
      [STATUS.DamagedFile, reseal(released.with(12, 0))],
      [STATUS.DamagedFile, changed((sections) => sections.slice(1))],
      [STATUS.DamagedFile, changed((sections) => [...sections, sections[1]])],
      [0, changed((sections) => [{ tag: "MORE", bytes: Uint8Array.of(1, 2, 3) }, ...sections.toReversed()])],
      [0, withQuantityTape({ code: [copy(3)], workspaceRows: 2 ** 22 })],
      [STATUS.TooLarge, withQuantityTape({ code: [copy(3)], workspaceRows: 2 ** 23 })],
      [STATUS.InvalidTape, withQuantityTape({ code: [copy(2)] })],
      [STATUS.InvalidTape, withQuantityTape({ code: [copy(4)] })],
    ]) {
      assert.equal(compareVerdicts(file), status);
    }
  });

  test("a record that was refused cannot be evaluated", () => {
    const { address } = host.open(released.slice(0, 100));
    const status = host.call("logLikelihood", address, 1, normalsOf(9), normalsOf(1), { scratchBytes: 2 ** 16 });
    assert.equal(status, STATUS.InvalidArgument);
  });

  test("a cut or a changed bit is refused, at any byte", () => {
    for (let at = 0; at < released.length; at += at < 64 ? 1 : 7) {
      const expected = at < 8 ? STATUS.NotAModelFile : STATUS.DamagedFile;
      assert.equal(statusOf(released.slice(0, at)), expected);
      assert.equal(statusOf(released.with(at, released[at] ^ (1 << (at % 8)))), expected);
    }
  });

  test("damage behind a repaired checksum gets the library's verdict, and never traps", () => {
    const { uniform } = generator(3);
    const files = [released, saveModel(MODELS.curved), saveModel(MODELS.dosing)];
    const statuses = Array.from({ length: 2100 }, (_, round) => compareVerdicts(damage(files[round % 3], uniform)));
    for (const status of [0, STATUS.DamagedFile, STATUS.InvalidTape]) {
      assert.ok(statuses.filter((found) => found === status).length > 20, `few files gave ${status}`);
    }
  });

  test("so does every operation, known or not, with random operands", () => {
    const { uniform } = generator(4);
    const pick = (...choices) => choices[Math.floor(uniform() * choices.length)];
    // Rows 62 to 65 are written first, which straddle two words of the module's marks.
    const rows = () => ROW * pick(61, 62, 62, 63, 64, 65, 66, 67);
    const operand = () => pick(rows(), rows(), rows() + 1, Input, Output, Constants, 16 + Constants, 8, Constants + 1);
    const opened = new Set();
    const mixers = DEFINITIONS.filter(({ shape }) => shape === Shape.Mixing).map(({ number }) => number);
    const attempt = (operation) => {
      const mixes = mixers.includes(operation);
      const b = mixes ? pick(0, Constants, Constants, 16 + Constants, operand()) : pick(0, operand());
      const flags = pick(0, 0, 0, 0, mixes ? pick(MatrixFlag.Transposed, MatrixFlag.Accumulate, MatrixFlag.Lower) : 0);
      const [out, c] = [pick(rows(), rows(), Output, operand()), mixes ? 0 : pick(0, operand())];
      const code = [
        [Operation.Copy, 2, 62 * ROW, Input],
        [Operation.Negate, 2, 64 * ROW, Input],
        [Operation.Copy, 3, Output, Constants],
        [operation, pick(1, 2, 2, 3), out, operand(), b, c, pick(0, 1, 2, 2, 2, 3), flags],
        [Operation.Add, 3, Output, Output, 63 * ROW],
      ];
      const file = withQuantityTape({ code, workspaceRows: 68, constants: [1, 0, 2, 0.5, -1, 3] });
      if (compareVerdicts(file) === 0) opened.add(operation);
    };
    for (let round = 0; round < 200 * mixers.length; round++) attempt(mixers[round % mixers.length]);
    for (const { number: operation, shape } of DEFINITIONS) {
      const most = shape === Shape.Loop ? 0 : 500;
      for (let round = 0; round < 20 || (round < most && !opened.has(operation)); round++) attempt(operation);
      if (!OPERATIONS.includes(operation + 1)) for (let round = 0; round < 60; round++) attempt(operation + 1);
    }
    // No random constants make a loop's program.
    const plain = DEFINITIONS.filter(({ shape }) => shape !== Shape.Loop).map(({ number }) => number);
    assert.deepEqual([...opened].toSorted(), plain.toSorted());
  });
});
