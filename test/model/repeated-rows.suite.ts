import assert from "node:assert/strict";
import { test } from "node:test";
import fc from "fast-check";
import { constant, peekId } from "../../src/model/graph/node.ts";
import { Adjoints } from "../../src/model/graph/reverse-mode.ts";
import { slice, sum } from "../../src/model/graph/rows.ts";
import { compileLikelihood } from "../../src/model/tape/compile.ts";
import { emitTape } from "../../src/model/tape/emit.ts";
import { collapseRows } from "../../src/model/tape/repeated-rows.ts";
import { generator } from "../support/random.ts";
import * as m from "./harness.ts";

const PATTERNS = 6;

/** Each takes a predictor, a positive scalar, and a column of numbers from a function of a uniform. */
const FAMILIES = {
  bernoulli: (eta, _, column) => [column((u) => u < 0.4), m.bernoulli(eta.normalCdf())],
  bernoulliLogit: (eta, _, column) => [column((u) => u < 0.4), m.bernoulliLogit(eta)],
  binomialLogit: (eta, _, column) => [
    counts(column, 50),
    m.binomialLogit(
      column((u) => 50 + Math.floor(50 * u)),
      eta,
    ),
  ],
  "binomial of any expression": (eta, _, column) => [counts(column, 90), m.binomial(90, eta.sin().mul(0.4).add(0.5))],
  poisson: (eta, _, column) => [counts(column, 200), m.poisson(eta.square().add(1))],
  poissonLog: (eta, _, column) => [counts(column, 200), m.poissonLog(eta)],
  normal: (eta, sd, column) => [column((u) => u), m.normal(eta.tanh(), sd)],
  "normal with known sds": (eta, _, column) => [
    column((u) => u),
    m.normal(
      eta.tanh(),
      column((u) => 0.5 + u),
    ),
  ],
  "normal with a modelled sd": (eta, _, column) => [column((u) => u), m.normal(eta, eta.softplus())],
  logNormal: (eta, sd, column) => [column((u) => u), m.logNormal(eta, sd)],
  negativeBinomial2: (eta, sd, column) => [counts(column, 2), m.negativeBinomial2(eta.exp(), sd)],
  categoricalLogit: (eta, sd, column) => [counts(column, 3), m.categoricalLogit([0, eta, eta.mul(sd)])],
};

function counts(column, limit) {
  return column((u) => Math.floor(limit * u));
}

function regression(family, rows, patterns = PATTERNS, seed = 1) {
  const { uniform } = generator(seed);
  const column = (value) => m.range(rows).map(() => value(uniform()));
  const kinds = patterns === rows ? m.range(rows) : counts(column, patterns);
  return m.modelOf(7, (x, { observe }) => {
    const eta = m
      .matmul(
        kinds.map((kind) => m.wobble(2, kind >> 1)),
        x.slice(0, 2),
      )
      .add(x.slice(2, 5).gather(kinds.map((kind) => kind % 2)))
      .add(x.at(5).mul(kinds.map((kind) => kind % 3)));
    observe(...family(eta, x.at(6).exp(), column));
  });
}

/** The value and gradient from the recorded term itself, a row at a time. */
function uncollapsed({ terms, priors, dimension }, point, { from, to }) {
  const firstId = peekId();
  const total = sum(slice(terms[0].node, from, to));
  const adjoints = new Adjoints();
  adjoints.addTerm(total, firstId);
  adjoints.finish();
  return m.run(emitTape(dimension, [total, adjoints.of(priors[0].input)], firstId), [point])[0];
}

const bytes = ({ code, constants }) => code.byteLength + constants.byteLength;

for (const [name, family] of Object.entries(FAMILIES)) {
  test(`${name}: repeated rows give the same value and gradient over any range, on a tape that does not grow`, () => {
    const ends = fc.uniqueArray(fc.integer({ min: 0, max: 400 }), { minLength: 2, maxLength: 2 });
    const property = fc.property(fc.nat(), fc.constantFrom(1, PATTERNS, 70), ends, (seed, patterns, [a, b]) => {
      const recording = regression(family, 400, patterns, seed);
      const point = generator(seed).normals(7);
      for (const rows of [
        { from: 0, to: 400 },
        { from: Math.min(a, b), to: Math.max(a, b) },
      ])
        m.assertClose(m.evaluate(recording, point, rows), uncollapsed(recording, point, rows), 1e-10);
    });
    fc.assert(property, { seed: 3, numRuns: 6 });
    const [short, long] = [200, 2000].map((rows) => bytes(compileLikelihood(regression(family, rows), true)));
    assert.ok(long <= 1.1 * short, `${short} bytes grew to ${long}`);
  });
}

test("rows are left alone unless half of them, and 16, can be saved", () => {
  const collapse = (rows, patterns) => {
    const { terms } = m.modelOf(1, ([x]) => x.mul(m.range(rows).map((row) => row % patterns)).sin());
    return collapseRows([{ weight: constant(1), node: terms[0].node }], 0, rows, new Set());
  };
  assert.equal(collapse(200, 100)[0].node.length, 100);
  assert.equal(collapse(200, 101), undefined);
  assert.equal(collapse(18, 2)[0].node.length, 2);
  assert.equal(collapse(17, 2), undefined);
});

test("rows that each have a parameter of their own are not taken for repeats", () => {
  const recording = m.modelOf(60, (x, { observe }) => void observe(Array(60).fill(2), m.poissonLog(x)));
  const point = m.wobble(60);
  m.assertClose(m.evaluate(recording, point), uncollapsed(recording, point, { from: 0, to: 60 }));
});

test("outcomes far from 0 keep their digits", () => {
  const family = (eta, sd, column) => [column((u) => 1e9 + u), m.normal(eta.tanh().add(1e9), sd)];
  const [recording, point] = [regression(family, 300), m.wobble(7)];
  m.assertClose(m.evaluate(recording, point)[0], uncollapsed(recording, point, { from: 0, to: 300 })[0], 1e-6);
});

test("impossible and undefined points stay so, and certain ones stay finite", () => {
  const groups = m.range(40).map((row) => row % 2);
  const at = (data, p) =>
    m.evaluate(
      m.modelOf(2, (x, { observe }) => void observe(data, m.bernoulli(x.gather(groups)))),
      p,
    )[0];
  assert.equal(at(groups, [0, 1]) + 0, 0);
  assert.equal(at(groups.with(0, 1), [0, 1]), -Infinity);
  assert.ok(Number.isNaN(at(groups, [0.5, 1.5])));
});
