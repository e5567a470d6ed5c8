import assert from "node:assert/strict";
import { test } from "node:test";
import { compare, defineModel, loadFit, normal, sample, saveFit } from "../../src/index.ts";
import { stanModel } from "../../src/stan/index.ts";
import { assertNear } from "../support/assertions.ts";

const Y = [1.5, 0.2, 2.4, 1.1];
const OPTIONS = { seed: 1, particles: 500 };

const stanOf = (likelihood, y) =>
  stanModel(
    `functions { void seen_lp(vector values, real m) { values ~ normal(m, 1); } }
    data { int N; vector[N] y; vector[N] x; } parameters { real m; } model { m ~ normal(0, 1); ${likelihood} }`,
    { N: y.length, y, x: y.map((_, at) => at) },
  );

const codesOf = (fits) => compare(fits).map(({ warnings }) => warnings.map(({ code }) => code).join());

test("the same outcomes have the same checksum, in any order and any spelling", async () => {
  const { outcomes } = defineModel(({ param, observe }) => observe(Y, normal(param("m", normal(0, 1)), 1))).source
    .structure;
  for (const likelihood of [
    "y ~ normal(m * x, 1);",
    "for (n in 1:N) target += log_mix(0.5, normal_lpdf(y[n] | m, 1), normal_lpdf(y[n] | 0, 1));",
    "for (value in y) value ~ normal(m, 1);",
    "seen_lp(y, m);",
  ])
    assert.deepEqual((await stanOf(likelihood, Y.toReversed())).source.structure.outcomes, outcomes, likelihood);
});

test("compare warns of fits to different data, and still ranks them", async () => {
  const fitOf = async (likelihood, y) => loadFit(saveFit(await sample(await stanOf(likelihood, y), OPTIONS)));
  const plain = await fitOf("y ~ normal(m, 1);", Y);
  assert.deepEqual(codesOf([plain, await fitOf("y ~ normal(m, 2);", Y)]), ["", ""]);
  for (const [likelihood, y] of [
    ["y ~ normal(m, 1);", Y.slice(1)],
    ["y ~ normal(m, 1);", Y.with(0, 1.6)],
    ["log(y) ~ normal(m, 1);", Y],
  ])
    assert.deepEqual(codesOf([plain, await fitOf(likelihood, y)]), ["different-data", "different-data"]);
});

test("compare names a vague prior that decides, and says what halving it would do", async () => {
  const fitOf = (width, y = Y) =>
    sample(
      defineModel(({ param, observe }) => {
        const level = param("level", normal(0, 100));
        observe(y, normal(width ? param("slope", normal(0, width)).mul([0, 1, 2, 3]).add(level) : level, 1));
      }),
      OPTIONS,
    );
  const [level, wide, half] = [await fitOf(0), await fitOf(1000), await fitOf(500)];
  const [, { warnings }] = compare({ level, wide });
  const [, change] = warnings[0].message.match(/about ([\d.]+) for slope\./);
  assertNear(Number(change), half.logEvidence - wide.logEvidence, 0.05, "the change");
  assert.deepEqual(codesOf([level, await fitOf(1)]), ["", ""]);
  const steep = [0, 10, 20, 30];
  assert.deepEqual(codesOf([await fitOf(0, steep), await fitOf(1000, steep)]), ["", ""]);
});
