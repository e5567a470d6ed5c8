// The generator of models is itself checked: its answers by closed forms, and its verdicts by planted faults.
import assert from "node:assert/strict";
import { test } from "node:test";
import { integrate } from "../../bench/random/exact/lattice.ts";
import { solve } from "../../bench/random/exact/solve.ts";
import { describeModel } from "../../bench/random/generate.ts";
import { STRUCTURES } from "../../bench/random/structures.ts";
import { faultsOf, modelOf } from "../../bench/random/trial.ts";
import { sample } from "../../src/index.ts";
import { assertNear } from "../support/assertions.ts";

const logNormal = (x, mean, sd) => -0.5 * ((x - mean) / sd) ** 2 - Math.log(sd * Math.sqrt(2 * Math.PI));

test("the quadrature finds a sharp peak beside a wide one, and follows a thin ridge", () => {
  const peaks = ([x]) => Math.log(0.3 * Math.exp(logNormal(x, -4, 1)) + 0.7 * Math.exp(logNormal(x, 5.13, 0.02)));
  const ridge = ([x, y]) => logNormal(x, 1, 0.5) + logNormal(y, x, 0.02);
  assertNear(integrate(1, (at) => ({ logDensity: peaks(at) })).logIntegral, 0, 1e-4);
  assertNear(integrate(2, (at) => ({ logDensity: ridge(at) })).logIntegral, 0, 1e-4);
});

const direct = (values, sd) => ({
  kind: "linear",
  actives: [],
  effects: [{ kind: "independent", name: "theta", size: values.length, sd: 1 }],
  observed: [{ name: "y", values, terms: [{ effect: "theta" }], sd }],
});

test("with no data, each prior of an active variable has a mass of 1", () => {
  const priors = {
    normal: [1, 3],
    halfNormal: [2],
    halfCauchy: [2],
    exponential: [3],
    logNormal: [1, 2],
    uniform: [7],
    precision: [2, 3],
    correlation: [2],
  };
  for (const [family, args] of Object.entries(priors)) {
    const part = { kind: "linear", actives: [{ name: "a", family, args }], effects: [], observed: [] };
    assertNear(solve({ parts: [part] }).logEvidence, 0, 1e-3, family);
  }
});

test("a verdict sees a shifted mean, a narrow sd and a wrong evidence", () => {
  const exact = solve({ parts: [direct([2], 1)] });
  const right = {
    mean: () => 1,
    sd: () => Math.SQRT1_2,
    logEvidence: logNormal(2, 0, Math.SQRT2),
    logEvidenceError: 0.01,
  };
  assert.deepEqual(faultsOf(right, exact), []);
  for (const fault of [
    { mean: () => 1.2 },
    { sd: () => 0.6 },
    { logEvidence: right.logEvidence - 0.4 },
    { logEvidence: Number.NaN },
  ]) {
    assert.equal(faultsOf({ ...right, ...fault }, exact).length, 1);
  }
});

test("a few hundred seeds reach every structure and every language", () => {
  const models = Array.from({ length: 200 }, (_, seed) => describeModel(seed));
  assert.deepEqual(new Set(models.map(({ parts }) => parts[0].structure)), new Set(Object.keys(STRUCTURES)));
  assert.equal(new Set(models.map(({ style }) => style.language)).size, 4);
});

test("many parameters that the data hardly inform", async () => {
  const values = Array.from({ length: 30 }, (_, at) => 3 * Math.sin(at));
  const description = { parts: [direct(values, 2)], style: { language: "expressions", isCentred: true } };
  const fit = await sample(await modelOf(description), { seed: 1 });
  assert.deepEqual(faultsOf(fit, solve(description)), []);
});
