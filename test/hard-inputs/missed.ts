import assert from "node:assert/strict";
import { test } from "node:test";
import { isRight } from "../../bench/accuracy/hard.ts";
import { outcomeOf } from "../../bench/accuracy/runs.ts";
import { isWarned } from "../../bench/accuracy/verdict.ts";
import { HARD_INPUTS, modelOfInput } from "../../bench/problems/hard.ts";
import { sample } from "../../src/index.ts";

export const inputNamed = (name) => HARD_INPUTS.find((input) => input.name === name);

/** The fit is right and casts no doubt on itself, unless the input is one that may warn instead. */
export function assertSolved(input, fit) {
  const outcome = outcomeOf(fit);
  if (!input.mayWarn || !isWarned(outcome)) assert.ok(isRight(input, outcome) && !isWarned(outcome), fit.summary());
}

export function testInput(input, seed) {
  test(`${input.name}, seed ${seed}`, async () => assertSolved(input, await sample(modelOfInput(input), { seed })));
}
