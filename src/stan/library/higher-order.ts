// The functions that call one of the program's own: ODE solvers, and sums over slices.
import { stack } from "../../model/expression.ts";
import { solveOde } from "../../model/solve-ode.ts";
import { range } from "../../numerics.ts";
import type { Builtin, Callable } from "../interpreter/machine.ts";
import { elementsOf } from "../terms/reductions.ts";
import {
  checkSameSizes,
  known,
  knownList,
  listOf,
  matrixOf,
  partsOf,
  sizesOf,
  type Tensor,
  type Value,
  vectorOf,
} from "../values.ts";
import { recordApart } from "./apart.ts";

/** A program may ask for a finer solve than these, and for more steps. It gets at least as good a one. */
const LOOSEST = { relativeTolerance: 1e-6, absoluteTolerance: 1e-10 };
const FINEST_RELATIVE = 1e-13;
const STEPS = { fewest: 10_000, most: 100_000 };

function optionsFor(controls: readonly Value[]): Parameters<typeof solveOde>[3] {
  const [relative = 1, absolute = 1, steps = 0] = controls.map((control) => known(control, "a tolerance"));
  return {
    relativeTolerance: Math.max(FINEST_RELATIVE, Math.min(relative, LOOSEST.relativeTolerance)),
    absoluteTolerance: Math.min(absolute, LOOSEST.absoluteTolerance),
    maxSteps: Math.min(STEPS.most, Math.max(STEPS.fewest, steps)),
  };
}

/** `extras` are the derivative's arguments after the time and the state. */
function solve(derivative: Callable, [initial, start, times]: Value[], extras: Value[], controls: Value[]): Value {
  const options = { ...optionsFor(controls), start: known(start, "the start of an ODE") };
  const at = knownList(times, "the times of an ODE");
  const { length: variables } = listOf(initial);
  const slopes = recordApart(variables + 1, extras, ([time, ...state], args, frame) => {
    const result = derivative([time, vectorOf(state), ...args], frame);
    checkSameSizes([variables], sizesOf(result));
    return listOf(result);
  });
  const paths = elementsOf(undefined, [[...listOf(initial), ...slopes.captured]], variables * at.length, (given) => {
    const captured = [...given].slice(variables);
    return stack(
      solveOde((state, time) => slopes.build([time, ...state], captured), given.slice(0, variables), at, options),
    );
  });
  return matrixOf(at.length, variables, (row, variable) => paths[variable * at.length + row]);
}

const reduceSum: Builtin = ([slice, , ...rest], { callee }, frame) => {
  const [count] = sizesOf(slice);
  return count === 0 ? 0 : (callee as Callable)([slice, 1, count, ...rest], frame);
};

export const HIGHER_ORDER: Record<string, Builtin> = {
  ...Object.fromEntries(
    ["rk45", "bdf", "adams", "ckrk"].flatMap((method): [string, Builtin][] => [
      [`ode_${method}`, (args, { callee }) => solve(callee as Callable, args, args.slice(3), [])],
      [`ode_${method}_tol`, (args, { callee }) => solve(callee as Callable, args, args.slice(6), args.slice(3, 6))],
    ]),
  ),
  ...Object.fromEntries(
    ["rk45", "bdf", "adams"].map((method): [string, Builtin] => [
      `integrate_ode_${method}`,
      (args, { callee }) => solve(callee as Callable, args, args.slice(3, 6), args.slice(6)),
    ]),
  ),
  reduce_sum: reduceSum,
  reduce_sum_static: reduceSum,
  map_rect([shared, ...byJob], { callee }, frame) {
    const lists = byJob.map((list) => partsOf(list as Tensor));
    return vectorOf(
      range(lists[0].length).flatMap((job) =>
        listOf((callee as Callable)([shared, ...lists.map((list) => list[job])], frame)),
      ),
    );
  },
};
