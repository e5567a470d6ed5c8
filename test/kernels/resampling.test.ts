import assert from "node:assert/strict";
import { test } from "node:test";
import fc from "fast-check";
import { Random } from "../../src/wasm/random.ts";
import { gatherInner, resample, resampleInner, stratify } from "../../src/wasm/resampling.ts";
import { counts, engine, forAll, rowsOf, sparseWeights, table } from "./support.ts";

const BELOW_ONE = 1 - 2 ** -53;
const few = fc.integer({ min: 1, max: 9 });
/** Rounding leaves a sum of weights on either side of 1. */
const totals = fc.constantFrom(1, 1 - 1e-15, 1 - 1e-9, 1 + 1e-15);

/** The textbook search along the cumulative weights. */
function search(weights, uniforms) {
  return uniforms.map((uniform, draw) => {
    let ancestor = 0;
    for (let mass = weights[0]; mass <= (draw + uniform) / uniforms.length; ) mass += weights[++ancestor];
    return ancestor;
  });
}

function assertStratified(ancestors, weights) {
  for (const ancestor of ancestors) assert.ok(weights[ancestor] > 0, `ancestor ${ancestor} has no weight`);
  assert.deepEqual(
    ancestors,
    ancestors.toSorted((a, b) => a - b),
  );
  weights.forEach((weight, particle) => {
    const offspring = ancestors.filter((ancestor) => ancestor === particle).length;
    assert.ok(Math.abs(offspring - weight * ancestors.length) < 2 + 1e-6);
  });
}

test("stratified resampling copies the particles that a search finds", () => {
  forAll({ count: counts, draws: counts, rows: few }, ({ count, draws, rows }, tools) => {
    const weights = sparseWeights(count, tools);
    const [uniforms] = table(1, draws, tools.uniform);
    const x = table(rows, count, tools.signed);
    const ancestors = search(weights, uniforms);
    assert.deepEqual(
      rowsOf(stratify(tools.place([weights]), tools.place([uniforms]))(tools.place(x))),
      x.map((row) => ancestors.map((ancestor) => row[ancestor])),
    );
  });
});

test("an ancestor is in range and has weight, at the extremes of the uniforms and of the sum", () => {
  const extremes = fc.constantFrom([0], [BELOW_ONE], [0, BELOW_ONE]);
  const body = ({ count, draws, total, choices }, tools) => {
    const weights = sparseWeights(count, tools).map((weight) => weight * total);
    const uniforms = table(1, draws, () => tools.pick(choices));
    const select = stratify(tools.place([weights]), tools.place(uniforms));
    assertStratified(rowsOf(select(engine.indices(count)))[0], weights);
  };
  forAll({ count: counts, draws: counts, total: totals, choices: extremes }, body, 400);
});

test("a draw that falls exactly on a boundary goes to the next particle with weight", () => {
  const select = stratify(engine.batchFrom([0, 0.25, 0, 0, 0.5, 0.25, 0], 1), engine.batchFrom([0, 0, 0, 0], 1));
  assert.deepEqual(rowsOf(select(engine.indices(7))), [[1, 4, 4, 5]]);
});

test("each particle's mean number of offspring is its weight times the draws", () => {
  const weights = [0.07, 0, 0.38, 0.01, 0.54];
  const random = new Random(engine, 1);
  const offspring = weights.map(() => 0);
  const runs = 4000;
  for (let run = 0; run < runs; run++) {
    const chosen = engine.scope(() => resample(random, engine.batchFrom(weights, 1))(engine.indices(5)).read());
    for (const ancestor of chosen) offspring[ancestor]++;
  }
  // At most two strata are in doubt for a particle, so its count has a variance of at most 1/2.
  weights.forEach((weight, at) => {
    assert.ok(Math.abs(offspring[at] / runs - 5 * weight) < 4 * Math.sqrt(0.5 / runs));
  });
});

test("inner resampling copies the blocks that a search finds in each particle", () => {
  forAll({ count: counts, points: few, draws: few, rows: few }, ({ count, points, draws, rows }, tools) => {
    const weights = Array.from({ length: count }, () => sparseWeights(points, tools));
    const x = table(points * rows, count, tools.signed);
    const uniforms = rowsOf(new Random(engine, 5).uniform(draws, count));
    const chosen = weights.map((own, at) =>
      search(
        own,
        uniforms.map((row) => row[at]),
      ),
    );
    const batch = tools.place(table(points, count, (point, at) => weights[at][point]));
    assert.deepEqual(
      rowsOf(resampleInner(new Random(engine, 5), batch, draws)(tools.place(x))),
      table(draws * rows, count, (row, at) => x[chosen[at][Math.floor(row / rows)] * rows + (row % rows)][at]),
    );
  });
});

test("an inner choice is in range and has weight, at the extremes of the uniforms and of the sum", () => {
  forAll({ count: counts, points: few, draws: few, total: totals }, ({ count, points, draws, total }, tools) => {
    const weights = Array.from({ length: count }, () => sparseWeights(points, tools).map((weight) => weight * total));
    const choices = tools.place(table(draws, count, () => tools.pick([0, BELOW_ONE]))).copy();
    engine.kernels.chooseInner(count, points, engine.batchFrom(weights.flat(), points).pointer, draws, choices.pointer);
    weights.forEach((own, at) => {
      assertStratified([...choices.column(at)], own);
    });
  });
});

test("particles with no weight, or NaN weights, still choose in range", () => {
  for (const weight of [0, Number.NaN]) {
    const random = new Random(engine, 1);
    const outer = resample(random, engine.batch(1, 5).assign(weight))(engine.indices(5));
    const points = engine.batch(3, 5).assign(Float64Array.of(0, 1, 2));
    const inner = resampleInner(random, engine.batch(3, 5).assign(weight), 2)(points);
    assert.deepEqual([...outer.read(), ...inner.read()], Array(15).fill(0));
  }
});

test("a choice of −1 leaves a block as it was", () => {
  forAll({ count: counts, rows: fc.integer({ min: 1, max: 5 }) }, ({ count, rows }, { place, pick, signed }) => {
    const [source, before] = [table(3 * rows, count, signed), table(2 * rows, count, signed)];
    const choices = table(2, count, () => pick([-1, -1, 0, 1, 2]));
    const expected = table(2 * rows, count, (row, at) => {
      const choice = choices[Math.floor(row / rows)][at];
      return choice < 0 ? before[row][at] : source[choice * rows + (row % rows)][at];
    });
    assert.deepEqual(rowsOf(gatherInner(place(choices), place(source), place(before))), expected);
  });
});
