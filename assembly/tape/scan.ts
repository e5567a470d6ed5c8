// A recursion over the rows of some inputs, whose body is a tape, and its adjoint.
import { ProgramField } from "../generated/operations";
import { element, fillRow, ROW_BYTES } from "../layout";
import { runBody } from "./interpreter";
import { bodyOf, countOf, inputsOf, outputsOf, tableOf } from "./program";
import { addRow, clearRows, copyRow, copyRows, rowAt } from "./rows";

/** Puts one step's inputs after the state and the captured values: first those in `varying`, then the data. */
function loadStep(program: usize, input: usize, varying: usize, step: i32, bytes: usize): void {
  const steps = countOf(program, ProgramField.Steps);
  const table = tableOf(program);
  let row = rowAt(input, countOf(program, ProgramField.States) + countOf(program, ProgramField.Captured));
  for (let column = 0; column < countOf(program, ProgramField.Varying); column++, row += ROW_BYTES) {
    copyRow(row, rowAt(varying, column * steps + step), bytes);
  }
  for (let column = 0; column < countOf(program, ProgramField.Columns); column++, row += ROW_BYTES) {
    fillRow(row, bytes, v128.load64_splat(element(table, column * steps + step)));
  }
}

export function scan(rows: i32, bytes: usize, out: usize, given: usize, program: usize): void {
  const body = bodyOf(program);
  const states = countOf(program, ProgramField.States);
  const steps = countOf(program, ProgramField.Steps);
  const fixed = states + countOf(program, ProgramField.Captured);
  const size = fixed + countOf(program, ProgramField.Varying) * steps;
  const input = rowAt(out, states * steps + size);
  const output = rowAt(input, inputsOf(body));
  clearRows(input, rows - states * steps - size, bytes);
  copyRows(rowAt(out, states * steps), given, size, bytes);
  copyRows(input, given, fixed, bytes);
  for (let step = 0; step < steps; step++) {
    loadStep(program, input, rowAt(given, fixed), step, bytes);
    runBody(body, rowAt(output, states), bytes, input, output);
    for (let state = 0; state < states; state++) {
      copyRow(rowAt(out, state * steps + step), rowAt(output, state), bytes);
      copyRow(rowAt(input, state), rowAt(output, state), bytes);
    }
  }
}

/** `path` is what `scan` wrote, and `seeds` its adjoint. */
export function scanAdjoint(rows: i32, bytes: usize, out: usize, path: usize, program: usize, seeds: usize): void {
  const body = bodyOf(program);
  const states = countOf(program, ProgramField.States);
  const steps = countOf(program, ProgramField.Steps);
  const varying = countOf(program, ProgramField.Varying);
  const fixed = states + countOf(program, ProgramField.Captured);
  const given = rowAt(path, states * steps);
  const input = rowAt(out, fixed + varying * steps);
  const output = rowAt(input, inputsOf(body));
  const carried = rowAt(input, inputsOf(body) - states);
  clearRows(out, rows, bytes);
  copyRows(input, given, fixed, bytes);
  for (let step = steps - 1; step >= 0; step--) {
    for (let state = 0; state < states; state++) {
      const before = step > 0 ? rowAt(path, state * steps + step - 1) : rowAt(given, state);
      copyRow(rowAt(input, state), before, bytes);
      addRow(rowAt(carried, state), rowAt(output, state), rowAt(seeds, state * steps + step), bytes);
    }
    loadStep(program, input, rowAt(given, fixed), step, bytes);
    runBody(body, rowAt(output, outputsOf(body)), bytes, input, output);
    for (let row = states; row < fixed; row++) addRow(rowAt(out, row), rowAt(out, row), rowAt(output, row), bytes);
    for (let column = 0; column < varying; column++) {
      copyRow(rowAt(out, fixed + column * steps + step), rowAt(output, fixed + column), bytes);
    }
  }
  copyRows(out, output, states, bytes);
}
