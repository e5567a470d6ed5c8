// Stan's algebra solvers, all by Newton's method with backtracking.
import { detach } from "../../model/distributions/distribution.ts";
import { stack } from "../../model/expression.ts";
import { scan } from "../../model/scan.ts";
import { range } from "../../numerics.ts";
import { fault } from "../faults.ts";
import type { Builtin, Callable, Frame } from "../interpreter/machine.ts";
import {
  abs,
  add,
  divide,
  less,
  lifted,
  maximum,
  multiply,
  not,
  select,
  square,
  subtract,
} from "../terms/arithmetic.ts";
import { elementsOf, sum } from "../terms/reductions.ts";
import type { Scalar } from "../terms/term.ts";
import { checkSameSizes, known, listOf, matrixOf, sizesOf, Tensor, type Value, vectorOf } from "../values.ts";
import { recordApart } from "./apart.ts";
import { solveGeneral } from "./decompositions.ts";

/** Every point takes the same number of tries, of which a step that fails takes one. */
const TRIES = 80;
const BACKTRACK = 0.25;
/** Stan's default, for the length of the residuals. */
const TOLERANCE = 1e-6;
/** Of a central difference, relative to the variable's size, or to `SMALLEST` if that is more. */
const [DIFFERENCE, SMALLEST] = [1e-5, 1e-4];

const held = lifted(detach, (x) => x);

type Residuals = (point: Scalar[]) => Scalar[];

const squaredLength = (list: Scalar[]): Scalar => sum(list.map((entry) => square(entry)));

/** The Jacobian is held fixed, so that a step from the root has the derivatives of the implicit function. */
function newtonStep(residualsAt: Residuals, point: Scalar[]): Scalar[] {
  const columns = point.map((entry, at) => {
    const gap = multiply(maximum(abs(entry), SMALLEST), DIFFERENCE);
    const [above, below] = [add, subtract].map((move) => residualsAt(point.with(at, move(entry, gap))));
    return above.map((value, row) => held(divide(subtract(value, below[row]), multiply(gap, 2))));
  });
  const jacobian = matrixOf(point.length, point.length, (row, column) => columns[column][row]);
  return solveGeneral(jacobian, new Tensor([point.length, 1], residualsAt(point))).data;
}

function solve(system: Callable, guess: Value, extras: Value[], tolerance: Value, frame: Frame): Value {
  const { length } = listOf(guess);
  const residualsWith =
    (args: Value[], caller: Frame): Residuals =>
    (point) => {
      const result = system([vectorOf(point), ...args], caller);
      checkSameSizes([length], sizesOf(result));
      return listOf(result);
    };
  // The state is the best point, the step back from it to the next try, and its squared residuals.
  const tries = recordApart(2 * length + 1, extras, (state, args, caller) => {
    const [best, step, least] = [state.slice(0, length), state.slice(length, -1), state[2 * length]];
    const point = best.map((entry, at) => subtract(entry, step[at]));
    const size = squaredLength(residualsWith(args, caller)(point));
    const [isBetter, next] = [less(size, least), newtonStep(residualsWith(args, caller), point)];
    return [
      ...point.map((entry, at) => select(isBetter, entry, best[at])),
      ...next.map((entry, at) => select(isBetter, entry, multiply(step[at], BACKTRACK))),
      select(isBetter, size, least),
    ];
  });
  const root = elementsOf(undefined, [[...listOf(guess), ...tries.captured]], length, (given) => {
    const values = [...detach(given)];
    const start = [...values.slice(0, length), ...range(length).map(() => 0), Number.MAX_VALUE];
    const paths = scan((state) => tries.build(state, values.slice(length)), start, [range(TRIES)]);
    return detach(stack(paths.slice(0, length).map((path) => path.at(TRIES - 1))));
  });
  const residualsAt = residualsWith(extras, frame);
  const isUnsolved = not(less(squaredLength(residualsAt(root)), known(tolerance, "a tolerance") ** 2));
  const message = "The algebra solver found no root. Give it a better guess.";
  if (isUnsolved === 1) throw fault(message);
  frame.fail(isUnsolved, message);
  return vectorOf(newtonStep(residualsAt, root).map((step, at) => subtract(root[at], step)));
}

const packed: Builtin = ([guess, ...rest], { callee }, frame) =>
  solve(callee as Callable, guess, rest.slice(0, 3), rest[4] ?? TOLERANCE, frame);
const variadic: Builtin = ([guess, ...rest], { callee }, frame) =>
  solve(callee as Callable, guess, rest, TOLERANCE, frame);
const controlled: Builtin = ([guess, , tolerance, , ...rest], { callee }, frame) =>
  solve(callee as Callable, guess, rest, tolerance, frame);

export const ROOTS: Record<string, Builtin> = {
  algebra_solver: packed,
  algebra_solver_newton: packed,
  solve_newton: variadic,
  solve_powell: variadic,
  solve_newton_tol: controlled,
  solve_powell_tol: controlled,
};
