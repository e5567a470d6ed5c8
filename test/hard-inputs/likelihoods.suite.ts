import { combinations } from "../support/assertions.ts";
import { BASIC, LONG, VARIED } from "./likelihoods.ts";
import { FORMS, METHODS, testProblem } from "./support.ts";

for (const { form, method } of combinations({ form: FORMS, method: METHODS })) {
  const sized = (particles) => (method === "as-mh" ? {} : { particles });
  for (const problem of [...BASIC, ...VARIED]) testProblem(problem, form, method, sized(1000));
  const inner = method === "auto" || method === "smc" ? {} : { innerParticles: 2 };
  for (const problem of LONG) testProblem(problem, form, method, { ...sized(500), ...inner });
}
