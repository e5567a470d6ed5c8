// This library as an entrant. Its bundle imports the built package in place of the source.
import { sample } from "../../../src/index.ts";
import { loadProblem } from "../../problems/reference.ts";
import { serve } from "../exchange.ts";

const listOf = (value: number | Iterable<number>): number[] => (typeof value === "number" ? [value] : [...value]);

await serve(({ root, problem, settings }) => {
  const { model } = loadProblem(root, problem);
  return async (seed) => {
    const fit = await sample(model, { ...settings, seed });
    return {
      means: fit.names.flatMap((name) => listOf(fit.mean(name))),
      sds: fit.names.flatMap((name) => listOf(fit.sd(name))),
      logEvidence: fit.logEvidence,
    };
  };
});
