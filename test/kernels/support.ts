import assert from "node:assert/strict";
import fc from "fast-check";
import { TILE } from "../../src/wasm/batch.ts";
import { Engine } from "../../src/wasm/engine.ts";

export const engine = await Engine.create();

/** Particle counts on each side of a lane pair, an unrolled group and a tile. */
export const counts = fc.oneof(
  fc.constantFrom(1, 2, 3, 7, 8, 9, 63, 64, 65, 127, 128, 129),
  fc.integer({ min: 1, max: 200 }),
);

/** What a kernel may find in memory that it does not own. */
const JUNK = [Number.NaN, Infinity, -Infinity, 1e300, -7];

function generator(seed) {
  let state = seed;
  const word = () => {
    state = (state + 0x9e3779b9) | 0;
    const mixed = Math.imul(state ^ (state >>> 16), 0x21f0aaad);
    const again = Math.imul(mixed ^ (mixed >>> 15), 0x735a2d97);
    return (again ^ (again >>> 15)) >>> 0;
  };
  return () => (word() * 2 ** 21 + (word() >>> 11)) / 2 ** 53;
}

export function table(rows, count, entry) {
  return Array.from({ length: rows }, (_, row) => Array.from({ length: count }, (_, column) => entry(row, column)));
}

export function sum(values) {
  return values.reduce((total, value) => total + value, 0);
}

function address(batch, row, particle) {
  return (batch.pointer + Math.floor(particle / TILE) * batch.stride) / 8 + row * TILE + (particle % TILE);
}

/** A batch's rows, read without the transfer kernel. */
export function rowsOf(batch) {
  return table(batch.rows, batch.count, (row, particle) => engine.heap.f64[address(batch, row, particle)]);
}

function tools(seed) {
  const uniform = generator(seed);
  const pick = (values) => values[Math.floor(uniform() * values.length)];
  const junk = pick(JUNK);
  const soil = ({ pointer, bytes }) => engine.heap.f64.fill(junk, pointer / 8, (pointer + bytes) / 8);
  // Outputs and scratch space come from this range once it is free again.
  engine.scope(() => void soil(engine.allocate(2 ** 19)));
  return {
    uniform,
    pick,
    signed: () => 4 * uniform() - 2,
    /** A batch of these rows, with junk in its padding; half of the time a view into a taller batch. */
    place(rows) {
      const margin = pick([0, 1]);
      const whole = engine.batch(rows.length + 2 * margin, rows[0].length);
      soil(whole.allocation);
      const batch = whole.slice(margin, margin + rows.length);
      rows.forEach((values, row) => {
        values.forEach((value, particle) => {
          engine.heap.f64[address(batch, row, particle)] = value;
        });
      });
      return batch;
    },
  };
}

/** A seeded property test. The body gets the drawn shape, and tools that fill it with numbers. */
export function forAll(shape, body, numRuns = 100) {
  const property = fc.property(fc.record(shape), fc.noShrink(fc.integer()), (drawn, seed) => {
    engine.keepOnly([]);
    body(drawn, tools(seed));
  });
  fc.assert(property, { seed: 1, numRuns });
}

/** Numbers, or nested lists of them, agree to a tolerance relative to max(1, |expected|). NaN equals NaN. */
export function assertClose(actual, expected, tolerance = 1e-13, where = "value") {
  if (typeof expected !== "number") {
    assert.equal(actual.length, expected.length, `length of ${where}`);
    for (let at = 0; at < expected.length; at++) assertClose(actual[at], expected[at], tolerance, `${where}[${at}]`);
  } else if (!Object.is(actual, expected)) {
    const error = Math.abs(actual - expected) / Math.max(1, Math.abs(expected));
    if (!(error <= tolerance)) assert.fail(`${where} is ${actual}, not ${expected}`);
  }
}

/** Weights that sum to 1, with runs of zeros at either end and between. */
export function sparseWeights(count, { uniform, pick }) {
  const share = pick([0.1, 0.6, 1]);
  const raw = Array.from({ length: count }, () => (uniform() < share ? uniform() ** 3 : 0));
  raw[Math.floor(uniform() * count)] = 0.5;
  const total = sum(raw);
  return raw.map((weight) => weight / total);
}
