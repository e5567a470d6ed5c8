import { combinations } from "../support/assertions.ts";
import { BASIC, VARIED } from "./likelihoods.ts";
import { FORMS, METHODS, testProblem } from "./support.ts";

for (const { problem, form, method } of combinations({
  problem: [...BASIC, ...VARIED],
  form: FORMS,
  method: METHODS,
})) {
  testProblem(problem, form, method, method === "as-mh" ? undefined : 1000);
}
