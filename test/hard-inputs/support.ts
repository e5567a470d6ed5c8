// A hard problem with a known answer, written once as expressions and once as plain JavaScript.
import assert from "node:assert/strict";
import { describe, test } from "node:test";
import { METHODS } from "../../src/fit/provenance.ts";
import { callbackModel, defineModel, sample } from "../../src/index.ts";
import { assertEstimate, codesOf } from "../support/assertions.ts";

export { METHODS };
export const FORMS = ["traced", "callback"];

/** One test for each method, which gets the options of a small run. */
export function everyMethod(name, check) {
  describe(name, () => {
    for (const method of METHODS) test(method, () => check({ method, particles: 256, seed: 1 }));
  });
}

/** These warnings are about the model. Every other one says that the answer may be wrong. */
const REMARKS = ["undefined-likelihood", "undefined-gradient", "wrong-gradient", "prior-conflict"];

export const doubtsOf = (fit) => codesOf(fit).filter((code) => !REMARKS.includes(code));

export const logNormalDensity = (x, mean, sd) => -0.5 * ((x - mean) / sd) ** 2 - Math.log(sd * Math.sqrt(2 * Math.PI));

/** `prior` declares the parameters and returns them by name; `traced` and `plain` give the log-likelihood. */
export function modelOf({ prior, traced, plain }, form) {
  if (form === "callback") return callbackModel({ prior, logLikelihood: plain });
  return defineModel((builder) => builder.factor(traced(prior(builder))));
}

/** The evidence, and the mean and sd of the quantity "answer", lie within chance of the truth. */
export function assertRight(fit, { logEvidence, mean, sd }) {
  assertEstimate({ mean: fit.mean("answer"), error: fit.mcse("answer") }, mean, 0.15 * sd, "the mean");
  // The evidence may be exact but for rounding.
  const error = fit.logEvidenceError + 1e-15 * (1000 + Math.abs(logEvidence));
  assertEstimate({ mean: fit.logEvidence, error }, logEvidence, 0.6, "the log evidence");
  assert.ok(Math.abs(fit.sd("answer") / sd - 1) < 0.25, `the sd is ${fit.sd("answer")}, not ${sd}`);
}

/** A method gets the right answer. One that the problem names in `mayMiss` may warn instead. */
export function testProblem(problem, form, method, sizes = {}) {
  test(`${problem.name}: ${form}, ${method}`, async () => {
    const fit = await sample(modelOf(problem, form), { method, ...sizes, seed: 1 });
    assert.ok(![fit.logEvidence, fit.logEvidenceError, fit.mean("answer"), fit.mcse("answer")].some(Number.isNaN));
    if (!problem.mayMiss?.includes(method) || doubtsOf(fit).length === 0) assertRight(fit, problem.truth);
  });
}

/** The log of ∫ exp(logDensity), and the mean and sd of `value`, by the midpoint rule. */
export function quadrature(logDensity, from, to, value = (x) => x) {
  const NODES = 20000;
  const step = (to - from) / NODES;
  const nodes = Array.from({ length: NODES }, (_, index) => from + (index + 0.5) * step);
  const logs = nodes.map(logDensity);
  const peak = Math.max(...logs);
  const sum = (term) => nodes.reduce((total, x, index) => total + Math.exp(logs[index] - peak) * term(x), 0);
  const mass = sum(() => 1);
  const mean = sum(value) / mass;
  return {
    logEvidence: peak + Math.log(mass * step),
    mean,
    sd: Math.sqrt(sum((x) => (value(x) - mean) ** 2) / mass),
  };
}
