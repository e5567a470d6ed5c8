import assert from "node:assert/strict";
import { describe, test } from "node:test";
import { chainDiagnostics } from "../../src/fit/chains.ts";
import { sample } from "../../src/index.ts";
import { Engine } from "../../src/wasm/engine.ts";
import { assertBetween, assertExact, assertNear, codesOf, summarise } from "../support/assertions.ts";
import { correlated, curved, wrongSubspace } from "../support/problems.ts";
import { generator } from "../support/random.ts";
import { plane } from "../support/ridges.ts";

const engine = await Engine.create();

describe("the diagnostics of chains", () => {
  const CHAINS = 4;

  /** Stationary AR(1) chains of variance 1, each draw shifted by `shift(chain, share of the way along)`. */
  function diagnose(correlation, length, shift = () => 0, change = (value) => value) {
    const { normal, normals } = generator(3);
    const states = normals(CHAINS);
    const values = new Float64Array(CHAINS * length).map((_, index) => {
      const chain = index % CHAINS;
      states[chain] = correlation * states[chain] + Math.sqrt(1 - correlation ** 2) * normal();
      return change(states[chain] + shift(chain, index / (CHAINS * length)), chain);
    });
    const weights = values.map(() => 1 / values.length);
    const estimates = { values, weights, sd: Float64Array.of(summarise(values).sd), ess: Float64Array.of(0) };
    const { ess, rHat } = chainDiagnostics(engine, estimates, values.length, CHAINS);
    return { share: ess[0] / values.length, rHat: rHat[0] };
  }

  for (const [correlation, length] of [
    [0, 2000],
    [0.5, 2000],
    [0.9, 20000],
  ]) {
    test(`the ESS of ${length} steps with a correlation of ${correlation}`, () => {
      const { share, rHat } = diagnose(correlation, length);
      assertNear((share * (1 + correlation)) / (1 - correlation), 1, 0.2, "the ESS over the exact one");
      assertNear(rHat, 1, 0.01, "R-hat");
    });
  }

  const apart = (chain) => (chain === 0 ? 2 : 0);

  // The expected values are ArviZ's rank-normalised R-hat of the same draws.
  test("R-hat sees a chain that is apart from the rest", () => {
    const { share, rHat } = diagnose(0, 2000, apart);
    assertNear(rHat, 1.3261338, 1e-6);
    assert.ok(share < 0.01);
  });

  test("R-hat sees a drift that all chains share", () => {
    assertNear(diagnose(0, 2000, (_, along) => (along < 0.5 ? 0 : 2)).rHat, 1.4212304, 1e-6);
  });

  test("R-hat sees a chain that is apart, however heavy the tails", () => {
    assertNear(diagnose(0, 2000, apart, (value) => Math.sinh(8 * value)).rHat, 1.3261338, 1e-6);
  });

  test("R-hat sees a chain that is wider than the rest", () => {
    assertNear(diagnose(0, 2000, undefined, (value, chain) => value * (chain === 0 ? 3 : 1)).rHat, 1.1452947, 1e-6);
  });
});

describe("as-mh", () => {
  const options = { method: "as-mh", subspace: wrongSubspace(1), innerParticles: 2, seed: 1 };

  test("runs chains of any length and number, and reports their R-hat", async () => {
    const fit = await sample(curved.model, { ...options, chains: 3, particles: 2501, estimator: "one" });
    assertExact(fit, curved.exact(), 0.07);
    assert.equal(fit.draws("theta", 0).length, 3 * 2501);
    for (const rHat of fit.rHat("theta")) assertNear(rHat, 1, 0.02);
    for (const ess of fit.ess("theta")) assertBetween(ess, 200, 2501);
    assert.match(fit.summary(), /ess +r_hat\n/);
    assert.ok(!codesOf(fit).includes("not-converged"));
  });

  test("tunes its proposal to a posterior thousands of times narrower than the prior", async () => {
    const fit = await sample(plane, { method: "as-mh", particles: 1000, seed: 1 });
    assertBetween(fit.stages.at(-1).acceptance, 0.2, 0.5);
    assert.deepEqual(codesOf(fit), []);
  });

  test("warns when its steps are too short for the chains to meet", async () => {
    const fit = await sample(correlated.model, { ...options, stepSize: 0.01, particles: 300 });
    assert.match(fit.warnings.find(({ code }) => code === "not-converged").message, /R-hat of/);
  });

  for (const innerParticles of [1, 8]) {
    test(`warns when its only chain never moves, with ${innerParticles} inner points`, async () => {
      const fit = await sample(correlated.model, {
        ...options,
        innerParticles,
        chains: 1,
        stepSize: 1e4,
        particles: 200,
      });
      assert.match(fit.warnings.find(({ code }) => code === "not-converged").message, /about 0 of its 200 proposals/);
      assert.ok(fit.mcse("theta", 0) >= fit.sd("theta", 0) && fit.mcse("theta", 0) > 0);
    });
  }
});
