// Fixed calls that reach every export and every operation of a tape, with what Node makes of them.
import assert from "node:assert/strict";
import { saveModel } from "../../src/index.ts";
import { definitionOf, OperandFlag, Operation } from "../../src/wasm/operations.ts";
import { Access, lengthOf, Shape, usesSize } from "../../src/wasm/signatures.ts";
import { damage, MODELS, normalsOf, OPERATIONS, withQuantityTape } from "../abi/cases.ts";
import { Host } from "../abi/host.ts";
import { generator } from "../support/random.ts";

const { Input, Output, Constants, Broadcast } = OperandFlag;
const ROW = 512;
const SIZES = [0, 5e-324, 1e-300, 1e-9, 0.25, 0.5, 1, 2, 9, 38, 709.9, 746, 1e10, 2 ** 53, 1e300, Infinity];
const EDGES = [Number.NaN, ...SIZES, ...SIZES.map((size) => -size)];
/** Every pair of awkward numbers, then ordinary pairs, the last of them positive. */
const PAIRS = Float64Array.from([
  ...EDGES.flatMap((a) => EDGES.flatMap((b) => [a, b])),
  ...normalsOf(600).map((value) => 3 * value),
  ...normalsOf(600, 2).map(Math.exp),
]);

/** A tape that puts three rows, made of its two inputs, through one operation. */
function tapeOf(operation) {
  const definition = definitionOf(operation);
  const [a, b = 0, c = 0] = definition.operands.map(({ access }, position) =>
    access === Access.Constants || access === Access.Indices ? Constants : position * ROW,
  );
  // Matrices must be smaller to fit in three rows, and their results may have room after them.
  const [rows, size] = lengthOf(definition.result, 3, 3) > 3 ? [2, 1] : [3, 3];
  const results = lengthOf(definition.result, rows, size);
  const code = [
    [Operation.Copy, 2, 0, Input],
    [Operation.Abs, 2, 2 * ROW, Input],
    [Operation.Copy, 1, 4 * ROW, 24 + Constants],
    [Operation.Copy, 3, 5 * ROW, Constants + Broadcast],
    [operation, rows, 5 * ROW, a, b, c, usesSize(definition) ? size : 0],
    [Operation.Copy, 3, Output, 5 * ROW],
  ];
  return { code, workspaceRows: 5 + Math.max(3, results), constants: [2, 0, 2, 1.5, -0.3, 7, 0.1, 1e-3, -4] };
}

function callKernels(host, count, columns) {
  const [x, square, scratch] = [normalsOf(count * columns), normalsOf(columns ** 2, 2), host.scratch(count, columns)];
  const [out, weights, indices] = [new Float64Array(x.length), new Float64Array(count), new Int32Array(count)];
  const logs = normalsOf(count, 3).map((value, index) => (index % 9 === 8 ? -Infinity : value ** 5));
  // The last seed makes a key with the bits of a signalling NaN.
  for (const seed of [0, -1, 0x7ff00000]) {
    host.run("normals", seed, 1, count, columns, out, scratch);
    host.run("uniforms", seed, 2, count, columns, out, scratch);
  }
  host.run("randomWalk", 1, 3, count, columns, x, square, out, scratch);
  for (const addend of [0, out]) host.run("multiply", count, columns, columns, x, square, addend, out, scratch);
  host.run("normalise", count, logs, weights, new Float64Array(2), scratch);
  host.run("moments", count, columns, x, weights, new Float64Array(columns), square, scratch);
  host.run("moments", count, columns, x, 0, 0, square, scratch);
  host.run("resample", 1, 4, count, weights, count, indices, scratch);
  host.run("gather", count, columns, x, count, indices, out);
  host.run("accept", 1, 5, count, logs, indices, scratch);
  host.run("keepAccepted", count, columns, indices, x, out);
  host.run("logMeanExp", count, columns, out, weights, scratch);
  host.run("scratchBytes", count, columns);
}

export function recordCalls() {
  const host = new Host();
  const calls = [];
  const record = (topic, body) => {
    host.onCall = (call) => calls.push({ topic, ...call });
    host.scope(body);
  };
  record("the module", () => ["abiVersion", "heapBase"].map((name) => host.run(name)));
  // biome-ignore format: one pair for each shape
  for (const [count, columns] of [[1, 1], [131, 7], [2000, 9], [9, 70]]) {
    record(`${count} × ${columns}`, () => callKernels(host, count, columns));
  }
  for (const [name, source] of Object.entries(MODELS)) {
    record(name, () => {
      const model = host.open(saveModel(source));
      const points = normalsOf(203 * model.dimension).map((value, index) => (index % 11 ? value : 12 * value));
      host.evaluate(model, points);
    });
  }
  // A loop needs a program, so one of the models runs those.
  for (const operation of OPERATIONS.filter((number) => definitionOf(number).shape !== Shape.Loop)) {
    record(`the operation ${definitionOf(operation).name}`, () => {
      const { status, address, scratchBytes } = host.open(withQuantityTape(tapeOf(operation)));
      assert.equal(status, 0, definitionOf(operation).name);
      const count = PAIRS.length / 2;
      host.run("quantities", address, count, PAIRS, new Float64Array(3 * count), { scratchBytes });
    });
  }
  const [file, { uniform }] = [saveModel(MODELS.counts), generator(5)];
  for (let round = 0; round < 300; round++) record(`damaged file ${round}`, () => host.open(damage(file, uniform)));
  return { pages: host.exports.memory.buffer.byteLength / 2 ** 16, calls };
}
