import assert from "node:assert/strict";
import { test } from "node:test";
import fc from "fast-check";
import { DEFINITIONS, MatrixFlag, OperandFlag, Operation } from "../../src/wasm/operations.ts";
import { Shape } from "../../src/wasm/signatures.ts";
import { TapeRunner } from "../../src/wasm/tapes.ts";
import { assertClose, counts, engine, forAll, rowsOf, sum, table } from "./support.ts";

const SPECIAL = [0, -0, 1, -1, Infinity, -Infinity, Number.NaN, 5e-324, 1e308, -800];
const heights = fc.integer({ min: 1, max: 9 });
const kinds = fc.constantFrom("batch", "row", "number", "array");
const shape = { count: counts, rows: heights, kinds: fc.tuple(kinds, kinds, kinds) };

const softplus = (x) => Math.max(x, 0) + Math.log1p(Math.exp(-Math.abs(x)));

/** These must give JavaScript's very bits. */
const EXACT = {
  Copy: (a) => a,
  Negate: (a) => -a,
  Sqrt: Math.sqrt,
  Abs: Math.abs,
  Add: (a, b) => a + b,
  Subtract: (a, b) => a - b,
  Multiply: (a, b) => a * b,
  Divide: (a, b) => a / b,
  Minimum: (a, b) => Math.min(a, b),
  Maximum: (a, b) => Math.max(a, b),
  Less: (a, b) => Number(a < b),
  MultiplyOrZero: (a, b) => (a === 0 ? 0 : a * b),
  MultiplyAdd: (a, b, c) => c + a * b,
  MultiplySubtract: (a, b, c) => c - a * b,
  Select: (a, b, c) => (a !== 0 ? b : c),
};

const TERMS = {
  Sum: (a) => a,
  Dot: (a, b) => a * b,
  SumSquaredDifference: (a, b) => (a - b) ** 2,
  SumSoftplus: (a, b) => softplus(a * b),
};

/** An operand of each kind that a batch takes, with the value that it stands for at each place. */
function operandOf(kind, rows, count, draw, place) {
  const values = table(rows, count, draw);
  if (kind === "batch") return { operand: place(values), at: (row, particle) => values[row][particle] };
  if (kind === "row") return { operand: place([values[0]]), at: (_, particle) => values[0][particle] };
  if (kind === "array") return { operand: Float64Array.from(values, (row) => row[0]), at: (row) => values[row][0] };
  return { operand: values[0][0], at: () => values[0][0] };
}

function checkElementwise(name, twin, runs) {
  const body = ({ count, rows, kinds }, { uniform, pick, signed, place }) => {
    const draw = () => (uniform() < 0.15 ? pick(SPECIAL) : signed());
    const [a, b, c] = kinds.map((kind) => operandOf(kind, rows, count, draw, place));
    const out = place(table(rows, count, draw)).compute(Operation[name], rows, a.operand, b.operand, c.operand);
    const expected = table(rows, count, (...index) => twin(a.at(...index), b.at(...index), c.at(...index)));
    assert.deepEqual(rowsOf(out), expected);
  };
  forAll(shape, body, runs);
}

for (const [name, twin] of Object.entries(EXACT)) {
  test(`${name} gives JavaScript's bits for every kind of operand`, () => checkElementwise(name, twin, 40));
}

// test/maths checks the values of these. Here each must be the same wherever and beside whatever it is computed.
const functions = DEFINITIONS.filter(({ name, shape }) => shape === Shape.Elementwise && !(name in EXACT));
for (const { name } of functions) {
  test(`${name} gives each element what it gives that element alone`, () => {
    const alone = (...operands) =>
      engine.scope(() => rowsOf(engine.batch(1, 1).compute(Operation[name], 1, ...operands))[0][0]);
    checkElementwise(name, alone, 15);
  });
}

for (const [name, term] of Object.entries(TERMS)) {
  test(`${name} adds its terms over rows`, () => {
    forAll(shape, ({ count, rows, kinds }, { uniform, pick, signed, place }) => {
      const draw = () => (uniform() < 0.02 ? pick(SPECIAL) : 3 * signed());
      const [a, b] = kinds.map((kind) => operandOf(kind, rows, count, draw, place));
      const out = place(table(1, count, draw)).compute(Operation[name], rows, a.operand, b.operand);
      const terms = table(count, rows, (particle, row) => term(a.at(row, particle), b.at(row, particle)));
      assertClose(rowsOf(out)[0], terms.map(sum));
    });
  });
}

test("SumSoftplus does not overflow its product of thousands of factors near 2", () => {
  const out = engine.batch(1, 3).compute(Operation.SumSoftplus, 3000, 0, 1);
  assertClose(rowsOf(out)[0], Array(3).fill(3000 * Math.LN2));
});

test("one term of SumSoftplus is right to the last few bits of 1, all along the line", () => {
  const x = Array.from({ length: 100_000 }, (_, index) => (index - 50_000) * 0.0014142);
  const out = engine.batch(1, x.length).compute(Operation.SumSoftplus, 1, engine.batchFrom(x, 1), 1);
  assertClose(out.read(), x.map(softplus), 6e-16);
});

test("logMeanExp is right at any offset and with infinite terms", () => {
  forAll({ count: counts, rows: heights, offset: fc.constantFrom(0, -1e12, 900) }, (drawn, tools) => {
    const { uniform, pick, signed, place } = tools;
    const special = [-Infinity, -Infinity, -Infinity, -Infinity, Infinity, Number.NaN, -2000];
    const x = table(drawn.rows, drawn.count, () => drawn.offset + (uniform() < 0.3 ? pick(special) : 9 * signed()));
    const expected = x[0].map((_, particle) => {
      const column = x.map((row) => row[particle]);
      const top = Math.max(...column);
      return Number.isFinite(top) ? top + Math.log(sum(column.map((value) => Math.exp(value - top))) / x.length) : top;
    });
    assertClose(rowsOf(place(x).logMeanExp())[0], expected, 1e-14);
  });
});

test("an elementwise operation may write over its own operand", () => {
  forAll({ count: counts, rows: heights }, ({ count, rows }, { signed, pick, place }) => {
    const [x, a, b] = [0, 1, 2].map(() => table(rows, count, signed));
    const mask = table(1, count, () => pick([0, 1]));
    const out = place(x).addProduct(place(a), 3).assignWhere(place(mask), place(b));
    assert.deepEqual(
      rowsOf(out),
      table(rows, count, (row, at) => (mask[0][at] ? b[row][at] : x[row][at] + a[row][at] * 3)),
    );
  });
});

test("matrix products follow every combination of flags", () => {
  const drawn = { count: counts, rows: heights, width: heights, flags: fc.integer({ min: 0, max: 7 }) };
  const body = ({ count, rows, width, flags }, { signed, place }) => {
    const columns = flags & MatrixFlag.Lower ? rows : width;
    const applied = table(rows, columns, (row, column) => (flags & MatrixFlag.Lower && column > row ? 0 : signed()));
    const stored = flags & MatrixFlag.Transposed ? table(columns, rows, (a, b) => applied[b][a]) : applied;
    const matrix = { rows: stored.length, columns: stored[0].length, values: Float64Array.from(stored.flat()) };
    const x = table(columns, count, signed);
    const before = table(rows, count, signed);
    const accumulate = flags & MatrixFlag.Accumulate;
    const out = accumulate ? place(before).assignProduct(matrix, place(x), flags) : place(x).transform(matrix, flags);
    const product = (row, particle) => sum(applied[row].map((entry, column) => entry * x[column][particle]));
    assertClose(
      rowsOf(out),
      table(rows, count, (row, particle) => product(row, particle) + (accumulate ? before[row][particle] : 0)),
    );
  };
  forAll(drawn, body, 250);
});

test("Gather and ScatterAdd follow their indices, repeats included", () => {
  forAll({ count: counts, rows: heights, size: heights }, ({ count, rows, size }, { uniform, signed, place }) => {
    const indices = Float64Array.from({ length: rows }, () => Math.floor(uniform() * size));
    const source = table(size, count, signed);
    const gathered = engine.batch(rows, count).compute(Operation.Gather, rows, place(source), indices);
    assert.deepEqual(
      rowsOf(gathered),
      Array.from(indices, (index) => source[index]),
    );
    const scattered = place(source).compute(Operation.ScatterAdd, rows, gathered, indices);
    const repeats = (row) => indices.filter((index) => index === row).length;
    assertClose(
      rowsOf(scattered),
      table(size, count, (row, particle) => source[row][particle] * (1 + repeats(row))),
    );
  });
});

test("cumulative sums run down and up the rows", () => {
  forAll({ count: counts, rows: heights }, ({ count, rows }, { signed, place }) => {
    const x = table(rows, count, signed);
    const over = (from, to, particle) => sum(x.slice(from, to).map((row) => row[particle]));
    assertClose(
      rowsOf(place(x).map(Operation.CumulativeSum)),
      table(rows, count, (row, particle) => over(0, row + 1, particle)),
    );
    assertClose(
      rowsOf(place(x).map(Operation.ReverseCumulativeSum)),
      table(rows, count, (row, particle) => over(row, rows, particle)),
    );
  });
});

test("a tape reads and writes all four spaces", () => {
  const { Workspace, Input, Output, Constants, Broadcast } = OperandFlag;
  const code = [
    [Operation.Multiply, 2, Workspace, Input, Constants, 0, 0, 0],
    [Operation.Add, 2, Output + 512, Workspace, Constants + Broadcast + 16, 0, 0, 0],
    [Operation.Dot, 2, Output, Output + 512, Input + Broadcast + 512, 0, 0, 0],
  ];
  const constants = Float64Array.of(2, 3, 10);
  const tape = { inputs: 2, outputs: 3, workspaceRows: 2, code: Uint32Array.from(code.flat()), constants };
  const runner = new TapeRunner(engine);
  forAll({ count: counts }, ({ count }, { signed, place }) => {
    const [x, y] = table(2, count, signed);
    assertClose(rowsOf(runner.run(tape, place([x, y]))), [
      x.map((_, at) => (2 * x[at] + 3 * y[at] + 20) * y[at]),
      x.map((value) => 2 * value + 10),
      y.map((value) => 3 * value + 10),
    ]);
  });
});
