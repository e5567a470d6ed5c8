// The answer that each problem is judged against. The samplers had no part in any of them.
import { sharpGroups } from "../../problems/models.ts";
import { column, filesOf, loadProblem, type ProblemName } from "../../problems/reference.ts";
import { type Answer, exactly } from "../answer.ts";
import { exactArK, exactHierarchy, exactRadiataPine } from "./one-scale.ts";
import { storedFor } from "./stored.ts";

/** The problems whose evidence, means and sds are all known more precisely than a run gives them. */
export type Solved = Exclude<ProblemName, "gauss_mix" | "diamonds"> | "sharp_groups";

export function referenceOf(root: string, name: Solved): Answer {
  if (name === "sharp_groups") return exactHierarchy(sharpGroups());
  const files = filesOf(root, name);
  switch (name) {
    case "eight_schools":
      return exactHierarchy(files.json());
    case "arK":
      return exactArK(files.json());
    case "radiata_pine/model1":
      return exactRadiataPine(column(files.table, "y"), column(files.table, "x"));
    case "radiata_pine/model2":
      return exactRadiataPine(column(files.table, "y"), column(files.table, "z"));
    case "pima/model1":
    case "pima/model2":
    case "lotka_volterra":
    case "sonar":
      return storedFor(name, files);
    case "plane":
    case "banana":
    case "smoothing":
    case "toy": {
      const { logEvidence, elements } = loadProblem(root, name);
      if (logEvidence === undefined || elements.length === 0) {
        throw new Error(`The reference.json of ${name} must give the exact logEvidence and parameters.`);
      }
      return {
        logEvidence: exactly(logEvidence),
        elements: elements.map((known) => ({ ...known, mean: exactly(known.mean), sd: exactly(known.sd) })),
      };
    }
  }
}
