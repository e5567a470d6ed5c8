import assert from "node:assert/strict";
import { describe, test } from "node:test";
import normalCdf from "@stdlib/stats-base-dists-normal-cdf";
import { formatBeside } from "../../src/fit/summary.ts";
import { equallyWeighted, weightedQuantiles } from "../../src/fit/weighted-draws.ts";
import { defineModel, normal, sample } from "../../src/index.ts";
import { assertNear, failure, summarise } from "../support/assertions.ts";

// Each posterior is normal, with half of its reading as its mean and a variance of a half.
const SD = Math.SQRT1_2;
const model = defineModel(({ param, observe, track }) => {
  const level = param("level", normal(0, 1));
  const pair = param("pair", normal(0, 1), 2);
  observe([1], normal(level, 1));
  observe([-2, 0.5], normal(pair, 1));
  track("total", pair.sum().add(level));
});
// The subspace is wrong and the last stage does not resample, so both kinds of weight are unequal.
const options = { method: "as-smc", subspace: { basis: [[1, 0, 0]] }, particles: 4000, schedule: [0.8, 1], seed: 1 };
const fit = await sample(model, { ...options, resampleThreshold: 0.7 });
const shareError = (share, ess) => Math.sqrt((share * (1 - share)) / ess);

describe("a fit", () => {
  test("gives a number for a scalar or an element, and an array for a vector", () => {
    assert.deepEqual(fit.names, ["level", "pair", "total"]);
    assert.equal(fit.stages.at(-1).resampled, false);
    for (const read of ["mean", "sd", "mcse", "ess", "sdError", "tailEss"]) {
      assert.equal(typeof fit[read]("total"), "number");
      assert.deepEqual(fit[read]("pair"), Float64Array.of(fit[read]("pair", 0), fit[read]("pair", 1)));
    }
    assertNear(fit.mean("pair", 0), -1, 4 * fit.mcse("pair", 0));
    assertNear(fit.sd("level"), SD, (4 * SD) / Math.sqrt(2 * fit.ess("level")));
    assertNear(fit.mcse("level"), fit.sd("level") / Math.sqrt(fit.ess("level")), 1e-12);
  });

  test("has the posterior's quantiles", () => {
    for (const probability of [0.025, 0.3, 0.5, 0.9]) {
      const reached = normalCdf(fit.quantile("pair", probability, 0), -1, SD);
      assertNear(reached, probability, 4 * shareError(probability, fit.ess("pair", 0)));
    }
    assert.equal(fit.quantile("pair", 0.3)[1], fit.quantile("pair", 0.3, 1));
  });

  test("has equally weighted draws, in one order for every name", () => {
    const [levels, pairs, totals] = fit.names.map((name) => fit.draws(name));
    assert.equal(totals.length, 4000 * 8);
    assert.ok(totals.every((total, draw) => Math.abs(levels[draw] + pairs[draw][0] + pairs[draw][1] - total) < 1e-12));
    const { mean, sd } = summarise(fit.draws("pair", 0));
    assertNear(mean, fit.mean("pair", 0), 2 * fit.mcse("pair", 0));
    assertNear(sd, fit.sd("pair", 0), 2 * fit.mcse("pair", 0));
  });

  test("takes the expectation of any function", () => {
    assertNear(
      fit.expectation(({ pair }) => pair[1]),
      fit.mean("pair", 1),
      1e-12,
    );
    assertNear(
      fit.expectation(({ total }) => (total - fit.mean("total")) ** 2),
      fit.sd("total") ** 2,
      1e-10,
    );
    const share = 1 - normalCdf(0, 0.5, SD);
    assertNear(
      fit.expectation(({ level }) => level > 0),
      share,
      4 * shareError(share, fit.ess("level")),
    );
  });

  test("hands out copies, and outlives later runs", async () => {
    const before = fit.summary();
    fit.mean("pair").fill(0);
    fit.draws("level").fill(0);
    await sample(model, { ...options, particles: 500, seed: 2 });
    assert.equal(fit.summary(), before);
  });

  test("sums itself up in a table", () => {
    const lines = fit.summary().split("\n");
    const cells = lines.map((line) => line.trim().split(/ +/));
    assert.deepEqual(cells[0], ["mean", "mcse", "sd", "5%", "50%", "95%", "ess", "tail_ess"]);
    assert.deepEqual(
      cells.slice(1, 5).map(([label]) => label),
      ["level", "pair[0]", "pair[1]", "total"],
    );
    assert.equal(new Set(lines.slice(0, 5).map((line) => line.length)).size, 1);
    const quantiles = [0.05, 0.5, 0.95].map((probability) => fit.quantile("level", probability));
    const numbers = [fit.mean("level"), fit.mcse("level"), fit.sd("level"), ...quantiles];
    assert.deepEqual(cells[1].slice(1), [
      ...numbers.map((value) => value.toFixed(3)),
      fit.ess("level").toFixed(0),
      fit.tailEss("level").toFixed(0),
    ]);
    assert.equal(lines[6], `log evidence ${fit.logEvidence.toFixed(3)} ± ${fit.logEvidenceError.toFixed(3)}`);
  });

  test("ends its summary with its warnings", async () => {
    const small = await sample(model, { method: "smc", particles: 20, seed: 1 });
    assert.match(small.summary(), /\nWarning \(low-ess\): The effective sample size of/);
  });

  test("names what is wrong with a question", () => {
    assert.throws(() => fit.mean("levl"), failure("unknown-name", /Did you mean "level"/));
    assert.throws(() => fit.draws("constructor"), failure("unknown-name"));
    assert.throws(() => fit.sd("pair", 2), failure("invalid-option", /from 0 to 1, not 2/));
    assert.throws(() => fit.quantile("level", 95), failure("invalid-option", /probability/));
    assert.throws(() => fit.rHat("level"), failure("invalid-option", /has none/));
    assert.throws(() => fit.schedule(0), failure("invalid-option", /number of stages/));
    assert.throws(() => fit.expectation("level"), failure("invalid-option", /takes a function/));
    assert.throws(() => fit.expectation(({ pair }) => pair), failure("callback-failed", /an array/));
  });
});

test("weighted quantiles place each draw at the middle of its weight, and ignore draws that have none", () => {
  const [values, weights] = [Float64Array.of(4, -99, 0, 2), Float64Array.of(0.25, 0, 0.5, 0.25)];
  assert.deepEqual(weightedQuantiles(values, weights, [0, 0.25, 0.4375, 0.625, 0.75, 1]), [0, 0, 1, 2, 3, 4]);
  assert.deepEqual(weightedQuantiles(Float64Array.of(10, 9, 1, 2), new Float64Array(4).fill(0.25), [0.5]), [5.5]);
});

test("equal weighting repeats each draw by its weight", () => {
  assert.deepEqual([...equallyWeighted(Float64Array.of(0, 0.75, 0.25, 0))], [1, 1, 1, 2]);
  assert.deepEqual([...equallyWeighted(new Float64Array(7).fill(1 / 7))], [0, 1, 2, 3, 4, 5, 6]);
});

test("a number is printed to the precision of its scale", () => {
  for (const [value, scale, text] of [
    [1234.5678, 0.5, "1234.568"],
    [1234.5678, 300, "1235"],
    [-0.00001, 1, "0.00"],
    [2.5e-9, 1e-10, "2.500e-9"],
    [Infinity, 1, "Infinity"],
  ])
    assert.equal(formatBeside(value, scale), text);
});
