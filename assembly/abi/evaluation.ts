import { element, lanesInTile, ROW_BYTES, TILE } from "../layout";
import { runTape } from "../tape/interpreter";
import { screenLogLikelihoods } from "../weights";
import { fromTile, holds, isMatrix, isVector, startOf, toTile } from "./arrays";
import { constantsOf, MODEL_BYTES, ModelField, OPEN_MARK, TAPE_HEADER_BYTES, TapeField, word } from "./records";
import { Status } from "./status";

const report = memory.data(16, 16);

function canEvaluate(model: usize, count: i32, points: usize, scratch: usize): bool {
  if (!holds(model, MODEL_BYTES >> 3, 8) || word(model, ModelField.Mark) != OPEN_MARK) return false;
  const hasScratch = holds(scratch, word(model, ModelField.ScratchBytes) >> 3, 8);
  return hasScratch && isMatrix(points, count, word(model, ModelField.Dimension));
}

/** Runs a tape on the tile of points from `first` on, and returns the address of its outputs. */
function runTile(tape: usize, count: i32, points: usize, first: i32, scratch: usize): usize {
  const input = startOf(scratch);
  const output = input + word(tape, TapeField.Inputs) * ROW_BYTES;
  const workspace = output + word(tape, TapeField.Outputs) * ROW_BYTES;
  const code = tape + TAPE_HEADER_BYTES;
  const lanes = lanesInTile(count, first);
  toTile(input, points, count, word(tape, TapeField.Inputs), first);
  runTape(code, word(tape, TapeField.Instructions), constantsOf(tape), workspace, lanes, input, 0, output, 0);
  return output;
}

/** Copies out a tile's log-likelihoods with −∞ for NaN, and returns the number of NaNs. */
function storeValues(output: usize, values: usize, count: i32, first: i32): i32 {
  const lanes = lanesInTile(count, first);
  screenLogLikelihoods(lanes, output, ROW_BYTES, report);
  memory.copy(element(values, first), output, usize(lanes) << 3);
  return load<i32>(report);
}

export function logLikelihood(model: usize, count: i32, points: usize, values: usize, scratch: usize): i32 {
  if (!canEvaluate(model, count, points, scratch) || !isVector(values, count)) return Status.InvalidArgument;
  let undefinedCount = 0;
  for (let first = 0; first < count; first += TILE) {
    const output = runTile(word(model, ModelField.LikelihoodTape), count, points, first, scratch);
    undefinedCount += storeValues(output, values, count, first);
  }
  return undefinedCount;
}

export function gradient(
  model: usize,
  count: i32,
  points: usize,
  values: usize,
  gradients: usize,
  scratch: usize,
): i32 {
  if (!canEvaluate(model, count, points, scratch)) return Status.InvalidArgument;
  const dimension = word(model, ModelField.Dimension);
  if (!isVector(values, count) || !isMatrix(gradients, count, dimension)) return Status.InvalidArgument;
  let undefinedCount = 0;
  for (let first = 0; first < count; first += TILE) {
    const output = runTile(word(model, ModelField.GradientTape), count, points, first, scratch);
    undefinedCount += storeValues(output, values, count, first);
    fromTile(output + ROW_BYTES, gradients, count, dimension, first);
  }
  return undefinedCount;
}

export function quantities(model: usize, count: i32, points: usize, out: usize, scratch: usize): i32 {
  if (!canEvaluate(model, count, points, scratch)) return Status.InvalidArgument;
  const elements = word(model, ModelField.Elements);
  if (!isMatrix(out, count, elements)) return Status.InvalidArgument;
  for (let first = 0; first < count; first += TILE) {
    fromTile(runTile(word(model, ModelField.QuantityTape), count, points, first, scratch), out, count, elements, first);
  }
  return Status.Ok;
}
