// The evidence of programs that brms writes, and the evidence as written against bridgesampling's.
import assert from "node:assert/strict";
import { test } from "node:test";
import { runR } from "../../bench/r.ts";
import { sample } from "../../src/index.ts";
import { stanModel } from "../../src/stan/index.ts";
import { assertNear } from "../support/assertions.ts";

for (const [name, { text, data }] of Object.entries(runR("test/brms/programs.R"))) {
  test(`${name}: with the likelihood switched off, the log evidence is 0`, async () => {
    assert.equal(data.prior_only, 1);
    const { logEvidence, warnings } = await sample(await stanModel(text, data), { seed: 1 });
    assertNear(logEvidence, 0, 0.02, "the log evidence");
    assert.deepEqual(
      warnings.filter(({ code }) => code.endsWith("-prior")),
      [],
    );
  });
}

const Y = [-1.2, -0.7, -1.5, -0.9, 2.1, 1.6, 2.4, 1.9, 2.8];
const PROGRAMS = {
  scale: `parameters { real a; real<lower=0> b; }
    model { target += normal_lpdf(a | 0, 3) + cauchy_lpdf(b | 0, 1) + normal_lpdf(y | a, b); }`,
  mixture: `parameters { ordered[2] m; } transformed parameters { real a = m[1]; real b = m[2]; }
    model {
      target += normal_lpdf(m | [-1, 2], 2);
      for (value in y) target += log_mix(0.5, normal_lpdf(value | a, 0.5), normal_lpdf(value | b, 0.5));
    }`,
  flat: "parameters { real a; real<lower=0> b; } model { target += logistic_lpdf(y | a, b) - log(b); }",
};

test("the log evidence as written is what bridgesampling estimates", async () => {
  const [fits, draws] = [{}, {}];
  for (const [name, text] of Object.entries(PROGRAMS)) {
    fits[name] = await sample(await stanModel(`data { vector[9] y; } ${text}`, { y: Y }), { seed: 1 });
    const [a, b] = ["a", "b"].map((parameter) => fits[name].draws(parameter));
    draws[name] = Array.from(a, (value, at) => [value, b[at]]);
  }
  const theirs = runR("test/brms/bridge.R", { y: Y, draws });
  for (const name of Object.keys(PROGRAMS)) assertNear(fits[name].logEvidenceAsWritten, theirs[name], 0.02, name);
});

test("every family and special term makes a model, but for com_poisson", async () => {
  const refused = [];
  for (const [name, { text, data }] of Object.entries(runR("test/brms/catalogue.R")))
    await stanModel(text, data).catch(() => refused.push(name));
  assert.deepEqual(refused, ["com_poisson, default priors", "com_poisson, proper priors"]);
});
