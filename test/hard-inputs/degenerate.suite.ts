import assert from "node:assert/strict";
import { describe, test } from "node:test";
import { bernoulliLogit, defineModel, gamma, inverseGamma, matmul, normal, sample, where } from "../../src/index.ts";
import { assertBetween, assertNear, codesOf } from "../support/assertions.ts";
import { doubtsOf, everyMethod, FORMS, logNormalDensity, modelOf } from "./support.ts";

const readingOf = (size, noise) => ({
  prior: ({ param }) => param("x", normal(0, 1), size),
  traced: (x) => normal(x, noise).logDensity(1),
  plain: ({ x }) => (size === undefined ? [x] : x).reduce((sum, value) => sum + logNormalDensity(1, value, noise), 0),
});
const assertMean = (fit, name, index, truth) =>
  assertNear(fit.mean(name, index), truth, 5 * fit.mcse(name, index), `the mean of ${name}`);

everyMethod("a constant likelihood returns the prior in one stage", async ({ method, seed }) => {
  const prior = ({ param }) => [param("x", normal(2, 3), 4), param("rate", gamma(3, 2))];
  for (const [form, level] of [
    ["traced", -3.5],
    ["callback", 0],
    ["traced", 1e9],
    ["callback", -1e300],
  ]) {
    const fit = await sample(modelOf({ prior, traced: () => level, plain: () => level }, form), {
      method,
      particles: 1000,
      seed,
    });
    // The chains of "as-mh" go on at temperature 1, in stages of their own.
    assert.ok(method === "as-mh" ? fit.stages[0].temperature === 1 : fit.stages.length === 1);
    assertNear(fit.logEvidence, level, 1e-12 * Math.max(1, Math.abs(level)), "the log evidence");
    assertMean(fit, "x", 3, 2);
    assertMean(fit, "rate", 0, 1.5);
    assertNear(fit.sd("x", 0), 3, 0.4, "the sd");
    for (const vector of fit.subspace.basis) assertNear(Math.hypot(...vector), 1, 1e-12, "a direction's length");
    assert.deepEqual(fit.warnings, []);
  }
});

everyMethod("a scalar, a vector of size 1 and an ignored parameter all work", async (options) => {
  for (const form of FORMS) {
    const [scalar, vector] = await Promise.all(
      [undefined, 1].map((size) => sample(modelOf(readingOf(size, 0.5), form), options)),
    );
    assertMean(scalar, "x", 0, 0.8);
    assert.deepEqual(vector.mean("x"), Float64Array.of(scalar.mean("x")));
    const prior = ({ param }) => [param("ignored", gamma(3, 2)), param("x", normal(0, 1))][1];
    const fit = await sample(modelOf({ ...readingOf(undefined, 0.5), prior }, form), options);
    assertMean(fit, "x", 0, 0.8);
    assertMean(fit, "ignored", 0, 1.5);
  }
});

everyMethod("any number of particles works, and too few get a warning", async (options) => {
  for (const particles of [2, 3, 63, 65, 129]) {
    for (const [form, size] of [
      ["traced", 3],
      ["callback", 1],
    ]) {
      const fit = await sample(modelOf(readingOf(size, 0.5), form), { ...options, particles });
      assert.ok(
        [fit.logEvidence, fit.logEvidenceError, ...fit.mean("x"), ...fit.mcse("x"), ...fit.ess("x")].every(
          Number.isFinite,
        ),
        fit.summary(),
      );
      if (particles < 63) assert.notDeepEqual(doubtsOf(fit), []);
      else assertMean(fit, "x", 0, 0.8);
    }
  }
});

everyMethod("fewer particles than dimensions still move, with a warning", async (options) => {
  const fit = await sample(modelOf(readingOf(40, 1), "traced"), { ...options, particles: 20 });
  assert.ok(codesOf(fit).includes(options.method === "as-mh" ? "not-converged" : "few-particles"), fit.summary());
  assert.ok(fit.stages.some(({ acceptance }) => acceptance > 0.05));
  assert.ok(fit.sd("x").every((sd) => sd > 0 && sd < 2));
});

describe("a population that collapses to one particle gets a warning and no large ESS", () => {
  const needle = modelOf(readingOf(3, 1e-6), "traced");
  for (const method of ["auto", "smc", "as-smc", "adaptive-as-smc", "as-smc2", "hybrid"]) {
    test(method, async () => {
      for (const more of [{ moves: 0 }, { moves: 2 }, { resampleThreshold: 0 }, { schedule: [0.5, 1], moves: 1 }]) {
        const fit = await sample(needle, { method, particles: 500, schedule: [1], seed: 1, ...more });
        assert.ok(codesOf(fit).includes("collapsed"), fit.summary());
        for (const ess of fit.ess("x")) assertBetween(ess, 0.5, 10, `the ESS with ${JSON.stringify(more)}`);
      }
    });
  }
});

test("chains that all start in one of two modes get a warning", async () => {
  const model = defineModel(({ param, factor }) => {
    const x = param("x", normal(0, 1));
    factor(where(x.abs().sub(1).abs().lessThan(0.1), 0, -Infinity));
  });
  const fit = await sample(model, { method: "as-mh", chains: 1, stepSize: 0.1, particles: 1000, seed: 1 });
  assert.ok(fit.sd("x") < 0.1);
  assert.match(fit.warnings.find(({ code }) => code === "not-converged").message, /where no chain went/);
});

everyMethod("every kind of array gives the same bits, and so do two runs at once", async (options) => {
  const rows = [
    [1, 0],
    [1, 2],
    [0, 3],
    [2, 1],
  ];
  const outcomes = [1, 0, 1, 1];
  const fitOf = (convert, y = convert(outcomes)) =>
    sample(
      defineModel(({ param, observe }) =>
        observe(y, bernoulliLogit(matmul(rows.map(convert), param("b", normal(0, 1), 2)))),
      ),
      options,
    );
  const plain = await fitOf((values) => values);
  const typed = [Float32Array, Uint8Array, Int32Array].map((type) => fitOf((values) => type.from(values)));
  const others = [
    fitOf((values) => BigInt64Array.from(values, BigInt)),
    fitOf((values) => values, outcomes.map(Boolean)),
  ];
  for (const fit of await Promise.all([...typed, ...others])) {
    assert.equal(fit.logEvidence, plain.logEvidence);
    assert.deepEqual(fit.draws("b"), plain.draws("b"));
  }
});

test("an array that changes between two uses is read again", async () => {
  const model = defineModel(({ param, track }) => {
    const [x, buffer] = [param("x", normal(0, 1)), [1, 2]];
    track("before", x.mul(0).add(buffer));
    buffer[1] = 5;
    track("after", x.mul(0).add(buffer));
  });
  const fit = await sample(model, { seed: 1 });
  assert.deepEqual([fit.mean("before", 1), fit.mean("after", 1)], [2, 5]);
});

everyMethod("odd names stay text", async (options) => {
  const names = ["__proto__", "constructor", "a,b", "<script>"];
  const problem = {
    prior: ({ param }) => names.map((name, index) => param(name, normal(index, 1)))[0],
    traced: (first) => normal(first, 0.5).logDensity(1),
    plain: (values) => logNormalDensity(1, values[names[0]], 0.5),
  };
  for (const form of FORMS) {
    const fit = await sample(modelOf(problem, form), options);
    assert.deepEqual(fit.names, names);
    for (const [index, name] of names.entries()) {
      assertMean(fit, name, 0, index || 0.8);
      assertNear(
        fit.expectation((values) => values[name]),
        fit.mean(name),
        1e-9,
        name,
      );
      assert.ok(fit.summary().includes(`\n${name} `));
    }
  }
});

everyMethod("parameters whose squares overflow or underflow get their sds and errors", async (options) => {
  const scales = [1e-200, 1e200];
  const fit = await sample(
    defineModel(({ param }) => param("x", normal(0, scales))),
    options,
  );
  for (const [index, scale] of scales.entries()) {
    assertNear(fit.sd("x", index) / scale, 1, 0.2, "the sd over the scale");
    assertBetween(fit.mcse("x", index) / scale, 0.005, 0.15, "the error over the scale");
  }
});

test("a quantity that is undefined, infinite or saturated gets a warning", async () => {
  for (const quantity of [
    (x) => x.log(),
    (x) => x.mul(1000).exp(),
    (_, param) => param("vague", inverseGamma(0.001, 1)),
  ]) {
    const model = defineModel(({ param, track }) => track("odd", quantity(param("x", normal(0, 1)), param)));
    const fit = await sample(model, { seed: 1 });
    assert.deepEqual(codesOf(fit), ["undefined-quantity"]);
    assert.match(fit.warnings[0].message, /draws of (odd|vague)/);
  }
});
