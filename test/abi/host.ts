// A host of the built kernels.wasm that watches for writes outside the arrays, and can record its calls for replay.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { bytesOf } from "../../src/crc32.ts";

export const MODULE_PATH = fileURLToPath(new URL("../../dist/kernels.wasm", import.meta.url));
export const binary = readFileSync(MODULE_PATH);
export const module = new WebAssembly.Module(binary);

export const STATUS = {
  InvalidArgument: -1,
  InvalidValue: -2,
  TooLarge: -3,
  NotAModelFile: -4,
  NewerFormat: -5,
  DamagedFile: -6,
  InvalidTape: -7,
};

/** An odd multiple of 8, so that arrays get no more alignment than the ABI asks for. */
const FENCE_BYTES = 520;
/** Eight of these make a NaN, which spoils any result that reads them. */
const POISON = 0xff;

export class Host {
  exports = new WebAssembly.Instance(module).exports;
  top = this.exports.heapBase();
  /** If set, gets each call: what was written before it, and what it left. */
  onCall = undefined;

  view(address, length) {
    return new Uint8Array(this.exports.memory.buffer, address, length);
  }

  /** Poisoned bytes with a fence after them. */
  reserve(length) {
    const address = this.top;
    this.top += 8 * Math.ceil(length / 8) + FENCE_BYTES;
    const missing = this.top - this.exports.memory.buffer.byteLength;
    if (missing > 0) this.exports.memory.grow(Math.ceil(missing / 2 ** 16));
    this.view(address, this.top - address).fill(POISON);
    return address;
  }

  scratch(count, columns) {
    return { scratchBytes: this.exports.scratchBytes(count, columns) };
  }

  /** Takes numbers, scratch and typed arrays, and leaves the arrays in memory. Returns the addresses too. */
  callAndKeep(name, ...given) {
    const placed = new Map();
    const words = given.map((argument) => {
      if (typeof argument === "number") return argument;
      if (placed.has(argument)) return placed.get(argument);
      const address = this.reserve(argument.scratchBytes ?? argument.byteLength);
      if (ArrayBuffer.isView(argument)) this.view(address, argument.byteLength).set(bytesOf(argument));
      placed.set(argument, address);
      return address;
    });
    const arrays = [...placed].filter(([argument]) => ArrayBuffer.isView(argument));
    const snapshot = () => arrays.map(([array, address]) => ({ address, bytes: bytesOf(array).slice() }));
    const before = this.onCall && snapshot();
    const result = this.exports[name](...words);
    for (const [argument, address] of placed) {
      const length = argument.scratchBytes ?? argument.byteLength;
      const isIntact = this.view(address + length, FENCE_BYTES).every((byte) => byte === POISON);
      assert.ok(isIntact, `${name} wrote past argument ${given.indexOf(argument)}`);
    }
    for (const [array, address] of arrays) bytesOf(array).set(this.view(address, array.byteLength));
    this.onCall?.({ name, words, before, result, after: snapshot() });
    return { result, words };
  }

  call(name, ...given) {
    return this.scope(() => this.callAndKeep(name, ...given).result);
  }

  /** Calls an export that must succeed. */
  run(name, ...given) {
    const result = this.call(name, ...given);
    assert.ok(result >= 0, `${name} returned ${result}`);
    return result;
  }

  scope(body) {
    const mark = this.top;
    const result = body();
    this.top = mark;
    return result;
  }

  open(file) {
    const record = new Uint32Array(16).fill(1);
    const { result, words } = this.callAndKeep("openModel", file, file.length, record);
    const [dimension, elements, scratchBytes, json, jsonBytes] = record;
    return { status: result, address: words[2], record, dimension, elements, json, jsonBytes, scratchBytes };
  }

  /** All that an open model gives at some points. */
  evaluate({ address, dimension, elements, scratchBytes }, points) {
    const count = points.length / dimension;
    const [values, again, gradients, quantities] = [1, 1, dimension, elements].map(
      (columns) => new Float64Array(count * columns),
    );
    const undefinedCounts = [
      this.run("logLikelihood", address, count, points, values, { scratchBytes }),
      this.run("gradient", address, count, points, again, gradients, { scratchBytes }),
    ];
    this.run("quantities", address, count, points, quantities, { scratchBytes });
    return { values, again, gradients, quantities, undefinedCounts };
  }
}
