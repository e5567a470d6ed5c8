// Random graphs, compiled and interpreted, against a scalar evaluator that carries one directional derivative.
import { test } from "node:test";
import fc from "fast-check";
import { compileLikelihood } from "../../src/model/tape/compile.ts";
import { assertClose, logSumExp, matmul, modelOf, range, run, stack, sumOf, where, wobble } from "./harness.ts";

const plus = ([a, da], [b, db]) => [a + b, da + db];
const times = ([a, da], [b, db]) => [a * b, da * b + a * db];
const fixed = (value) => [value, 0];
const total = (duals) => duals.reduce(plus);
const chain =
  (value, slope) =>
  ([a, da]) => [value(a), slope(a) * da];
const minus = (a, b) => plus(a, times(b, fixed(-1)));
const sigmoid = (a) => 1 / (1 + Math.exp(-a));
const softplus = chain((a) => Math.max(a, 0) + Math.log1p(Math.exp(-Math.abs(a))), sigmoid);

const UNARY = [
  [
    (x) => x.neg(),
    chain(
      (a) => -a,
      () => -1,
    ),
  ],
  [(x) => x.square(), (a) => times(a, a)],
  [(x) => x.sin(), chain(Math.sin, Math.cos)],
  [(x) => x.softplus(), softplus],
  [(x) => x.sigmoid(), chain(sigmoid, (a) => sigmoid(a) * sigmoid(-a))],
  [
    (x) => x.sin().exp(),
    chain(
      (a) => Math.exp(Math.sin(a)),
      (a) => Math.exp(Math.sin(a)) * Math.cos(a),
    ),
  ],
];
const BINARY = [
  [(x, y) => x.add(y), plus],
  [(x, y) => x.sub(y), minus],
  [(x, y) => x.mul(y), times],
  [(x, y) => x.sub(y).square(), (a, b) => times(minus(a, b), minus(a, b))],
  [(x, y) => x.mul(y).softplus(), (a, b) => softplus(times(a, b))],
  [
    (x, y) => x.div(y.square().add(1)),
    (a, b) =>
      times(
        a,
        chain(
          (v) => 1 / (v * v + 1),
          (v) => (-2 * v) / (v * v + 1) ** 2,
        )(b),
      ),
  ],
  [(x, y) => logSumExp([x, y]), (a, b) => plus(b, softplus(minus(a, b)))],
  [(x, y) => where(x.lessThan(0.123), y, x), (a, b) => (a[0] < 0.123 ? b : a)],
];
const LENGTHS = [1, 2, 5, 33, 70];

/** A value in both forms: the expression, and its rows as [value, derivative]. */
const pair = (expression, rows) => ({ expression, rows });
const pick = (list, choice) => list[choice % list.length];

function gathered({ expression, rows }, length, choice) {
  const indices = range(length).map((row) => (row * (choice + 1) + choice) % rows.length);
  return pair(
    expression.gather(indices),
    indices.map((index) => rows[index]),
  );
}

function constantLike({ expression, rows }, choice) {
  const isScalar = choice % 2 === 0;
  const level = pick([0, 1, -1, 0.6, undefined, undefined], choice >> 1);
  const values = wobble(isScalar || !expression.isVector ? 1 : rows.length, choice).map((value) => level ?? value);
  return pair(isScalar ? stack(values).at(0) : stack(values), values.map(fixed));
}

function combine(left, other, choice) {
  const clash = left.expression.isVector && other.expression.isVector && left.rows.length !== other.rows.length;
  const right = clash ? gathered(other, left.rows.length, choice) : other;
  const [build, scalar] = pick(BINARY, choice);
  const rows = range(Math.max(left.rows.length, right.rows.length));
  return pair(
    build(left.expression, right.expression),
    rows.map((row) => scalar(pick(left.rows, row), pick(right.rows, row))),
  );
}

const STEPS = [
  (a, _, choice) => pair(pick(UNARY, choice)[0](a.expression), a.rows.map(pick(UNARY, choice)[1])),
  combine,
  combine,
  (a, _, choice) => combine(a, a, choice),
  (a, _, choice) => combine(a, constantLike(a, choice >> 3), choice),
  (a, _, choice) => combine(constantLike(a, choice >> 3), a, choice),
  (a) => pair(a.expression.sum(), [total(a.rows)]),
  (a) =>
    pair(
      a.expression.cumulativeSum(),
      a.rows.map((_, row) => total(a.rows.slice(0, row + 1))),
    ),
  (a, _, choice) => pair(a.expression.at(choice % a.rows.length), [pick(a.rows, choice)]),
  (a, _, choice) => gathered(a, pick(LENGTHS, choice), choice),
  (a, b) => pair(stack([a.expression, b.expression]), [...a.rows, ...b.rows]),
  (a, _, choice) => {
    const from = choice % a.rows.length;
    const to = Math.min(a.rows.length, from + pick(LENGTHS, choice >> 2));
    return pair(a.expression.slice(from, to), a.rows.slice(from, to));
  },
  (a, _, choice) => {
    const matrix = range(pick(LENGTHS, choice)).map((row) => wobble(a.rows.length, row + choice));
    const rows = matrix.map((entries) => total(entries.map((entry, column) => times(fixed(entry), a.rows[column]))));
    return pair(matmul(matrix, a.expression), rows);
  },
  (a) => {
    const isPositive = a.rows.every(([value]) => value > 1e-3);
    return isPositive ? pair(a.expression.log(), a.rows.map(chain(Math.log, (value) => 1 / value))) : a;
  },
];

const choice = fc.noBias(fc.nat(9999));
const program = fc.record({
  size: fc.constantFrom(...LENGTHS),
  phase: choice,
  steps: fc.array(fc.tuple(choice, fc.nat(3), choice, choice), { minLength: 1, maxLength: 14, size: "max" }),
  terms: fc.array(fc.nat(4), { minLength: 1, maxLength: 3 }),
});

test("a random graph matches a scalar evaluator in value and gradient", () => {
  const property = fc.property(program, ({ size, phase, steps, terms }) => {
    const [point, direction] = [wobble(size, phase), wobble(size, phase + 0.5)];
    const values = [];
    const recent = (back) => values.at(-1 - (back % values.length));
    const recording = modelOf(size, (x, { factor }) => {
      values.push(
        pair(
          x,
          point.map((value, index) => [value, direction[index]]),
        ),
      );
      for (const [step, left, right, detail] of steps)
        values.push(pick(STEPS, step)(recent(left), recent(right), detail));
      for (const term of terms) factor(recent(term).expression);
    });
    // Rounding errors scale with the largest intermediate, and a sine of a huge one is all error.
    const scale = Math.max(1, ...values.flatMap(({ rows }) => rows.flat().map(Math.abs)));
    fc.pre(scale < 1e4);
    const expected = total(terms.flatMap((term) => recent(term).rows));
    const [[value, ...gradient]] = run(compileLikelihood(recording, true), [point]);
    assertClose([value, sumOf(gradient.map((slope, index) => slope * direction[index]))], expected, 1e-8, scale);
    assertClose(run(compileLikelihood(recording, false), [point]), expected[0], 1e-8, scale);
  });
  fc.assert(property, { seed: 1, numRuns: 600 });
});
