import { once } from "../../once.ts";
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

/** Each part is compiled when it is first read. */
export function structureOf(recording: Recording): ModelStructure {
  const hierarchy = once(() => compileHierarchy(recording));
  const simplices = once(() => compileSimplices(recording));
  const stepCheck = once(() => compileStepCheck(recording.dimension, recording.solves));
  return {
    get hierarchy() {
      return hierarchy();
    },
    get simplices() {
      return simplices();
    },
    get stepCheck() {
      return stepCheck();
    },
  };
}
