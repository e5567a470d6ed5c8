// An instruction that runs a tape of its own, its body, has a program among the constants: a header, the body as a
// model file lays it out, and a table of data. Such instructions come in pairs, and write their own scratch rows.
//
//                 a                      c         result
//   Scan, Ode     given                            each state at each step; given; scratch
//   the adjoints  the result of the first  seeds   the gradient in what was given; scratch
//
// What is given is the initial state, the values that the body captured, and the inputs that depend on parameters.
import { INSTRUCTION_WORDS, Operation } from "./operations.ts";
import type { Tape } from "./tape.ts";

/** The places in the header. Those up to `MostSteps` hold whole numbers. */
export enum ProgramField {
  States = 0,
  Captured = 1,
  /** The inputs that depend on parameters, and those in the table. An ODE's one column holds its times. */
  Varying = 2,
  Columns = 3,
  Steps = 4,
  TapeNumbers = 5,
  MostSteps = 6,
  Start = 7,
  RelativeTolerance = 8,
  AbsoluteTolerance = 9,
}

export const PROGRAM_HEADER = 10;
/** An ODE's scratch has this many blocks of rows for its state and its stages, and this many rows for its control. */
export const [ODE_BLOCKS, ODE_LANE_ROWS] = [9, 10];
const TAPE_HEADER_NUMBERS = 3;

export type ProgramHeader = Partial<Record<Exclude<keyof typeof ProgramField, "TapeNumbers">, number>>;

export const isOde = (operation: Operation): boolean =>
  operation === Operation.Ode || operation === Operation.OdeAdjoint;
const isAdjoint = (operation: Operation): boolean =>
  operation === Operation.ScanAdjoint || operation === Operation.OdeAdjoint;

export function packProgram(header: ProgramHeader, body: Tape, table: Float64Array): Float64Array {
  const { inputs, outputs, workspaceRows, code, constants } = body;
  const numbers = TAPE_HEADER_NUMBERS + code.length / 2 + constants.length;
  const program = new Float64Array(PROGRAM_HEADER + numbers + table.length);
  for (const [name, value] of Object.entries({ ...header, TapeNumbers: numbers })) {
    program[ProgramField[name as keyof typeof ProgramField]] = value;
  }
  const words = new Uint32Array(program.buffer, 8 * PROGRAM_HEADER);
  words.set([inputs, outputs, workspaceRows, code.length / INSTRUCTION_WORDS, constants.length, 0]);
  words.set(code, 2 * TAPE_HEADER_NUMBERS);
  program.set(constants, PROGRAM_HEADER + numbers - constants.length);
  program.set(table, PROGRAM_HEADER + numbers);
  return program;
}

/** A view of the body, if it is as long as the header says. The program must hold that many numbers. */
export function bodyOf(program: Float64Array): Tape | undefined {
  const numbers = program[ProgramField.TapeNumbers];
  const words = new Uint32Array(program.buffer, program.byteOffset + 8 * PROGRAM_HEADER, 2 * numbers);
  const [inputs, outputs, workspaceRows, instructions, count] = words;
  if (numbers !== TAPE_HEADER_NUMBERS + (instructions * INSTRUCTION_WORDS) / 2 + count) return undefined;
  const code = words.subarray(2 * TAPE_HEADER_NUMBERS, 2 * (numbers - count));
  return {
    inputs,
    outputs,
    workspaceRows,
    code,
    constants: program.subarray(PROGRAM_HEADER + numbers - count, PROGRAM_HEADER + numbers),
  };
}

/** The rows that a program's instruction and its body take. `written` leaves out the first instruction's scratch. */
export function rowsOfProgram(
  operation: Operation,
  program: Float64Array,
  workspaceRows: number,
): Record<"given" | "written" | "result" | "inputs" | "outputs", number> {
  const [states, captured, varying, columns, steps] = program;
  const [isBackward, fixed] = [isAdjoint(operation), states + captured];
  const given = fixed + varying * steps;
  const written = states * steps + given;
  const solved = isBackward ? states * (1 + fixed) : states;
  const [inputs, outputs] = isOde(operation)
    ? [solved + captured + 1, solved]
    : [fixed + varying + columns + (isBackward ? states : 0), isBackward ? fixed + varying : states];
  const own = isOde(operation) ? ODE_BLOCKS * solved + 2 * states ** 2 + ODE_LANE_ROWS : outputs;
  return { given, written, inputs, outputs, result: (isBackward ? given : written) + inputs + own + workspaceRows };
}

export function suitsProgram(
  operation: Operation,
  program: Float64Array,
  body: Tape,
  rows: number,
  size: number,
): boolean {
  const { given, written, result, inputs, outputs } = rowsOfProgram(operation, program, body.workspaceRows);
  const hasTimes = program[ProgramField.Varying] === 0 && program[ProgramField.Columns] === 1;
  const isSized = rows === result && (isAdjoint(operation) ? size >= written : size === given);
  return isSized && body.inputs === inputs && body.outputs === outputs && (hasTimes || !isOde(operation));
}
