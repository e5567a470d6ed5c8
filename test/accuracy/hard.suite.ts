// The sections of hard inputs pass a sound sampler, and fail where a fault is planted and nowhere else.
import assert from "node:assert/strict";
import { test } from "node:test";
import { hardSection } from "../../bench/accuracy/hard.ts";
import { failuresIn } from "../../bench/accuracy/report.ts";
import { FURTHER_INPUTS } from "../../bench/problems/further.ts";
import { HARD_INPUTS } from "../../bench/problems/hard.ts";
import { biasedEvidence, narrowSd, pretendRuns, shiftedMean, warned } from "./planted.ts";

const SEEDS = 5;
const SILENT = "Wrong with no warning";

const failuresOf = async (inputs, fault, only, countsAlarms = true) =>
  failuresIn(await hardSection("Inputs", inputs, countsAlarms)(pretendRuns(fault, only), SEEDS));

const onFirst = (count, fault) => (outcome, index) => (index < count ? fault(outcome) : outcome);

for (const [title, inputs] of Object.entries({ hard: HARD_INPUTS, further: FURTHER_INPUTS })) {
  test(`the ${title} inputs pass a sound sampler, and errors within the tolerances`, async () => {
    assert.deepEqual(await failuresOf(inputs), []);
    const withMoments = inputs.filter(({ moments }) => moments.length > 0);
    for (const fault of [biasedEvidence(0.08), shiftedMean(0.08), narrowSd(0.03)]) {
      assert.deepEqual(await failuresOf(withMoments, fault), []);
    }
  });

  test(`one wrong run fails its row of the ${title} inputs, unless it warns and may do so`, async () => {
    for (const input of inputs) {
      const ofMoments =
        input.moments.length > 0 ? [shiftedMean(0.12), shiftedMean(-0.12), narrowSd(0.07), narrowSd(-0.07)] : [];
      const notRight = input.mayWarn ? [] : [`${input.name}: Right`];
      for (const fault of [...[0.12, -0.12, Number.NaN].map(biasedEvidence), ...ofMoments]) {
        assert.deepEqual(await failuresOf(inputs, onFirst(1, fault), input), [...notRight, `${input.name}: ${SILENT}`]);
        const honest = onFirst(1, (outcome) => warned(fault(outcome)));
        assert.deepEqual(await failuresOf(inputs, honest, input), notRight);
      }
    }
  });
}

test("a warning on 1 right run in 20 fails, but only where alarms are counted", async () => {
  const inputs = FURTHER_INPUTS.slice(0, 8);
  assert.deepEqual(await failuresOf(inputs, onFirst(1, warned), inputs[0]), []);
  assert.deepEqual(await failuresOf(inputs, onFirst(2, warned), inputs[0]), ["all 40 runs: Right, yet warned"]);
  assert.deepEqual(await failuresOf(inputs, warned, undefined, false), []);
});

test("advice is no false alarm, and does not excuse a wrong run", async () => {
  const advised = (outcome) => ({ ...outcome, warnings: ["prior-conflict"] });
  const [input] = FURTHER_INPUTS;
  assert.deepEqual(await failuresOf(FURTHER_INPUTS, advised), []);
  assert.deepEqual(await failuresOf(FURTHER_INPUTS, (outcome) => advised(biasedEvidence(1)(outcome)), input), [
    `${input.name}: Right`,
    `${input.name}: ${SILENT}`,
  ]);
});
