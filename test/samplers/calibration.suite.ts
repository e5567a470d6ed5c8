// Simulation-based calibration (Talts et al., 2018) of the default sampler: when the data are drawn from the model,
// the true value of any quantity is a draw from its posterior, so the posterior mass below it is uniform.
import assert from "node:assert/strict";
import { test } from "node:test";
import { defineModel, halfNormal, normal, sample } from "../../src/index.ts";
import { generator } from "../support/random.ts";

const [DATA_SETS, GROUPS, NOISE, BINS] = [400, 5, 0.6, 8];
/** χ² with 7 degrees of freedom is above this once in a thousand. */
const MOST_CHI_SQUARED = 24.3;

/** The misfit depends on the data, so it exposes a sampler that returns the prior. */
const QUANTITIES = {
  mu: ({ mu }) => mu,
  tau: ({ tau }) => tau,
  theta: ({ theta }) => theta[0],
  misfit: ({ theta }, y) => y.reduce((sum, value, group) => sum + (value - theta[group]) ** 2, 0),
};

async function chiSquares(dataSets, assumedNoise) {
  const random = generator(1);
  const counts = Object.keys(QUANTITIES).map(() => new Array(BINS).fill(0));
  for (let seed = 0; seed < dataSets; seed++) {
    const [mu, tau] = [2 * random.normal(), Math.abs(random.normal())];
    const theta = random.normals(GROUPS).map((value) => mu + tau * value);
    const y = theta.map((value) => value + NOISE * random.normal());
    const model = defineModel(({ param, observe }) => {
      const effects = normal(param("mu", normal(0, 2)), param("tau", halfNormal(1)));
      observe(y, normal(param("theta", effects, GROUPS), assumedNoise));
    });
    const fit = await sample(model, { seed, particles: 256 });
    Object.values(QUANTITIES).forEach((quantity, index) => {
      const truth = quantity({ mu, tau, theta }, y);
      const below = fit.expectation((draw) => quantity(draw, y) < truth);
      counts[index][Math.min(BINS - 1, Math.floor(below * BINS))]++;
    });
  }
  const expected = dataSets / BINS;
  return counts.map((bins) => bins.reduce((sum, count) => sum + (count - expected) ** 2 / expected, 0));
}

test("the ranks of a hierarchical model's true values are uniform", async () => {
  const statistics = await chiSquares(DATA_SETS, NOISE);
  assert.ok(Math.max(...statistics) < MOST_CHI_SQUARED, `χ² of ${Object.keys(QUANTITIES)} is ${statistics}`);
});

test("they are not when the fit assumes a third too little noise", async () => {
  const statistics = await chiSquares(DATA_SETS / 5, (2 / 3) * NOISE);
  assert.ok(Math.max(...statistics) > MOST_CHI_SQUARED, `χ² is only ${statistics}`);
});
