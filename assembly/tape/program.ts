// The constants of an instruction that runs a tape of its own: a header, that tape as a model file lays it out, and
// a table of data. src/wasm/programs.ts writes them, and says what the rows of each such instruction hold.
import { Operation, PROGRAM_HEADER, ProgramField } from "../generated/operations";
import { element } from "../layout";

const TAPE_HEADER_BYTES: usize = 24;

/** @inline */
export function setting(program: usize, field: ProgramField): f64 {
  return load<f64>(element(program, field));
}

/** @inline */
export function countOf(program: usize, field: ProgramField): i32 {
  return i32(setting(program, field));
}

/** @inline */
export function bodyOf(program: usize): usize {
  return element(program, PROGRAM_HEADER);
}

export function tableOf(program: usize): usize {
  return element(bodyOf(program), countOf(program, ProgramField.TapeNumbers));
}

/** @inline */
export function inputsOf(body: usize): i32 {
  return load<i32>(body);
}

/** @inline */
export function outputsOf(body: usize): i32 {
  return load<i32>(body, 4);
}

/** @inline */
export function instructionsOf(body: usize): i32 {
  return load<i32>(body, 12);
}

/** @inline */
export function codeOf(body: usize): usize {
  return body + TAPE_HEADER_BYTES;
}

/** @inline */
export function isAdjoint(operation: i32): bool {
  return operation == Operation.ScanAdjoint || operation == Operation.OdeAdjoint;
}
