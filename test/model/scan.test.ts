import assert from "node:assert/strict";
import { test } from "node:test";
import { defineModel, sample, saveModel, scan, solveOde } from "../../src/index.ts";
import { normal } from "../../src/model/distributions/real.ts";
import { compileLikelihood } from "../../src/model/tape/compile.ts";
import { assertClose, assertGradient, evaluate, modelOf, range, run, stack, wobble } from "./harness.ts";

const y = wobble(30);

/** What `scan` stands for. */
function unrolled(step, initial, inputs) {
  let state = initial;
  const at = (input, row) => (Array.isArray(input) ? stack([input[row]]).at(0) : input.at(row));
  const states = range(inputs[0].length).map((row) => {
    state = step(
      state.map((value) => stack([value]).at(0)),
      inputs.map((input) => at(input, row)),
    );
    return state;
  });
  return initial.map((_, variable) => stack(states.map((values) => values[variable])));
}

const RECURSIONS = {
  "a variance that follows the data": (loop, x) => {
    const step = ([variance], [value]) => [
      x
        .at(0)
        .exp()
        .add(value.sub(x.at(1)).square().mul(0.2))
        .add(variance.mul(x.at(2).tanh().square())),
    ];
    return loop(step, [x.at(3).exp()], [y])[0]
      .log()
      .sum();
  },
  "two states, with inputs that depend on parameters": (loop, x) => {
    const step = ([a, b], [first, value, second]) => [a.mul(b).sin().add(first), b.mul(value).add(second.mul(a))];
    const [a, b] = loop(step, [1, x.at(0)], [x.at(1).mul(y), y, x.at(2).add(y)]);
    return a.mul(y).add(b.square()).sum();
  },
  "a captured vector, an unused state and one input twice": (loop, x) => {
    const input = x.at(3).mul(y);
    const step = ([a], [first, second]) => [x.mul(a).tanh().sum().mul(0.3).add(first.mul(second)), 7];
    return loop(step, [0.5, 0], [input, input])[0].at(29);
  },
  "a state that is only passed on": (loop, x) => {
    const [a, b] = loop(([a, b]) => [b, a], [x.at(0), x.at(1).square()], [y]);
    return a.mul(y).add(b).sum();
  },
  "one scan after another": (loop, x) => {
    const [first] = loop(([a], [value]) => [a.mul(x.at(0).tanh()).add(value)], [0], [y]);
    return loop(([a], [value]) => [a.mul(x.at(1).tanh()).add(value.sin())], [x.at(2)], [first])[0].sum();
  },
  "nothing but data": (loop, x) =>
    loop(([a], [value]) => [a.add(value)], [0], [y])[0]
      .sum()
      .mul(x.at(0)),
};

for (const [name, body] of Object.entries(RECURSIONS)) {
  test(`scan gives a loop's value and gradient for ${name}`, () => {
    const [scanned, looped] = [scan, unrolled].map((loop) => modelOf(4, (x) => body(loop, x)));
    const points = range(70).map((phase) => wobble(4, phase));
    for (const withGradient of [false, true]) {
      assertClose(...[scanned, looped].map((model) => run(compileLikelihood(model, withGradient), points)), 1e-12);
    }
  });
}

test("a step may solve an ODE, as between doses", () => {
  const doses = [1, 0, 2, 0.5];
  const dosing = (decay) =>
    modelOf(2, (x) => scan(([level], [dose]) => [decay(level.add(dose), x.at(0).exp())], [x.at(1)], [doses])[0].sum());
  const solved = dosing((level, rate) => solveOde(([c]) => [c.mul(rate).neg()], [level], [1])[0].at(0));
  const exact = dosing((level, rate) => level.mul(rate.neg().exp()));
  assertClose(evaluate(solved, [0.3, 0.8]), evaluate(exact, [0.3, 0.8]), 1e-5);
  assertGradient(exact, [0.3, 0.8]);
});

test("a Kalman filter has the evidence of the joint normal", async () => {
  const [noise, drift] = [0.5, 0.3];
  const filtered = defineModel(({ param, observe }) => {
    const start = param("start", normal(0, 2));
    const update = ([mean, variance], [value]) => {
      const spread = variance.add(drift ** 2);
      const gain = spread.div(spread.add(noise ** 2));
      return [mean.add(gain.mul(value.sub(mean))), gain.mul(noise ** 2), mean, spread.add(noise ** 2).sqrt()];
    };
    const [, , forecast, sd] = scan(update, [start, 0, 0, 0], [y]);
    observe(y, normal(forecast, sd));
  });
  // Gaussian elimination of the covariance, with the data as its last column.
  const rows = y.map((value, i) => [
    ...y.map((_, j) => 4 + drift ** 2 * (1 + Math.min(i, j)) + (i === j) * noise ** 2),
    value,
  ]);
  let exact = 0;
  for (const [i, pivot] of rows.entries()) {
    exact -= 0.5 * (Math.log(2 * Math.PI * pivot[i]) + pivot[y.length] ** 2 / pivot[i]);
    for (let j = i + 1; j < y.length; j++)
      rows[j] = rows[j].map((value, k) => value - (rows[j][i] / pivot[i]) * pivot[k]);
  }
  assertClose((await sample(filtered, { seed: 1 })).logEvidence, exact, 0.01 / Math.abs(exact));
});

test("the tape has as many instructions for a long series as for a short one", () => {
  const [short, long] = [100, 10_000].map((length) => {
    const recursion = (x) =>
      scan(([a], [value]) => [a.mul(x.at(0)).tanh().add(value)], [0], [wobble(length)])[0].at(length - 1);
    return compileLikelihood(modelOf(1, recursion), true).code.length;
  });
  assert.equal(long, short);
});

test("a wrong call names its fault", () => {
  let escaped = 0;
  const leak = ([a]) => {
    escaped = a.mul(2);
    return [a];
  };
  for (const [call, message] of [
    [(x) => scan(3, [x], [y]), /step must be a function/],
    [(x) => scan((state) => state, [x], y), /list of vectors/],
    [(x) => scan((state) => state, [x], [y, [1, 2]]), /30.*2|2.*30/],
    [(x) => scan((state) => state, [x.mul(y)], [y]), /entry 0 has 30 elements/],
    [(x) => scan(([a]) => [a, a], [x], [y]), /has 2 entries, but the state has 1/],
    [(x) => scan(([a]) => [scan((state) => state, [a], [y])[0].at(0)], [x], [y]), /inside another/],
    [(x) => [scan(leak, [x], [y])[0].add(escaped)], /used outside it/],
  ]) {
    const define = ({ param, factor }) => factor(call(param("x", normal(0, 1)))[0].sum());
    assert.throws(() => saveModel(defineModel(define)), message);
  }
});
