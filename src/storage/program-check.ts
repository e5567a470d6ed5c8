// The program of a scan or an ODE must describe the rows that its instruction claims. tape-check.ts checks its body.
import type { Operation } from "../wasm/operations.ts";
import { bodyOf, PROGRAM_HEADER, ProgramField, suitsProgram } from "../wasm/programs.ts";
import type { Tape } from "../wasm/tape.ts";

const MOST_COUNT = 1e8;

/** The body of a sound program. `program` runs on to the end of the tape's constants. */
export function soundBody(operation: Operation, program: Float64Array, rows: number, size: number): Tape | undefined {
  const isCount = (count: number): boolean => Number.isInteger(count) && count >= 0 && count <= MOST_COUNT;
  if (program.length < PROGRAM_HEADER || !program.subarray(0, ProgramField.MostSteps + 1).every(isCount))
    return undefined;
  const [states, , , columns, steps, numbers] = program;
  if (states * steps === 0 || PROGRAM_HEADER + numbers + columns * steps > program.length) return undefined;
  const body = bodyOf(program);
  return body && suitsProgram(operation, program, body, rows, size) ? body : undefined;
}
