// A part of the cross of problems, forms and methods. likelihoods.suite.ts and priors.suite.ts run all of it.
import { sample } from "../../src/index.ts";
import { assertNear } from "../support/assertions.ts";
import { BASIC, TWO_MODES } from "./likelihoods.ts";
import { EDGE_PRIORS, MIXTURE_PRIORS } from "./priors.ts";
import { everyMethod, METHODS, modelOf, testProblem } from "./support.ts";

const inTurn = (index) => METHODS[index % METHODS.length];

for (const [index, problem] of BASIC.entries()) {
  for (const method of METHODS) testProblem(problem, "traced", method, { particles: 2000 });
  testProblem(problem, "callback", inTurn(index), { particles: 2000 });
}
for (const [index, problem] of EDGE_PRIORS.entries())
  testProblem(problem, "traced", inTurn(index), { particles: 1000 });
for (const problem of MIXTURE_PRIORS) testProblem(problem, "traced", "smc", { particles: 500 });

everyMethod("two distant modes in one of 20 directions get their masses", async ({ method, seed }) => {
  const fit = await sample(modelOf(TWO_MODES, "traced"), { method, seed });
  assertNear(fit.mean("answer"), 0.7, 0.03, "the upper mode's mass");
});
