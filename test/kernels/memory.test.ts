import assert from "node:assert/strict";
import { test } from "node:test";
import fc from "fast-check";
import { stackRows } from "../../src/wasm/batch.ts";
import { Engine } from "../../src/wasm/engine.ts";
import { Heap } from "../../src/wasm/heap.ts";
import { counts, engine, forAll, rowsOf, table } from "./support.ts";

function checkTransfer({ count, rows, byRow }, { signed, place }) {
  const x = table(rows, count, signed);
  const plain = Float64Array.from((byRow ? x : table(count, rows, (particle, row) => x[row][particle])).flat());
  assert.deepEqual(place(x).read(byRow), plain);
  assert.deepEqual(rowsOf(place(table(rows, count, signed)).write(plain, byRow)), x);
}

test("transfers keep their order, by particle and by row", () => {
  forAll({ count: counts, rows: fc.integer({ min: 1, max: 9 }), byRow: fc.boolean() }, checkTransfer);
});

test("transfers that go in several pieces keep their order", () => {
  for (const byRow of [false, true]) {
    forAll({ count: fc.constant(10_001), rows: fc.constant(7), byRow: fc.constant(byRow) }, checkTransfer, 1);
  }
});

test("views name the right rows and particles, and a write to one stays inside it", () => {
  const x = table(6, 131, (row, particle) => 1000 * row + particle);
  const batch = engine.batchFrom(x.flat(), 6, true);
  assert.deepEqual([...batch.slice(1, 3).column(130)], [1130, 2130]);
  assert.deepEqual(rowsOf(stackRows(batch.split(2).reverse())), [x[4], x[5], x[2], x[3], x[0], x[1]]);
  batch.particles(64, 128).slice(2, 4).assign(-1);
  const inside = (row, particle) => row >= 2 && row < 4 && particle >= 64 && particle < 128;
  assert.deepEqual(
    rowsOf(batch),
    table(6, 131, (row, particle) => (inside(row, particle) ? -1 : x[row][particle])),
  );
});

test("allocations are aligned and never overlap, and freeing them all empties the heap", () => {
  const sizes = fc.array(fc.oneof(fc.nat(300), fc.nat(100_000)), { minLength: 30, maxLength: 80 });
  forAll({ sizes }, ({ sizes }, { uniform }) => {
    const heap = new Heap(new WebAssembly.Memory({ initial: 1 }), 100);
    const live = [];
    const freeOne = () => heap.free(live.splice(Math.floor(uniform() * live.length), 1)[0]);
    for (const size of sizes) {
      const { pointer, bytes } = heap.allocate(size);
      assert.ok(pointer >= 100 && pointer % 64 === 0 && bytes >= size && pointer + bytes <= heap.f64.byteLength);
      assert.ok(live.every((other) => other.pointer + other.bytes <= pointer || pointer + bytes <= other.pointer));
      live.push({ pointer, bytes });
      while (live.length > 0 && uniform() < 0.4) freeOne();
    }
    while (live.length > 0) freeOne();
    assert.equal(heap.allocate(2 ** 23).pointer, 128);
  });
});

test("batches outlive the growth of memory", async () => {
  const fresh = await Engine.create();
  const batch = fresh.batchFrom([1, 2, 3], 1);
  const before = fresh.heap.f64.byteLength;
  fresh.allocate(2 * before);
  assert.ok(fresh.heap.f64.byteLength > before);
  assert.deepEqual([...batch.add(1).read()], [2, 3, 4]);
});

test("a request past the limit is refused before memory grows, and the engine still works", async () => {
  const fresh = await Engine.create();
  const before = fresh.heap.f64.byteLength;
  assert.throws(() => fresh.batch(1000, 1e6), { code: "limit-exceeded" });
  assert.equal(fresh.heap.f64.byteLength, before);
  assert.deepEqual([...fresh.indices(3).read()], [0, 1, 2]);
});

test("a scope keeps the batches that it returns, however nested, and frees the rest", async () => {
  const fresh = await Engine.create();
  let dropped = 0;
  const body = () => {
    dropped = fresh.batch(1, 64).pointer;
    return { list: [fresh.batch(1, 2).assign(1)], inner: { view: fresh.batch(3, 2).assign(2).row(1) } };
  };
  for (const scope of [() => fresh.scope(body), () => fresh.asyncScope(async () => body())]) {
    const kept = await scope();
    assert.equal(fresh.batch(1, 64).pointer, dropped);
    for (let filler = 0; filler < 10; filler++) fresh.batch(1, 64).assign(9);
    assert.deepEqual([...kept.list[0].read(), ...kept.inner.view.read()], [1, 1, 2, 2]);
  }
});

test("keepOnly reclaims what a failed scope left behind", async () => {
  const fresh = await Engine.create();
  const kept = fresh.batch(1, 64);
  const fail = () => {
    fresh.batch(4, 100);
    throw new RangeError();
  };
  assert.throws(() => fresh.scope(fail), RangeError);
  fresh.keepOnly({ kept });
  assert.equal(fresh.batch(1, 64).pointer, kept.pointer + kept.allocation.bytes);
});
