// The errors of sds and tail quantiles, against formulas for independent draws and against the spread over seeds.
import assert from "node:assert/strict";
import { test } from "node:test";
import { summarise as summariseDraws } from "../../src/fit/estimates.ts";
import { defineModel, normal, sample } from "../../src/index.ts";
import { warnOfResult } from "../../src/smc/diagnosis.ts";
import { assertBetween, rootMeanSquare } from "../support/assertions.ts";
import { generator } from "../support/random.ts";
import { workbench } from "../support/runs.ts";

const [COUNT, ROUNDS] = [4000, 8];
const model = defineModel(({ param, observe }) => observe(0, normal(param("x", normal(0, 1)), 1)));
const { engine, likelihood } = await workbench(model, 1);

/** Each particle is a family of its own, with a draw in each round. */
function estimatesOf(drawAt, count = COUNT) {
  const rows = Array.from({ length: ROUNDS }, (_, round) =>
    Array.from({ length: count }, (_, at) => drawAt(at, round)),
  );
  const shares = engine.batch(ROUNDS, count).assign(1 / ROUNDS);
  const draws = { blocks: rows.map((row) => engine.batchFrom(row, 1)), shares, tempered: shares };
  return summariseDraws(draws, engine.batch(1, count).assign(1 / count), { families: engine.indices(count) });
}

const normals = generator(1).normals(COUNT * ROUNDS);
/** Each particle keeps its distance from the centre and alternates its side: perfect for a mean, and poor for the rest. */
const mirrored = (at, round) => normals[at] * (-1) ** round;

test("independent normal draws have the textbook errors", () => {
  const { sdError, tailEss } = estimatesOf((at, round) => 3 * normals[at * ROUNDS + round]);
  assertBetween(sdError[0] / (3 / Math.sqrt(2 * COUNT * ROUNDS)), 0.94, 1.06, "the sd's error over σ / √(2n)");
  assertBetween(tailEss[0] / (COUNT * ROUNDS), 0.9, 1, "the tail's size over the draws");
});

test("draws that are good only for a mean get a large ess, but not a large tailEss or a small sdError", () => {
  const { ess, sdError, tailEss } = estimatesOf(mirrored);
  assertBetween(ess[0] / (COUNT * ROUNDS), 0.999, 1.001, "the size over the draws");
  assertBetween(sdError[0] * Math.sqrt(2 * COUNT), 0.9, 1.1, "the sd's error over that of one round");
  // A particle in a 10% tail spends half its rounds in each 5% tail, so the variance is 0.0225 against 0.0475.
  assertBetween(tailEss[0] / COUNT, 2, 2.25, "the tail's size over the particles");
});

test("low-ess heeds the tails", () => {
  const estimates = estimatesOf(mirrored, 30);
  assert.ok(estimates.ess[0] > 200);
  const warnings = [];
  warnOfResult({ likelihood, settings: {}, warn: (...warning) => warnings.push(warning.join(": ")) }, { estimates });
  assert.match(warnings.join(), /^low-ess: .* 240 for its mean, and \d\d for its 5% and 95% points/);
});

for (const options of [{ particles: 800 }, { method: "smc", particles: 1000 }, { method: "as-mh", particles: 500 }]) {
  test(`the reported errors match the spread over seeds with ${JSON.stringify(options)}`, async () => {
    const [ofSd, ofTail] = [[], []];
    for (let seed = 1; seed <= 60; seed++) {
      const fit = await sample(model, { ...options, seed });
      ofSd.push((fit.sd("x") - Math.SQRT1_2) / fit.sdError("x"));
      const share = fit.expectation(({ x }) => x < -1.644854 * Math.SQRT1_2);
      ofTail.push((share - 0.05) / Math.sqrt((0.05 * 0.95) / fit.tailEss("x")));
    }
    assertBetween(rootMeanSquare(ofSd), 0.7, 1.3, "the RMS score of the sd");
    assertBetween(rootMeanSquare(ofTail), 0.6, 1.3, "the RMS score of the lower tail");
  });
}
