import type { Recording } from "../recording.ts";
import { compileHierarchy, type Hierarchy } from "./hierarchy.ts";
import { compileSimplices, type Simplices } from "./simplices.ts";
import { compileStepCheck, type StepCheck } from "./step-check.ts";

/** What a model's graph shows beyond its likelihood, as plain data. Each part is left out where it does not apply. */
export interface ModelStructure {
  readonly hierarchy?: Hierarchy;
  readonly simplices?: Simplices;
  readonly stepCheck?: StepCheck;
}

export function compileStructure(recording: Recording): ModelStructure {
  return {
    hierarchy: compileHierarchy(recording),
    simplices: compileSimplices(recording),
    stepCheck: compileStepCheck(recording.dimension, recording.solves),
  };
}
