import assert from "node:assert/strict";
import { test } from "node:test";
import { compare, defineModel, normal, sample } from "../../src/index.ts";
import { assertEstimate, assertNear, codesOf, failure } from "../support/assertions.ts";

/** One observation of 1.5 with unit noise, of a mean with this prior sd. */
const fitWith = (sd, options) =>
  sample(
    defineModel(({ param, observe }) => observe(1.5, normal(param("mean", normal(0, sd)), 1))),
    options,
  );
const logEvidence = (sd) => -0.5 * (1.5 ** 2 / (1 + sd ** 2) + Math.log(2 * Math.PI * (1 + sd ** 2)));

const SDS = { wide: 30, apt: 1, tight: 0.1 };
const [wide, apt, tight] = [
  await fitWith(30, { seed: 1 }),
  await fitWith(1, { seed: 2 }),
  await fitWith(0.1, { seed: 3 }),
];

test("fits are ranked, with the exact Bayes factors and probabilities", () => {
  const [best, ...others] = compare({ wide, apt, tight });
  assert.deepEqual(
    [best, ...others].map(({ name }) => name),
    ["apt", "tight", "wide"],
  );
  assert.deepEqual([best.logEvidence, best.logBayesFactor, best.logBayesFactorError], [apt.logEvidence, 0, 0]);
  const total = Object.values(SDS).reduce((sum, sd) => sum + Math.exp(logEvidence(sd)), 0);
  for (const { name, logBayesFactor: mean, logBayesFactorError: error, probability } of others) {
    assertEstimate({ mean, error }, logEvidence(SDS[name]) - logEvidence(1), 0.01, `the log Bayes factor of ${name}`);
    assertNear(probability, Math.exp(logEvidence(SDS[name])) / total, 0.005);
  }
  assert.equal(others[1].logBayesFactorError, Math.hypot(wide.logEvidenceError, apt.logEvidenceError));
});

test("an array is named by position, and each fit's warnings come with it", async () => {
  const starved = await fitWith(10, { seed: 1, particles: 10 });
  assert.notDeepEqual(codesOf(starved), []);
  assert.deepEqual(
    compare([starved, apt]).map((entry) => [entry.name, codesOf(entry)]),
    [
      ["1", []],
      ["0", codesOf(starved)],
    ],
  );
});

test("anything but two fits or more is refused", () => {
  for (const input of [undefined, null, apt, [], [apt], { apt }, "fits"]) {
    assert.throws(() => compare(input), failure("invalid-option", /two fits or more/));
  }
  assert.throws(() => compare([apt, { logEvidence: 0 }]), failure("invalid-option", /A fit from sample/));
});
