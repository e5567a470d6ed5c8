// Against Stan itself. This needs Python and the package index, so `npm test` leaves it out.

import assert from "node:assert/strict";
import { test } from "node:test";
import { agreementOf } from "../../bench/stan/agreement.ts";
import { momentsOfFit } from "../../bench/stan/moments.ts";
import { askStan } from "../../bench/stan/stanli.ts";
import { sample } from "../../src/index.ts";
import { stanModel } from "../../src/stan/index.ts";
import { LIBRARY } from "../../src/stan/library/library.ts";
import { CASES, programOf } from "../cmdstan/functions.ts";
import { assertBetween } from "../support/assertions.ts";
import { CALLS, programCalling } from "./calls.ts";
import { DRAWS, drawing, STANS_DRAWING } from "./draws.ts";
import { dataOf, PROGRAMS } from "./support.ts";

const TOLERANCE = 1e-8;
/** These use tails whose slopes Stan only approximates, so Stan's values are differenced instead. */
const WITH_TAILS = ["TAILS", "bounds"];

function assertAgrees(name, agreement, ...more) {
  for (const part of ["target", WITH_TAILS.includes(name) ? "differenced" : "gradient", ...more]) {
    assertBetween(agreement[part], 0, TOLERANCE, `${name}: ${part}`);
  }
}

for (const [name, calls] of Object.entries(CALLS)) {
  test(`the functions among ${name} agree with Stan, constants included`, async () => {
    const agreement = await agreementOf({ text: programCalling(calls), data: {} }, programCalling(calls, true));
    assertAgrees(name, agreement, "constant", "sampled");
  });
}

for (const [name, text] of Object.entries(PROGRAMS)) {
  test(`the program ${name} has Stan's density`, async () => {
    // stanli lacks `jacobian +=`.
    const stans = text.replace(/jacobian (\+= \w+;)(.*?model \{)/s, "$2 target $1");
    const agreement = await agreementOf({ text, data: dataOf(12) }, stans);
    assertAgrees(name, agreement, ...(text.includes("unit_vector") ? [] : ["sampled"]));
  });
}

test("the comparison sees a change of one part in a million", async () => {
  const text = PROGRAMS["brms-multilevel"];
  const changed = text.replace("x[n];", "x[n] * 1.000001;");
  const { target, gradient, sampled } = await agreementOf({ text, data: dataOf(12) }, changed);
  for (const gap of [target, gradient, sampled]) assertBetween(gap, TOLERANCE / 10, 1e-4, "a difference");
});

test("random draws have Stan's distributions, on tapes and draw by draw", async () => {
  const stans = askStan("nuts", { text: STANS_DRAWING, data: {}, seed: 1, samples: 5000 }).elements.slice(
    -DRAWS.length,
  );
  for (const after of ["", "while (uniform_rng(0, 1) < 0.5) {}"]) {
    const ours = momentsOfFit(await sample(await stanModel(drawing(after)), { seed: 1 })).slice(1);
    for (const [index, stan] of stans.entries()) {
      const own = ours[index];
      assertBetween(
        Math.abs(own.mean - stan.mean) / Math.hypot(own.mcse, stan.mcse),
        0,
        4.5,
        `mean of ${DRAWS[index]}`,
      );
      assertBetween(
        Math.abs(own.sd - stan.sd) / Math.hypot(own.sdError, stan.sdError),
        0,
        4.5,
        `sd of ${DRAWS[index]}`,
      );
    }
    assert.equal(stans[0].name, "drawn[1]");
  }
});

test("every supported function is among those compared", () => {
  const words = new Set(
    [...Object.values(CALLS).flat(), ...Object.values(PROGRAMS), ...DRAWS, programOf(CASES, false)]
      .join()
      .match(/\w+(?=\()/g),
  );
  // These are operators, share all their code with a function that is compared, or are checked against an exact answer.
  const shared = /__$|^Fn|^ode_[a-z\d]+$|^reduce_sum_static$|^hmm_latent_rng$/;
  const missing = Object.values(LIBRARY)
    .flatMap(Object.keys)
    .filter((name) => !words.has(name) && !shared.test(name));
  assert.deepEqual(missing, []);
});
