import assert from "node:assert/strict";
import { test } from "node:test";
import { measure } from "../../bench/peers/measures.ts";

const truth = { means: [0], sds: [2], floor: 0, sdFloor: 0, source: "exact" };
const runsOf = (mean: number, sd: number) => [1, -1].map((sign) => ({ seconds: 3, means: [sign * mean], sds: [sd] }));

test("an entrant's time for a draw is the worse of its times by the means and by the sds", () => {
  assert.equal(measure(runsOf(0, 3), truth).worse.secondsPerDraw, 3 * 2 * 0.5 ** 2);
  assert.equal(measure(runsOf(1, 2), truth).worse.secondsPerDraw, 3 * 0.5 ** 2);
});

test("the reference's own error is subtracted, and no entrant is scored as finer than it", () => {
  const rough = { ...truth, floor: 1 / 16, sdFloor: 1 / 8 };
  const costs = (mean: number, sd: number): number[] => {
    const { means, sds } = measure(runsOf(mean, sd), rough);
    return [means.secondsPerDraw, sds.secondsPerDraw];
  };
  assert.deepEqual(costs(1, 3), [3 * (1 / 4 - 1 / 16), 3 * (1 / 2 - 1 / 8)]);
  assert.deepEqual(costs(0, 2), [3 / 16, 3 / 8]);
});
