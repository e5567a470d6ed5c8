// What a model file's structure must look like before its tapes are run.

import { isRecipe, valueCount } from "../model/distributions/simulation.ts";
import type { Generation } from "../model/generation.ts";
import type { Latent } from "../model/latent/latent.ts";
import { spansOf, widthOf } from "../model/parameters.ts";
import type { Quantity } from "../model/recording.ts";
import { type Hierarchy, SITE_PARTS } from "../model/structure/hierarchy.ts";
import type { Normalisation, PriorModel } from "../model/structure/normalisation.ts";
import { type Densities, isRefusal, type Refusal, type Replicates } from "../model/structure/observations.ts";
import { type Block, numbersIn, type Run } from "../model/structure/row-blocks.ts";
import type { Simplices } from "../model/structure/simplices.ts";
import type { StepCheck } from "../model/structure/step-check.ts";
import type { Failures, ModelStructure } from "../model/structure/structure.ts";
import { range, sumOf } from "../numerics.ts";
import { INSTRUCTION_WORDS } from "../wasm/operations.ts";
import { hasValidScales, SCALE_WORDS } from "../wasm/scales.ts";
import type { Tape } from "../wasm/tape.ts";
import * as is from "./shapes.ts";
import { checkTape } from "./tape-check.ts";

export const SCALES = is.maybe(
  is.shape("a list of scales", (value) => value instanceof Uint32Array && value.length % SCALE_WORDS === 0),
);

/** `coordinates` are the whitened ones, if those are not its inputs. */
function tapeShape(inputs: number | is.Shape, outputs: number, coordinates?: number): is.Shape {
  const fields = is.record<Tape>({
    inputs: typeof inputs === "number" ? is.oneOf(inputs) : inputs,
    outputs: is.oneOf(outputs),
    workspaceRows: is.whole(),
    code: is.shape(
      "a list of instructions",
      (code) => code instanceof Uint32Array && code.length % INSTRUCTION_WORDS === 0,
    ),
    constants: is.numbers(),
    scales: SCALES,
  });
  return (value, path) => {
    fields(value, path);
    const tape = value as Tape;
    checkTape({ ...tape, scales: undefined }, path);
    is.shape("a tape whose scales are among its constants", () => hasValidScales(tape, coordinates ?? tape.inputs))(
      tape,
      path,
    );
  };
}

const indicesThat = (test: (index: number) => boolean): is.Shape =>
  is.shape(
    "a list of coordinates",
    (value) =>
      value instanceof Uint32Array && value.length > 0 && value.every(test) && new Set(value).size === value.length,
  );

function blocksShape(inputs: number | is.Shape, recipe: is.Shape): is.Shape {
  const runs = is.listOf(is.record<Run>({ rows: is.whole(1), recipe }), 1);
  const block = is.record<Block>({ runs, tape: is.LATER }, (value) => ({
    tape: tapeShape(inputs, sumOf(value.runs.map((run) => run.rows * valueCount(run.recipe)))),
  }));
  return is.listOf(block, 1);
}

const orRefusal = (shape: is.Shape): is.Shape =>
  is.maybe((value, path) => (isRefusal(value) ? is.record<Refusal>({ refusal: is.TEXT }) : shape)(value, path));

/** `width` is the number of the parameters' elements. */
function observationShapes(width: number): Record<"densities" | "replicates", is.Shape> {
  const asGiven = is.record({ kind: is.oneOf("given"), size: is.oneOf(1) });
  const densities = is.record<Densities>({
    name: is.maybe(is.TEXT),
    blocks: blocksShape(width, asGiven),
    factors: tapeShape(width, 1),
  });
  const replicates = is.record<Replicates>(
    {
      name: is.TEXT,
      blocks: blocksShape(is.whole(width), is.shape("a recipe", isRecipe)),
      shape: is.listOf(is.whole(1), 0, 2),
      observed: is.LATER,
    },
    ({ blocks, shape }) => {
      const size = sumOf(blocks.map(numbersIn));
      const isRight = shape.reduce((product, length) => product * length, 1) === size;
      return { shape: is.shape(`a shape of ${size} numbers`, () => isRight), observed: is.numbers(size) };
    },
  );
  return { densities: orRefusal(densities), replicates: orRefusal(is.listOf(replicates, 1)) };
}

const VARIABLE = is.record<Generation["data"][number]>(
  { name: is.TEXT, sizes: is.listOf(is.whole()), values: is.LATER },
  ({ sizes }) => ({
    values: is.numbers(sizes.reduce((count, size) => count * size, 1)),
  }),
);

const GENERATION = is.record<Generation>({
  quantities: is.QUANTITIES,
  text: is.TEXT,
  includes: is.listOf(is.listOf(is.TEXT, 2, 2)),
  seed: is.FINITE,
  data: is.listOf(VARIABLE),
});

/** The kernels trust a pattern's offsets and rows. */
function isPattern(value: unknown, size: number): boolean {
  const { starts, rows } = Object(value);
  if (!(starts instanceof Uint32Array && rows instanceof Uint32Array)) return false;
  const isColumn = (column: number): boolean =>
    starts[column] <= starts[column + 1] &&
    rows
      .subarray(starts[column], starts[column + 1])
      .every((row, at, own) => row > (own[at - 1] ?? column) && row < size);
  return starts.length === size + 1 && starts[0] === 0 && starts[size] === rows.length && range(size).every(isColumn);
}

/** `given` counts the inputs of its sites. */
export function latentShape(dimension: number, given = dimension): is.Shape {
  const later = is.LATER;
  const active = indicesThat((index) => index < dimension);
  const fields = { active, pattern: later, system: later, whiten: later, pullBack: later, sites: later };
  return is.record<Latent>(fields, ({ active, pattern, sites }) => {
    const effects = dimension - active.length;
    const count = Number(sites?.outputs ?? 0);
    return {
      pattern: is.shape("the pattern of a factor", (value) => effects > 0 && isPattern(value, effects)),
      system: (value, path) =>
        tapeShape(active.length + count, 2 * effects + pattern.rows.length, dimension)(value, path),
      whiten: tapeShape(dimension, dimension + 1),
      pullBack: sites ? tapeShape(2 * dimension, effects, dimension) : is.ABSENT,
      sites: is.maybe(tapeShape(given, count, dimension)),
    };
  });
}

const PRIOR_MODEL = is.record<PriorModel>(
  { names: is.listOf(is.TEXT, 1), quantities: is.QUANTITIES, tapes: is.LATER, latent: is.LATER },
  ({ quantities }) => {
    const inputs = sumOf(spansOf(quantities).map(({ coordinates }) => coordinates));
    const [likelihood, gradient, quantity] = [1, 1 + inputs, widthOf(quantities)].map((outputs) =>
      tapeShape(inputs, outputs),
    );
    return {
      tapes: is.record<PriorModel["tapes"]>({ likelihood, gradient, quantity }),
      latent: is.maybe(latentShape(inputs)),
    };
  },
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
    latent: is.maybe(latentShape(dimension)),
    normalisation: is.maybe(
      is.record<Normalisation>({ leftOut: is.FINITE, known: is.ADJUSTMENTS, rest: is.maybe(PRIOR_MODEL) }),
    ),
    topLevel: is.maybe(is.listOf(is.TEXT)),
    outcomes: is.maybe(is.OUTCOMES),
    simplices: is.maybe(simplices),
    stepCheck: is.maybe(stepCheck),
    failures: is.maybe(is.record<Failures>({ messages: is.listOf(is.TEXT), tape: tapeShape(dimension, 1) })),
    generation: is.maybe(GENERATION),
    notes: is.maybe(is.WARNINGS),
    ...observationShapes(widthOf(quantities.filter(({ isParameter }) => isParameter))),
  });
}
