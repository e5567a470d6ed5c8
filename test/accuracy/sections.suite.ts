// Each section of `npm run validate` passes a sound sampler, and fails where a fault is planted and nowhere else.
import assert from "node:assert/strict";
import { test } from "node:test";
import { asSmc, costs, posteriordb, TARGETS } from "../../bench/accuracy/accuracy.ts";
import { COVERED, coverage, decays, falseAlarms, starved } from "../../bench/accuracy/honesty.ts";
import { failuresIn, formatReport } from "../../bench/accuracy/report.ts";
import { POSTERIORDB } from "../../bench/problems/reference.ts";
import { biasedEvidence, narrowSd, pretendRuns, scaledErrors, shiftedMean, warned } from "./planted.ts";

const SEEDS = 5;
const reportOf = (section, fault, only) => section(pretendRuns(fault, only), SEEDS);

async function assertFails(section, fault, only, columns, row = only) {
  const expected = columns.map((column) => `${row}: ${column}`);
  assert.deepEqual(failuresIn(await reportOf(section, fault, only)), expected);
}

/** The counts of each row, after its label and its number of runs. */
const countsIn = ({ rows }) => rows.map((row) => row.slice(2).map((cell) => Number(cell.text ?? cell)));

for (const section of [costs, posteriordb, asSmc, coverage, falseAlarms, starved, decays]) {
  test(`${section.name} passes a sound sampler`, async () => {
    const report = await reportOf(section);
    assert.deepEqual(failuresIn(report), []);
    assert.doesNotMatch(formatReport(report), /FAILS|\(/);
  });
}

for (const { name, cost } of TARGETS) {
  test(`a biased evidence, a shifted mean, a narrow sd and a costly run are caught on ${name}`, async () => {
    const byCost = cost === undefined ? [] : ["Cost by means"];
    await assertFails(costs, biasedEvidence(-0.2), name, ["Log evidence"]);
    await assertFails(costs, shiftedMean(0.5), name, ["Means", ...byCost]);
    await assertFails(costs, narrowSd(0.5), name, ["Sds"]);
    await assertFails(costs, (outcome) => ({ ...outcome, evaluations: 1e8 }), name, byCost);
    for (const fault of [biasedEvidence(0.05), shiftedMean(0.05), narrowSd(0.05)]) {
      await assertFails(falseAlarms, fault, name, ["Wrong"], "all 12");
    }
  });
}

test("a failing cell says what it must be", async () => {
  assert.match(
    formatReport(await reportOf(costs, biasedEvidence(1), "toy")),
    /\| toy .* 1 FAILS, must be at most 0.05 /,
  );
});

test("posteriordb catches a shifted mean and a narrow sd", async () => {
  for (const name of POSTERIORDB) {
    await assertFails(posteriordb, shiftedMean(0.2), name, ["Error of a mean, in sds"]);
    await assertFails(posteriordb, narrowSd(0.2), name, ["Error of an sd, in %"]);
  }
});

test("asSmc catches a biased evidence, a shifted mean and a wrong subspace", async () => {
  for (const [name] of (await reportOf(asSmc)).rows) {
    await assertFails(asSmc, biasedEvidence(-0.5), name, ["Log evidence"]);
    await assertFails(asSmc, shiftedMean(1), name, ["Means"]);
  }
  for (const name of ["plane", "banana"]) {
    await assertFails(asSmc, (outcome) => ({ ...outcome, activeDimension: 3 }), name, ["Active directions"]);
  }
});

for (const name of COVERED) {
  test(`coverage catches errors that are too small or too large, and a bias that all seeds share, on ${name}`, async () => {
    for (const [part, column] of Object.entries({ logEvidence: "Log evidence", mean: "Means", sd: "Sds" })) {
      for (const factor of [0.7, 1.5, Number.NaN])
        await assertFails(coverage, scaledErrors(part, factor), name, [column]);
    }
    await assertFails(coverage, biasedEvidence(0.005), name, ["Log evidence"]);
    for (const [part, column] of Object.entries({ mean: "Means", sd: "Sds" })) {
      const shift = (element) => ({
        ...element,
        [part]: { ...element[part], value: element[part].value - element[part].error },
      });
      await assertFails(coverage, (outcome) => ({ ...outcome, elements: outcome.elements.map(shift) }), name, [column]);
    }
  });
}

test("falseAlarms catches a sampler that always warns", () =>
  assertFails(falseAlarms, warned, undefined, ["Right, yet warned"], "all 12"));

test("falseAlarms catches errors that are too small, infinite or missing", async () => {
  for (const part of ["logEvidence", "mean", "sd"]) {
    for (const factor of [0.1, Infinity, Number.NaN]) {
      await assertFails(falseAlarms, scaledErrors(part, factor), undefined, ["Wrong"], "all 12");
    }
  }
});

for (const [section, faults] of [
  [starved, [biasedEvidence(0.05), shiftedMean(0.05), narrowSd(0.05)]],
  [decays, [shiftedMean(0.05), narrowSd(0.05)]],
]) {
  test(`${section.name} fails a wrong run unless it warns, and counts false alarms`, async () => {
    const { rows } = await reportOf(section);
    const each = (...shares) => rows.map(([, runs]) => shares.map((share) => share * Number(runs)));
    for (const fault of faults) {
      const silent = await reportOf(section, fault);
      assert.deepEqual(
        failuresIn(silent),
        rows.map(([label]) => `${label}: Wrong with no warning`),
      );
      assert.deepEqual(countsIn(silent), each(1, 0, 1, 0));
      const honest = await reportOf(section, (outcome) => warned(fault(outcome)));
      assert.deepEqual(failuresIn(honest), []);
      assert.deepEqual(countsIn(honest), each(1, 1, 0, 0));
    }
    assert.deepEqual(countsIn(await reportOf(section, warned)), each(0, 1, 0, 1));
  });
}

test("a reference with no means, or a run that lacks one, stops the validation", async () => {
  const runs = pretendRuns();
  const reference = (name) => ({ ...runs.reference(name), elements: [] });
  await assert.rejects(falseAlarms({ ...runs, reference }, SEEDS), /no means or sds/);
  const fault = (outcome) => ({ ...outcome, elements: outcome.elements.slice(1) });
  await assert.rejects(reportOf(falseAlarms, fault), /has no element 0/);
});

test("coverage names the quantity that is covered least", async () => {
  const { rows } = await reportOf(coverage, narrowSd(0.5), "eight_schools");
  // One of the six is never covered, and the others 96 times in 100.
  assert.equal(rows.find(([name]) => name === "eight_schools").at(-1), "sd of amplitude, 80.0%");
});
