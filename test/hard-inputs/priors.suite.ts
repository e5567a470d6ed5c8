import { combinations } from "../support/assertions.ts";
import { EDGE_PRIORS, MIXTURE_PRIORS } from "./priors.ts";
import { FORMS, METHODS, testProblem } from "./support.ts";

for (const { form, method } of combinations({ form: FORMS, method: METHODS })) {
  for (const problem of EDGE_PRIORS) testProblem(problem, form, method, method === "as-mh" ? {} : { particles: 1000 });
  // A few chains would pay for a whole tile of bisections at every step.
  if (method !== "as-mh") for (const problem of MIXTURE_PRIORS) testProblem(problem, form, method, { particles: 500 });
}
