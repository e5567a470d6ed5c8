// The checks of src/storage/program-check.ts, apart from that of the body itself.
import { ODE_BLOCKS, ODE_LANE_ROWS, Operation, PROGRAM_HEADER, ProgramField } from "../generated/operations";
import { bodyOf, isAdjoint, setting } from "../tape/program";
import { INSTRUCTION_BYTES, TAPE_HEADER_BYTES, TapeField, word } from "./records";

const MOST_COUNT: f64 = 1e8;

/** Whether the constants at `program`, of which there are `available`, suit an instruction with these rows and size. */
export function isProgram(operation: i32, program: usize, available: f64, rows: f64, size: f64): bool {
  if (available < PROGRAM_HEADER) return false;
  for (let field = 0; field <= ProgramField.MostSteps; field++) {
    const count = setting(program, field);
    if (!(count >= 0 && count <= MOST_COUNT && count == floor(count))) return false;
  }
  const states = setting(program, ProgramField.States);
  const steps = setting(program, ProgramField.Steps);
  const varying = setting(program, ProgramField.Varying);
  const columns = setting(program, ProgramField.Columns);
  const numbers = setting(program, ProgramField.TapeNumbers);
  if (states * steps == 0 || 8 * numbers < f64(TAPE_HEADER_BYTES)) return false;
  if (PROGRAM_HEADER + numbers + columns * steps > available) return false;
  const body = bodyOf(program);
  const code = f64(word(body, TapeField.Instructions)) * f64(INSTRUCTION_BYTES);
  if (8 * numbers != f64(TAPE_HEADER_BYTES) + code + 8 * f64(word(body, TapeField.Constants))) return false;

  const isOde = operation == Operation.Ode || operation == Operation.OdeAdjoint;
  if (isOde && (varying != 0 || columns != 1)) return false;
  const isBackward = isAdjoint(operation);
  const fixed = states + setting(program, ProgramField.Captured);
  const given = fixed + varying * steps;
  const written = states * steps + given;
  const solved = isBackward ? states * (1 + fixed) : states;
  const inputs = isOde ? solved + fixed - states + 1 : fixed + varying + columns + (isBackward ? states : 0);
  const outputs = isOde ? solved : isBackward ? fixed + varying : states;
  if (f64(word(body, TapeField.Inputs)) != inputs || f64(word(body, TapeField.Outputs)) != outputs) return false;
  const own = isOde ? ODE_BLOCKS * solved + 2 * states * states + ODE_LANE_ROWS : outputs;
  const scratch = inputs + own + f64(word(body, TapeField.WorkspaceRows));
  return isBackward ? size >= written && rows == given + scratch : size == given && rows == written + scratch;
}
