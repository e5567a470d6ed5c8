// Weights, and the choices that they decide: which particles breed, and which proposals stand.
import { bytesInTile, element, ROW_BYTES, TILE } from "../layout";
import { acceptOrReject } from "../proposals";
import { fillUniform } from "../random";
import { stratifiedAncestors } from "../resampling";
import { logMeanExp as reduceTile } from "../tape/reductions";
import { normalise as normalisePadded } from "../weights";
import {
  copyVector,
  divideVector,
  fromTile,
  isIntegers,
  isMatrix,
  isScratch,
  isVector,
  startOf,
  toTile,
  totalWeight,
  vectorBytes,
} from "./arrays";
import { keyOf } from "./draws";
import { Status } from "./status";

/** Whether no value is NaN or +∞. */
function areLogWeights(values: usize, length: i32): bool {
  for (let index = 0; index < length; index++) if (!(load<f64>(element(values, index)) < Infinity)) return false;
  return true;
}

/** @inline */
function integer(pointer: usize, index: i32): usize {
  return pointer + (usize(index) << 2);
}

export function normalise(count: i32, logWeights: usize, weights: usize, summary: usize, scratch: usize): i32 {
  const hasArrays = isVector(logWeights, count) && isVector(weights, count) && isVector(summary, 2);
  if (!hasArrays || !isScratch(scratch, count, 1)) return Status.InvalidArgument;
  if (!areLogWeights(logWeights, count)) return Status.InvalidValue;
  const input = startOf(scratch);
  const output = input + usize(vectorBytes(count));
  copyVector(input, logWeights, count);
  normalisePadded(count, input, output, summary);
  copyVector(weights, output, count);
  return Status.Ok;
}

export function logMeanExp(count: i32, columns: i32, x: usize, out: usize, scratch: usize): i32 {
  const hasArrays = columns > 0 && isMatrix(x, count, columns) && isVector(out, count);
  if (!hasArrays || !isScratch(scratch, count, columns)) return Status.InvalidArgument;
  if (!areLogWeights(x, count * columns)) return Status.InvalidValue;
  const output = startOf(scratch);
  const input = output + ROW_BYTES;
  for (let first = 0; first < count; first += TILE) {
    toTile(input, x, count, columns, first);
    reduceTile(columns, bytesInTile(count, first), output, input);
    fromTile(output, out, count, 1, first);
  }
  return Status.Ok;
}

export function resample(
  seed: u32,
  stream: u32,
  count: i32,
  weights: usize,
  draws: i32,
  ancestors: usize,
  scratch: usize,
): i32 {
  const longest = max(count, draws);
  const hasArrays = isVector(weights, count) && isIntegers(ancestors, draws);
  if (!hasArrays || !isScratch(scratch, longest, 1)) return Status.InvalidArgument;
  const total = totalWeight(weights, count);
  if (total == 0) return Status.InvalidValue;
  if (draws == 0) return Status.Ok;
  const shares = startOf(scratch);
  const uniforms = shares + usize(vectorBytes(longest));
  const chosen = uniforms + usize(vectorBytes(longest));
  divideVector(shares, weights, count, total);
  fillUniform(keyOf(seed, stream), draws, 1, uniforms, ROW_BYTES);
  stratifiedAncestors(count, shares, draws, uniforms, chosen);
  memory.copy(ancestors, chosen, usize(draws) << 2);
  return Status.Ok;
}

export function gather(count: i32, columns: i32, x: usize, draws: i32, ancestors: usize, out: usize): i32 {
  const hasArrays = isMatrix(x, count, columns) && isIntegers(ancestors, draws) && isMatrix(out, draws, columns);
  if (!hasArrays) return Status.InvalidArgument;
  for (let draw = 0; draw < draws; draw++) {
    if (load<u32>(integer(ancestors, draw)) >= u32(count)) return Status.InvalidValue;
  }
  for (let draw = 0; draw < draws && columns > 0; draw++) {
    copyVector(element(out, draw * columns), element(x, load<i32>(integer(ancestors, draw)) * columns), columns);
  }
  return Status.Ok;
}

/** Returns the number accepted. */
export function accept(seed: u32, stream: u32, count: i32, logRatios: usize, accepted: usize, scratch: usize): i32 {
  const hasArrays = isVector(logRatios, count) && isIntegers(accepted, count);
  if (!hasArrays || !isScratch(scratch, count, 1)) return Status.InvalidArgument;
  const input = startOf(scratch);
  const outcomes = input + usize(vectorBytes(count));
  copyVector(input, logRatios, count);
  const total = acceptOrReject(keyOf(seed, stream), count, input, outcomes);
  for (let index = 0; index < count; index++) {
    store<i32>(integer(accepted, index), i32(load<f64>(element(outcomes, index)) != 0));
  }
  return total;
}

export function keepAccepted(count: i32, columns: i32, accepted: usize, proposed: usize, current: usize): i32 {
  const hasRows = isMatrix(proposed, count, columns) && isMatrix(current, count, columns);
  if (!hasRows || !isIntegers(accepted, count)) return Status.InvalidArgument;
  for (let index = 0; index < count && columns > 0; index++) {
    if (load<i32>(integer(accepted, index)) == 0) continue;
    copyVector(element(current, index * columns), element(proposed, index * columns), columns);
  }
  return Status.Ok;
}
