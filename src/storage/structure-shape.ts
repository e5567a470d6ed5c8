// What a model file's structure must look like before its tapes are run.

import { spansOf } from "../model/parameters.ts";
import type { Quantity } from "../model/recording.ts";
import { type Hierarchy, SITE_PARTS } from "../model/structure/hierarchy.ts";
import type { Simplices } from "../model/structure/simplices.ts";
import type { StepCheck } from "../model/structure/step-check.ts";
import type { ModelStructure } from "../model/structure/structure.ts";
import { sumOf } from "../numerics.ts";
import { INSTRUCTION_WORDS } from "../wasm/operations.ts";
import type { Tape } from "../wasm/tapes.ts";
import * as is from "./shapes.ts";
import { checkTape } from "./tape-check.ts";

function tapeShape(inputs: number, outputs: number): is.Shape {
  const fields = is.record<Tape>({
    inputs: is.oneOf(inputs),
    outputs: is.oneOf(outputs),
    workspaceRows: is.whole(),
    code: is.shape(
      "a list of instructions",
      (code) => code instanceof Uint32Array && code.length % INSTRUCTION_WORDS === 0,
    ),
    constants: is.numbers(),
  });
  return (value, path) => {
    fields(value, path);
    checkTape(value as Tape, path);
  };
}

const indicesThat = (test: (index: number) => boolean): is.Shape =>
  is.shape(
    "a list of coordinates",
    (value) =>
      value instanceof Uint32Array && value.length > 0 && value.every(test) && new Set(value).size === value.length,
  );

export function structureShape(dimension: number, quantities: readonly Quantity[]): is.Shape {
  const later = is.LATER;
  const hierarchy = is.record<Hierarchy>(
    {
      coordinates: indicesThat((index) => index < dimension),
      depth: is.whole(1),
      inward: later,
      outward: later,
      pullBack: later,
    },
    ({ coordinates: { length } }) => {
      const inputs = dimension + SITE_PARTS.length * length;
      return {
        inward: tapeShape(inputs, dimension + 1 + 4 * length),
        outward: tapeShape(inputs, dimension + 1),
        pullBack: tapeShape(inputs + dimension, dimension),
      };
    },
  );
  const sizeAt = (offset: number): number =>
    spansOf(quantities).find((span) => span.offset === offset && span.coordinates < span.size)?.size ?? 0;
  const simplices = is.record<Simplices>(
    { offsets: indicesThat((offset) => sizeAt(offset) > 0), toShares: later, fromShares: later },
    ({ offsets }) => {
      const shares = sumOf(Array.from(offsets, sizeAt));
      return { toShares: tapeShape(dimension, shares), fromShares: tapeShape(dimension + shares, dimension) };
    },
  );
  const stepCheck = is.record<StepCheck>({ steps: is.numbers(), tape: later }, ({ steps }) => ({
    tape: tapeShape(dimension, 2 * steps.length),
  }));
  return is.record<ModelStructure>({
    hierarchy: is.maybe(hierarchy),
    simplices: is.maybe(simplices),
    stepCheck: is.maybe(stepCheck),
  });
}
