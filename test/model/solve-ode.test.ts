import assert from "node:assert/strict";
import { test } from "node:test";
import { defineModel, sample, solveOde } from "../../src/index.ts";
import { logNormal } from "../../src/model/distributions/positive.ts";
import { normal } from "../../src/model/distributions/real.ts";
import { compileLikelihood, compileQuantities } from "../../src/model/tape/compile.ts";
import { assertClose, assertGradient, evaluate, modelOf, range, run, wobble } from "./harness.ts";

const absorption =
  (a, k) =>
  ([gut, blood]) => [a.mul(gut).neg(), a.mul(gut).sub(k.mul(blood))];
const TIMES = [0.5, 1, 1, 2, 4, 8];

function robertson(x, options) {
  const [slow, middle, fast] = x.exp().mul([0.04, 1e4, 3e7]);
  const derivative = ([a, b, c]) => {
    const [gain, loss] = [slow.mul(a).sub(middle.mul(b).mul(c)), fast.mul(b.square())];
    return [gain.neg(), gain.sub(loss), loss];
  };
  return solveOde(derivative, [1, 0, 0], [0.4, 40, 4e4], options);
}

test("values and gradients are the formula's, from slow to very stiff in one tile", () => {
  const blood = (solve) =>
    modelOf(3, (x) =>
      solve(...x.exp())
        .mul(wobble(6))
        .sum(),
    );
  const solved = blood((a, k, dose) => solveOde(absorption(a, k), [dose, 0], TIMES)[1]);
  const exact = blood((a, k, dose) =>
    k
      .mul(TIMES)
      .neg()
      .exp()
      .sub(a.mul(TIMES).neg().exp())
      .mul(dose.mul(a).div(a.sub(k))),
  );
  const points = range(70).map((index) => [index / 4 - 0.4, -1, Math.sin(index)]);
  for (const withGradient of [false, true]) {
    assertClose(...[solved, exact].map((model) => run(compileLikelihood(model, withGradient), points)), 2e-5);
  }
});

test("a particle's answer does not depend on its neighbours", () => {
  const tape = compileLikelihood(
    modelOf(3, (x) => robertson(x)[1].log().sum()),
    true,
  );
  const points = range(9).map((phase) => wobble(3, phase).map((value) => 4 * value));
  assert.deepEqual(
    run(tape, points),
    points.map((point) => run(tape, [point])[0]),
  );
});

test("Robertson's kinetics agree with SciPy's Radau", () => {
  const model = modelOf(3, (x, { track }) => {
    for (const [index, path] of robertson(x).entries()) track(`y${index}`, path);
  });
  const radau = [
    [0.98517211386, 0.71582706872, 0.038983377086],
    [3.386395379e-5, 9.1855347646e-6, 1.6217683159e-7],
    [0.014794022185, 0.28416374575, 0.96101646074],
  ];
  assertClose(run(compileQuantities(model, false), [[0, 0, 0]])[0].slice(3), radau, 1e-4, 0);
  const tight = { relativeTolerance: 1e-9, absoluteTolerance: 1e-13 };
  assertGradient(
    modelOf(3, (x) => robertson(x, tight)[0].log().sum()),
    [0.1, -0.2, 0.3],
    1e-4,
  );
});

test("the derivative gets the time, from the start that is given", () => {
  const model = modelOf(2, (x) => solveOde((_, t) => [t.mul(x.at(0)).cos()], [x.at(1)], [2, 5], { start: 2 })[0].sum());
  const [w, first] = [1.3, 0.4];
  const rise = (Math.sin(5 * w) - Math.sin(2 * w)) / w;
  const slope = (5 * Math.cos(5 * w) - 2 * Math.cos(2 * w) - rise) / w;
  assertClose(evaluate(model, [w, first]), [2 * first + rise, slope, 2], 1e-4);
});

test("a solution that blows up, or takes too many steps, is NaN", () => {
  const growth = modelOf(1, (x) => solveOde(([y]) => [y.square()], [x.at(0)], [1])[0].sum());
  assertClose(evaluate(growth, [0.5]), [1, 4], 1e-4);
  assert.ok(Number.isNaN(evaluate(growth, [2])[0]));
  const wave = (maxSteps) =>
    modelOf(1, (x) => solveOde(([p, q]) => [q, p.neg()], [x.at(0), 0], [100], { maxSteps })[0].sum());
  assert.ok(Number.isNaN(evaluate(wave(50), [1])[0]));
  assertClose(evaluate(wave(5000), [1])[0], Math.cos(100), 1e-4);
});

test("a fit whose prior reaches stiff rates has the answer of quadrature", async () => {
  const model = defineModel(({ param, observe, track }) => {
    const [a, k] = [param("a", logNormal(2, 1)), param("k", logNormal(-1, 0.5))];
    const [, blood] = solveOde(absorption(a, k), [10, 0], [0.5, 1, 2, 4, 8]);
    observe([8.7, 7.3, 5.6, 3, 0.9], normal(blood, 0.3));
    track("logA", a.log());
  });
  const fit = await sample(model, { seed: 1 });
  assertClose([fit.logEvidence, fit.mean("logA"), fit.sd("logA")], [-1.765, 2.7, 0.669], 0.03);
  assert.deepEqual(fit.warnings, []);
});

test("a wrong call names its fault", () => {
  const decay = ([y]) => [y.neg()];
  for (const [call, message] of [
    [(x) => solveOde(undefined, [x], [1]), /derivative must be a function/],
    [(x) => solveOde(decay, [x], [2, 1]), /row 1 is 1, which is before 2/],
    [(x) => solveOde(decay, [x], []), /times/],
    [(x) => solveOde(decay, [x, x], [1]), /has 1 entries, but the state has 2/],
    [(x) => solveOde(decay, [x], [1], { tolerance: 1 }), /tolerance/],
    [(x) => solveOde(decay, [x], [1], { relativeTolerance: 0 }), /relativeTolerance/],
    [(x) => solveOde(([y]) => solveOde(decay, [y], [1]), [x], [1]), /cannot run scan or solveOde/],
  ]) {
    assert.throws(() => defineModel(({ param, factor }) => factor(call(param("x", normal(0, 1)))[0].sum())), message);
  }
});
