// A tape is a list of instructions, each of eight u32: operation, rows, out, a, b, c, size, flags.
// The interpreter runs the whole list on one tile before the next, so dispatch is paid once for 64
// particles and the workspace stays in cache.

import { OperandFlag } from "../generated/operations";
import { bytesInTile, locate, ROW_BYTES, TILE } from "../layout";
import { execute } from "./execute";
import { addressOf } from "./operand";
import { codeOf, instructionsOf } from "./program";
import { trySingleRow } from "./single-row";

const INSTRUCTION_BYTES: usize = 32;

/** The base address of each space, at twice the space's flag. */
const bases = memory.data(16, 16);

/** @inline */
function resolve(operand: usize): usize {
  return operand + load<usize>((operand & OperandFlag.Constants) << 1, bases);
}

export function runTape(
  code: usize,
  instructions: i32,
  constants: usize,
  workspace: usize,
  count: i32,
  input: usize,
  inputStride: usize,
  output: usize,
  outputStride: usize,
): void {
  store<usize>(bases + 2 * OperandFlag.Workspace, workspace);
  store<usize>(bases + 2 * OperandFlag.Constants, constants);
  const end = code + instructions * INSTRUCTION_BYTES;
  for (let first = 0; first < count; first += TILE) {
    const bytes = bytesInTile(count, first);
    store<usize>(bases + 2 * OperandFlag.Input, locate(input, inputStride, first));
    store<usize>(bases + 2 * OperandFlag.Output, locate(output, outputStride, first));
    for (let next = code; next < end; next += INSTRUCTION_BYTES) {
      const operation = load<i32>(next);
      const rows = load<i32>(next, 4);
      const out = addressOf(resolve(load<usize>(next, 8)));
      const a = resolve(load<usize>(next, 12));
      const b = resolve(load<usize>(next, 16));
      const c = resolve(load<usize>(next, 20));
      if (rows == 1 && bytes == ROW_BYTES && trySingleRow(operation, out, a, b, c)) continue;
      execute(operation, rows, bytes, out, a, b, c, load<i32>(next, 24), load<i32>(next, 28));
    }
  }
}

/** Runs the body of a scan or an ODE on part of one tile, from inside an instruction of another tape. */
export function runBody(body: usize, workspace: usize, bytes: usize, input: usize, output: usize): void {
  const outer = v128.load(bases);
  const constants = codeOf(body) + instructionsOf(body) * INSTRUCTION_BYTES;
  runTape(codeOf(body), instructionsOf(body), constants, workspace, i32(bytes >> 3), input, 0, output, 0);
  v128.store(bases, outer);
}

/** One instruction over whole matrices, each operand with its own stride (0 for constants). */
export function operate(
  operation: i32,
  count: i32,
  rows: i32,
  size: i32,
  flags: i32,
  out: usize,
  outStride: usize,
  a: usize,
  aStride: usize,
  b: usize,
  bStride: usize,
  c: usize,
  cStride: usize,
): void {
  for (let first = 0; first < count; first += TILE) {
    execute(
      operation,
      rows,
      bytesInTile(count, first),
      locate(out, outStride, first),
      locate(a, aStride, first),
      locate(b, bStride, first),
      locate(c, cStride, first),
      size,
      flags,
    );
  }
}
