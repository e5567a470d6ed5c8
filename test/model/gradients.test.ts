import assert from "node:assert/strict";
import { describe, test } from "node:test";
import { rungeKutta } from "../../src/model/runge-kutta.ts";
import { compileLikelihood, compilePullBack, compileQuantities } from "../../src/model/tape/compile.ts";
import * as m from "./harness.ts";

const { assertClose, assertGradient, evaluate, modelOf, where, wobble } = m;

/** Checks `body` at `values`, with each of them in turn a constant, a scalar or a vector. */
function assertEveryShape(values, body) {
  const rows = 3;
  const spread = (value) => [value, value * 1.05, value * 0.9];
  for (let shapes = 0; shapes < 4 ** values.length; shapes++) {
    const recording = modelOf(rows * values.length, (x) => {
      const operands = values.map((value, index) => {
        const vector = x.slice(rows * index, rows * (index + 1));
        return [vector, vector.at(0), m.stack([value]).at(0), m.stack(spread(value))][(shapes >> (2 * index)) & 3];
      });
      const result = body(...operands);
      return result.mul(result.isVector ? [1, -2, 0.7] : 1.5);
    });
    assertGradient(recording, values.flatMap(spread));
  }
}

describe("an operation's value and gradient", () => {
  const unary = {
    ...Object.fromEntries(
      ["sqrt", "abs", "exp", "expm1", "log", "log1p", "sin", "cos", "tanh"].map((name) => [name, Math[name]]),
    ),
    neg: (x) => -x,
    square: (x) => x * x,
    sigmoid: (x) => 1 / (1 + Math.exp(-x)),
    softplus: (x) => Math.log1p(Math.exp(x)),
  };
  const binary = {
    add: (a, b) => a + b,
    sub: (a, b) => a - b,
    mul: (a, b) => a * b,
    div: (a, b) => a / b,
    pow: Math.pow,
    min: Math.min,
    max: Math.max,
    lessThan: (a, b) => Number(a < b),
    greaterThan: (a, b) => Number(a > b),
  };
  for (const [name, expected] of Object.entries({ ...unary, ...binary })) {
    test(name, () => {
      for (const point of name in unary
        ? [[0.7]]
        : [
            [0.7, 1.9],
            [1.9, 0.7],
          ]) {
        const recording = modelOf(point.length, ([a, b]) => a[name](b));
        assertClose(evaluate(recording, point)[0], expected(...point));
        assertEveryShape(point, (a, b) => a[name](b));
      }
    });
  }
  for (const name of ["logGamma", "normalCdf", "sum", "mean", "cumulativeSum"]) {
    test(name, () => assertEveryShape([0.7], (a) => a[name]()));
  }
  test("abs of a negative", () => assertEveryShape([-0.7], (a) => a.abs()));
  test("logSumExp", () => assertEveryShape([0.7, -1, 2], (...terms) => m.logSumExp(terms)));
  test("where", () => assertEveryShape([0.7, -1, 2], (a, b, c) => where(a.lessThan(0.71), b, c)));
  test("fused sums", () => {
    assertEveryShape([0.7, 1.9], (a, b) => a.dot(b).sin());
    assertEveryShape([0.7, 1.9], (a, b) => a.sub(b).square().sum().sin());
    assertEveryShape([0.7, 1.9], (a, b) => a.mul(b).softplus().sum().sin());
    assertEveryShape([0.7], (a) => a.square().sum().add(a.square().softplus().sum()).sin());
  });
});

const continuous = {
  normal: [m.normal, 0.4, -0.3, 1.3],
  laplace: [m.laplace, 0.4, -0.3, 1.3],
  cauchy: [m.cauchy, 0.4, -0.3, 1.3],
  studentT: [m.studentT, 0.4, 3.5, -0.3, 1.3],
  halfNormal: [m.halfNormal, 0.4, 1.3],
  halfCauchy: [m.halfCauchy, 0.4, 1.3],
  halfStudentT: [m.halfStudentT, 0.4, 3.5, 1.3],
  logNormal: [m.logNormal, 0.4, -0.3, 1.3],
  exponential: [m.exponential, 0.4, 1.3],
  weibull: [m.weibull, 0.4, 1.7, 1.3],
  gamma: [m.gamma, 0.4, 2.5, 1.3],
  inverseGamma: [m.inverseGamma, 0.4, 2.5, 1.3],
  uniform: [m.uniform, 0.4, -0.3, 1.3],
  beta: [m.beta, 0.4, 2.5, 0.8],
  "truncated normal": [(mean, lower, upper) => m.truncated(m.normal(mean, 2), { lower, upper }), 0.4, 1, -0.3, 1.3],
};
const truncations = Object.entries(continuous).map(([name, [family, x, ...values]]) => [
  `${name}, truncated`,
  [(lower, ...rest) => m.truncated(family(...rest), { lower }), x, 0.2, ...values],
]);
const mixed = (weight, mean, rate) => m.mixture([weight, weight.neg().add(1)], [m.normal(mean, 1), m.gamma(2, rate)]);
const composite = [...truncations, ["mixture", [mixed, 0.4, 0.3, -1, 1.3]]];

describe("a density's gradient", () => {
  for (const [name, [family, ...values]] of Object.entries(continuous)) {
    test(name, () => assertEveryShape(values, (x, ...rest) => family(...rest).logDensity(x)));
  }
  for (const [name, [family, ...values]] of composite) {
    test(name, () =>
      assertGradient(
        modelOf(values.length, ([x, ...rest]) => family(...rest).logDensity(x)),
        values,
      ),
    );
  }
  const discrete = {
    bernoulli: [m.bernoulli, 0.3],
    bernoulliLogit: [m.bernoulliLogit, 0.3],
    binomial: [(p) => m.binomial([4, 1, 9], p), 0.3],
    binomialLogit: [(logit) => m.binomialLogit(5, logit), 0.3],
    poisson: [m.poisson, 2.5],
    poissonLog: [m.poissonLog, 0.3],
    negativeBinomial: [m.negativeBinomial, 2.5, 0.8],
    negativeBinomial2: [m.negativeBinomial2, 2.5, 0.8],
  };
  for (const [name, [family, ...values]] of Object.entries(discrete)) {
    test(name, () => {
      for (const y of [[1, 0, 1], [0, 0, 0], [1, 1, 1], 1]) {
        assertEveryShape(values, (...rest) => family(...rest).logDensity(y));
      }
    });
  }
  test("multivariateNormal, dirichlet and ordered", () => {
    const recording = modelOf(6, ([a, b, c, d, e, f], { observe }) => {
      const rows = [
        [0.2, 0.8],
        [0.4, 0.6],
      ];
      for (const data of [rows, rows[0], [f, f.neg().add(1)]]) {
        observe(
          data,
          m.multivariateNormal(
            [a, b],
            [
              [c, d],
              [d, e],
            ],
          ),
        );
        observe(
          data,
          m.multivariateNormal(
            [a, b],
            [
              [2, 1],
              [1, 3],
            ],
          ),
        );
        observe(data, m.dirichlet([c, e]));
        observe(data, m.ordered(m.normal(a, c)));
      }
    });
    assertGradient(recording, [0.1, -0.4, 2, 0.5, 1.5, 0.3]);
  });
});

describe("a prior's gradient, through the score and through arguments that are parameters", () => {
  for (const [name, [family, , ...values]] of [...Object.entries(continuous), ...composite]) {
    test(name, () => {
      const recording = modelOf(values.length, (x, { param }) => param("theta", family(...x), 4).mul([1, -2, 3, 0.1]));
      assertGradient(recording, [...values, -1.7, 0, 0.6, 2.2], 1e-5);
    });
  }
  test("multivariateNormal, dirichlet and ordered", () => {
    const recording = modelOf(3, ([a, b, c], { param }) => {
      const priors = [
        m.multivariateNormal(a, [
          [b, a],
          [a, c],
        ]),
        m.dirichlet([a, b, c]),
        m.ordered(m.gamma(b, c)),
      ];
      return m.stack(priors.map((prior, index) => param(`p${index}`, prior, index ? 3 : 2))).mul(wobble(8));
    });
    assertGradient(recording, [0.5, 2, 1.5, ...wobble(7)]);
  });
});

describe("a branch that is ignored leaves the gradient alone", () => {
  const broken = {
    product: (x) => x.mul(x.log()),
    square: (x) => x.sqrt().square(),
    dot: (x) => m.stack([x, x.log()]).dot([x.sqrt(), x]),
    squares: (x) => m.stack([x, x.log()]).sub(x).square().sum(),
    softplus: (x) => m.stack([x, x.log()]).mul(x).softplus().sum(),
    overflow: (x) => x.mul(-1000).exp().mul(x),
  };
  for (const [name, branch] of Object.entries(broken)) {
    test(name, () => {
      assertClose(
        evaluate(
          modelOf(1, ([x]) => where(x.greaterThan(0), branch(x), x.mul(3))),
          [-2],
        ),
        [-6, 3],
      );
    });
  }
  test("min of an overflow", () => {
    assertClose(
      evaluate(
        modelOf(1, ([x]) => x.exp().mul(x).min(x)),
        [800],
      ),
      [800, 1],
    );
  });
  test("logSumExp with terms of −∞", () => {
    const recording = modelOf(2, ([a, b]) => m.logSumExp([-Infinity, a.max(0).log().mul(b), b.mul(2)]));
    assertClose(evaluate(recording, [-1, 3]), [6, 0, 2]);
    assert.equal(
      evaluate(
        modelOf(1, ([a]) => m.logSumExp([-Infinity, a.log()])),
        [0],
      )[0],
      -Infinity,
    );
  });
  test("a mixture with data outside a component's support", () => {
    const recording = modelOf(3, ([a, b, c], { observe }) => {
      const parts = [m.normal(a, 2), m.logNormal(a, b), m.uniform(0, b), m.beta(b, c), m.weibull(b, c)];
      observe([-1, 0.3, 5], m.mixture([0.2, 0.2, 0.2, 0.2, 0.2], parts));
    });
    assertGradient(recording, [0.2, 1.5, 2.5]);
  });
  test("a Poisson rate of 0 with a count of 0", () => {
    const recording = modelOf(2, (x) => m.poisson(x).logDensity([0, 1]));
    assertClose(evaluate(recording, [0, 2]), [Math.log(2) - 2, -1, -0.5]);
  });
});

test("a constant likelihood, and a parameter that is ignored, have a gradient of 0", () => {
  assertClose(
    evaluate(
      modelOf(2, () => undefined),
      [1, 2],
    ),
    [0, 0, 0],
  );
  assertClose(
    evaluate(
      modelOf(2, () => [1, 2.5]),
      [1, 2],
    ),
    [3.5, 0, 0],
  );
  assertClose(
    evaluate(
      modelOf(2, (x, { param }) => void param("other", m.gamma(2, 1), 2) ?? x.at(1)),
      [1, 2, 3, 4],
    ),
    [2, 0, 1, 0, 0],
  );
});

test("compilePullBack multiplies by the Jacobian of the priors' transform", () => {
  const recording = m.record(({ param, track }) => {
    const scale = param("scale", m.halfCauchy(2));
    track("between", scale.exp());
    param("effects", m.normal(param("centre", m.normal(0, 1)), scale), 3);
    param("shares", m.dirichlet([scale, 2, 3]));
  });
  const [point, gradient] = [wobble(7), wobble(8, 1)];
  const jacobian = m.differences(compileQuantities(recording, true), point);
  const expected = jacobian.map((slopes) => m.sumOf(slopes.map((slope, index) => slope * gradient[index])));
  assertClose(m.run(compilePullBack(recording), [[...point, ...gradient]]), expected, 1e-6);
});

test("rungeKutta follows a harmonic oscillator and a term that depends on time", () => {
  const times = [0, 0.3, 1, 2.55];
  const recording = modelOf(1, ([rate], { track }) => {
    const derivative = ([x, v], time) => [v, x.mul(rate.square()).neg(), rate.mul(Math.cos(time))];
    const [position, , forced] = rungeKutta(derivative, [1, 0, 0], times, { step: 0.01 });
    track("forced", forced);
    return track("position", position);
  });
  const expected = [1.3, ...times.map((t) => 1.3 * Math.sin(t)), ...times.map((t) => Math.cos(1.3 * t))];
  assertClose(m.run(compileQuantities(recording, false), [[1.3]]), expected, 1e-8);
  const [[, slope]] = m.run(compileLikelihood(recording, true), [[1.3]]);
  assertClose(slope, m.sumOf(times.map((t) => -t * Math.sin(1.3 * t))), 1e-8);
});
