import assert from "node:assert/strict";
import { describe, test } from "node:test";
import { saveModel } from "../../src/index.ts";
import { Engine } from "../../src/wasm/engine.ts";
import { MatrixFlag } from "../../src/wasm/operations.ts";
import { Random } from "../../src/wasm/random.ts";
import { resample } from "../../src/wasm/resampling.ts";
import { means, normalise, weightedProducts } from "../../src/wasm/statistics.ts";
import { assertClose } from "../model/harness.ts";
import { MODELS, normalsOf } from "./cases.ts";
import { Host, STATUS } from "./host.ts";

const host = new Host();
const engine = await Engine.create();
const [SEED, STREAM] = [0x9e3779b9 | 0, 7];
const floats = (length) => new Float64Array(length).fill(Number.NaN);
const assertNearly = (actual, expected) => assertClose([...actual], [...expected], 1e-13);

/** The library's generator, held to the key that SEED and STREAM make. */
const random = new Random(engine, 0);
random.nextKey = () => new Float64Array(Int32Array.of(STREAM, SEED).buffer)[0];

// biome-ignore format: one pair for each shape
for (const [count, columns] of [[1, 1], [63, 2], [64, 5], [131, 7], [3, 70]]) {
  describe(`the public kernels give the library's answers on ${count} × ${columns}`, () => {
    const x = normalsOf(count * columns);
    const batch = engine.batchFrom(x, columns);
    const scratch = host.scratch(count, columns);
    const logWeights = normalsOf(count, 2).map((value, index) => (index % 5 === 4 ? -Infinity : 3 * value - 2000));
    const expected = normalise(engine.batchFrom(logWeights, 1));
    const weights = expected.weights.read();

    test("normals, uniforms and randomWalk", () => {
      const out = floats(x.length);
      host.run("normals", SEED, STREAM, count, columns, out, scratch);
      assert.deepEqual(out, random.normal(columns, count).read());
      host.run("uniforms", SEED, STREAM, count, columns, out, scratch);
      assert.deepEqual(out, random.uniform(columns, count).read());
      const factor = { rows: columns, columns, values: normalsOf(columns ** 2, 3) };
      const walked = x.slice();
      host.run("randomWalk", SEED, STREAM, count, columns, walked, factor.values, walked, scratch);
      assert.deepEqual(walked, batch.add(random.normal(columns, count).transform(factor)).read());
    });

    test("multiply", () => {
      const matrix = { rows: columns, columns: 3, values: normalsOf(3 * columns, 3) };
      const product = batch.transform(matrix, MatrixFlag.Transposed).read();
      const [out, room] = [floats(3 * count), host.scratch(count, Math.max(3, columns))];
      host.run("multiply", count, columns, 3, x, matrix.values, 0, out, room);
      assert.deepEqual(out, product);
      host.run("multiply", count, columns, 3, x, matrix.values, out, out, room);
      assert.deepEqual(out, product.map((value) => 2 * value));
      host.run("multiply", count, 0, 3, 0, 0, product, out, room);
      assert.deepEqual(out, product);
      host.run("multiply", count, 0, 3, 0, 0, 0, out, room);
      assert.deepEqual(out, new Float64Array(3 * count));
    });

    test("moments, which pass over a NaN of weight 0", () => {
      const [mean, products] = [floats(columns), floats(columns ** 2)];
      const spoiled = x.map((value, index) => (weights[Math.floor(index / columns)] ? value : Number.NaN));
      host.run("moments", count, columns, spoiled, weights.map((weight) => 8 * weight), mean, products, scratch);
      assertNearly(mean, means(batch, expected.weights));
      assertNearly(products, weightedProducts(batch, expected.weights, mean).values);
      host.run("moments", count, columns, x, 0, 0, products, scratch);
      assertNearly(products, weightedProducts(batch).values.map((sum) => sum / count));
      host.run("moments", count, columns, x, 0, mean, 0, scratch);
      assertNearly(mean, means(batch));
    });

    test("normalise and logMeanExp", () => {
      const [out, summary] = [logWeights.slice(), floats(2)];
      host.run("normalise", count, out, out, summary, host.scratch(count, 1));
      assert.deepEqual([out, ...summary], [weights, expected.logSum, expected.ess]);
      host.run("logMeanExp", count, columns, x, out, scratch);
      assert.deepEqual(out, batch.logMeanExp().read());
    });

    test("resample and gather", () => {
      for (const draws of [1, count, 2 * count + 65]) {
        const [ancestors, out] = [new Int32Array(draws), floats(draws * columns)];
        const room = host.scratch(Math.max(count, draws), 1);
        host.run("resample", SEED, STREAM, count, weights.map((weight) => 8 * weight), draws, ancestors, room);
        host.run("gather", count, columns, x, draws, ancestors, out);
        assert.deepEqual(out, resample(random, expected.weights, draws)(batch).read());
      }
    });

    test("accept and keepAccepted", () => {
      const logRatios = normalsOf(count, 4).map((value, index) => (index % 7 === 6 ? Number.NaN : value));
      const { mask, accepted } = random.accept(engine.batchFrom(logRatios, 1));
      const [flags, current] = [new Int32Array(count), normalsOf(x.length, 5)];
      const kept = engine.batchFrom(current, columns).assignWhere(mask, batch).read();
      assert.equal(host.run("accept", SEED, STREAM, count, logRatios, flags, host.scratch(count, 1)), accepted);
      assert.deepEqual(flags, Int32Array.from(mask.read()));
      host.run("keepAccepted", count, columns, flags, x, current);
      assert.deepEqual(current, kept);
    });
  });
}

describe("the public kernels refuse", () => {
  const scratch = host.scratch(2, 2);
  const model = host.open(saveModel(MODELS.halfDefined));
  const room = { scratchBytes: model.scratchBytes };
  const [pair, square, indices] = [() => Float64Array.of(1, 2), () => normalsOf(4), () => Int32Array.of(1, 0)];
  /** A sound call of each export. The number 2 is always a count. */
  const calls = {
    logLikelihood: [model.address, 2, pair(), pair(), room],
    gradient: [model.address, 2, pair(), pair(), pair(), room],
    quantities: [model.address, 2, pair(), square(), room],
    normals: [1, 1, 2, 2, square(), scratch],
    uniforms: [1, 1, 2, 2, square(), scratch],
    randomWalk: [1, 1, 2, 2, square(), square(), square(), scratch],
    multiply: [2, 2, 2, square(), square(), square(), square(), scratch],
    moments: [2, 2, square(), pair(), pair(), square(), scratch],
    normalise: [2, pair(), pair(), pair(), scratch],
    logMeanExp: [2, 2, square(), pair(), scratch],
    resample: [1, 1, 2, pair(), 2, indices(), scratch],
    gather: [2, 2, square(), 2, indices(), square()],
    accept: [1, 1, 2, pair(), indices(), scratch],
    keepAccepted: [2, 2, indices(), square(), square()],
  };

  test("a count that is negative or too large, and a pointer that is misaligned or not the host's", () => {
    for (const [name, given] of Object.entries(calls)) {
      host.run(name, ...given);
      const pointers = [8, host.exports.heapBase() + 2, host.exports.memory.buffer.byteLength, -8];
      given.forEach((argument, position) => {
        if (argument === 1) return;
        for (const wrong of argument === 2 ? [-1, 2 ** 29, 2 ** 31 - 1] : pointers) {
          const status = host.call(name, ...given.with(position, wrong));
          assert.equal(status, STATUS.InvalidArgument, `${name} with ${wrong} as argument ${position}`);
        }
      });
    }
    assert.equal(host.call("scratchBytes", -1, 1), STATUS.InvalidArgument);
    assert.equal(host.call("scratchBytes", 2 ** 31 - 1, 1), STATUS.TooLarge);
  });

  test("weights, log weights and ancestors that mean nothing", () => {
    const refuses = (name, position, array) =>
      assert.equal(host.call(name, ...calls[name].with(position, array)), STATUS.InvalidValue, `${name} ${array}`);
    for (const weight of [0, -1, Number.NaN, Infinity]) {
      for (const name of ["moments", "resample"]) refuses(name, 3, Float64Array.of(0, weight));
    }
    for (const logWeight of [Number.NaN, Infinity]) {
      refuses("normalise", 1, Float64Array.of(0, logWeight));
      refuses("logMeanExp", 2, Float64Array.of(0, 0, 0, logWeight));
    }
    for (const ancestor of [-1, 2]) refuses("gather", 4, Int32Array.of(0, ancestor));
  });

  test("nothing in weights that are all 0, which have a log sum of −∞ and an ESS of 0", () => {
    const [weights, summary, none] = [pair(), pair(), new Float64Array(2).fill(-Infinity)];
    host.run("normalise", 2, none, weights, summary, scratch);
    assert.deepEqual([...weights, ...summary], [0, 0, -Infinity, 0]);
    host.run("logMeanExp", 2, 1, none, weights, scratch);
    assert.deepEqual(weights, none);
  });
});
