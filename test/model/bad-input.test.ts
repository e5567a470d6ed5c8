import assert from "node:assert/strict";
import { describe, test } from "node:test";
import { ActiveSmcError } from "../../src/errors.ts";
import { rungeKutta } from "../../src/model/runge-kutta.ts";
import * as m from "./harness.ts";

const { modelOf, normal } = m;

/** `body` gets a vector of three and the builder. */
function assertRefused(code, message, body) {
  assert.throws(
    () => modelOf(3, body),
    (error) => {
      assert.ok(error instanceof ActiveSmcError, String(error));
      assert.match(error.message, message);
      return error.code === code;
    },
  );
}
const badData = (message, body) => assertRefused("invalid-data", message, body);
const badModel = (message, body) => assertRefused("invalid-model", message, body);

test("plain arrays, typed arrays and booleans give the same result", () => {
  const typed = [Float64Array, Float32Array, Int32Array, Uint8Array].map((type) => (list) => type.from(list));
  const [plain, ...others] = [
    (list) => list,
    (list) => list.map(Boolean),
    (list) => BigInt64Array.from(list, BigInt),
    ...typed,
  ].map((convert) => {
    const recording = modelOf(2, (x, { observe }) => {
      const predictor = m
        .matmul(
          [
            [1, 0],
            [1, 1],
            [0, 1],
          ].map(convert),
          x,
        )
        .add(x.gather(convert([0, 0, 1])));
      observe(convert([1, 0, 1]), m.bernoulliLogit(predictor.mul(convert([1, 1, 0]))));
    });
    return m.evaluate(recording, [0.3, -0.8]);
  });
  for (const result of others) assert.deepEqual(result, plain);
});

test("data are copied, so a later change to them does not reach the model", () => {
  const y = Float64Array.of(1, 2);
  const recording = modelOf(2, (x) => x.dot(y));
  y.fill(0);
  assert.deepEqual(m.evaluate(recording, [1, 1]), [3, 1, 2]);
});

describe("bad data are refused by row", () => {
  for (const entry of [null, undefined, Number.NaN, "", "1,5", "2"]) {
    test(typeof entry === "string" ? `"${entry}"` : String(entry), () => {
      const list = [1, entry, 2];
      badData(/row 1 is/, (x, { observe }) => observe(list, normal(x, 1)));
      badData(/row 1 is/, (x) => x.mul(list));
      badData(/row 1 is/, (x) => x.gather(list));
      badData(/sd: row 1 is/, (x) => normal(x, list));
      badData(/row 2, column 1 is/, (x) => m.matmul([[1, 2, 3], [4, 5, 6], list], x));
      badData(/row 0, column 1 is/, (x) => m.dirichlet(x).logDensity([list]));
    });
  }
  test("an infinite observation, or none", () => {
    badData(/row 2 is Infinity/, (x, { observe }) => observe([1, 2, Infinity], normal(x, 1)));
    badData(/empty/, (x, { observe }) => observe([], normal(x.at(0), 1)));
  });
  test("ragged rows", () => {
    badData(/row 1 has 2 entries/, (x) =>
      m.matmul(
        [
          [1, 2, 3],
          [4, 5],
        ],
        x,
      ),
    );
    badData(/row 1 has 2 entries/, (x) => m.matmul([x, [4, 5]], x));
    badData(/row 1 has 1 entries/, (x) => m.matmul([x, x.at(0)], x));
    badData(/row 1 has 1 entries/, (x) => m.dirichlet(x).logDensity([[0.2, 0.3, 0.5], [1]]));
    badData(/row 1 has 1 entries/, () => m.multivariateNormal(0, [[1, 0], [1]]));
  });
  test("lengths that differ", () => {
    badData(/lengths 2 and 3 differ, so row 2/, (x, { observe }) => observe([1, 2], normal(x, 1)));
    badData(/lengths 3 and 1 differ/, (x) => x.add([1]));
    badData(/2 entries, but the vector has 3/, (x) => m.matmul([[1, 2]], x));
    badModel(/"y" has size 2.*length 3/, (x, { param }) => param("y", normal(x, 1), 2));
  });
  test("values outside the support", () => {
    badData(/row 1 is -1/, (x) => m.poissonLog(x).logDensity([0, -1, 2]));
    badData(/row 2 is 2.5/, (x) => m.poissonLog(x).logDensity([0, 1, 2.5]));
    badData(/row 0 is 2/, (x) => m.bernoulliLogit(x).logDensity([2, 1, 0]));
    badData(/row 1 is 5/, (x) => m.binomialLogit([6, 4, 6], x).logDensity([5, 5, 5]));
    badData(/row 1 is 0/, (x) => m.logNormal(x, 1).logDensity([1, 0, 2]));
    badData(/row 2 is 3/, (x) => m.truncated(normal(x, 1), { upper: 2 }).logDensity([0, 1, 3]));
  });
  test("indices that count from 1", () => {
    badData(/row 2 is 3.*count from 0/, (x) => x.gather([1, 2, 3]));
    badData(/index is 3/, (x) => x.at(3));
  });
});

test("an expression used as a number shows the right way", () => {
  for (const misuse of [(x) => x + 1, (x) => Math.exp(x), (x) => (x > 0 ? 1 : 0), (x) => -x]) {
    badModel(/theta\.add\(1\)/, (x) => misuse(x.at(0)));
  }
});

test("an expression or a builder from another model is refused", () => {
  const other = {};
  modelOf(1, ([x], builder) => void Object.assign(other, { x, builder }));
  badModel(/another model/, (x) => x.add(other.x));
  badModel(/another model/, () => other.x);
  badModel(/another model/, (_, { observe }) => observe(1, normal(other.x, 1)));
  badModel(/another model/, (_, { param }) => param("y", normal(other.x, 1)));
  badModel(/another model/, (_, { track }) => track("y", other.x));
  badModel(/has ended/, () => other.builder.factor(1));
});

test("mistakes in a definition are named", () => {
  badModel(/"x" is used twice/, (_, { param }) => param("x", normal(0, 1)));
  badModel(/"x" is used twice/, (x, { track }) => track("x", x));
  badModel(/normal's sd must be positive, but it is -1/, () => normal(0, -1));
  badModel(/upper bound minus its lower/, () => m.uniform(1, 1));
  badModel(/"min"/, () => m.truncated(normal(0, 1), { min: 0 }));
  badModel(/weights must be 1/, () => m.mixture([0.5, 0.6], [normal(0, 1), normal(1, 1)]));
  badModel(/discrete/, (_, { param }) => param("n", m.poisson(3)));
  badModel(/must be a distribution/, (_, { param }) => param("y", normal));
  badModel(/positive whole size/, (_, { param }) => param("y", normal(0, 1), 0));
  badModel(/has 1 entries, but the state has 3/, (x) => rungeKutta(() => [1], x, [1], { step: 0.5 }));
  badData(/row 1 is 1, which is before 2/, (x) => rungeKutta((state) => state, x, [2, 1], { step: 0.5 }));
  badData(/not positive definite/, () =>
    m.multivariateNormal(0, [
      [1, 2],
      [2, 1],
    ]),
  );
  assert.throws(() => m.record(() => {}), { code: "invalid-model", message: /no parameters/ });
  assert.throws(() => m.record(async () => {}), { code: "invalid-model", message: /async/ });
});

test("an endless model is refused with the limit", () => {
  assertRefused("limit-exceeded", /2,000,000 operations/, (x) => {
    for (let state = x; ; ) state = state.add(x);
  });
  assertRefused("limit-exceeded", /2,000,000 operations/, (x, { factor }) => {
    for (;;) factor(x);
  });
  assertRefused("limit-exceeded", /100,000 whitened/, (_, { param }) => param("y", normal(0, 1), 1e9));
});
