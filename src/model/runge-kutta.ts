import { ActiveSmcError } from "../errors.ts";
import { checkLimit } from "../limits.ts";
import { type Numbers, readNumber, readNumbers } from "./data.ts";
import { type Expression, type Operand, stack } from "./expression.ts";
import { toState } from "./state.ts";
import { noteSolve, type Solve } from "./structure/step-check.ts";

export interface RungeKuttaOptions {
  /** The longest step. Each gap between two times is cut into equal steps of at most this. */
  step: number;
  /** The time of the initial state. Default: 0. */
  start?: number;
}

/** For each state variable, before any that the derivative takes: seven products and seven sums. */
const OPERATIONS_PER_STEP = 14;

/**
 * Solves an ODE by the classical fourth-order Runge-Kutta method with fixed steps.
 * Returns, for each state variable, the vector of its values at `times`.
 */
export function rungeKutta(
  derivative: (state: Expression[], time: number) => readonly Operand[] | Expression,
  initial: readonly Operand[] | Expression,
  times: Numbers,
  options: RungeKuttaOptions,
): Expression[] {
  const longest = readNumber(options?.step, "rungeKutta's step");
  if (longest <= 0) throw new ActiveSmcError("invalid-model", `rungeKutta's step must be positive, but is ${longest}.`);
  let time = readNumber(options.start ?? 0, "rungeKutta's start");
  let state = toState(initial, "rungeKutta's initial state");

  const slopes = (at: Expression[], when: number): Expression[] => {
    const result = toState(derivative(at, when), "The derivative");
    if (result.length === at.length) return result;
    throw new ActiveSmcError(
      "invalid-model",
      `The derivative has ${result.length} entries, but the state has ${at.length}.`,
    );
  };
  const along = (from: Expression[], slope: Expression[], distance: number): Expression[] =>
    from.map((value, index) => value.add(slope[index].mul(distance)));

  const solve: Solve = { step: longest, steps: [] };
  const path = Array.from(readNumbers(times, "rungeKutta's times"), (target, row) => {
    if (target < time)
      throw new ActiveSmcError("invalid-data", `rungeKutta's times: row ${row} is ${target}, which is before ${time}.`);
    // The margin keeps 0.3 / 0.1 from rounding up to a fourth step.
    const steps = Math.ceil(((target - time) / longest) * (1 - 1e-12));
    checkLimit("operations in a model", steps * state.length * OPERATIONS_PER_STEP, "Give rungeKutta a longer step.");
    const size = (target - time) / steps;
    for (let step = 0; step < steps; step++) {
      const now = time + step * size;
      const first = slopes(state, now);
      const second = slopes(along(state, first, size / 2), now + size / 2);
      const third = slopes(along(state, second, size / 2), now + size / 2);
      const fourth = slopes(along(state, third, size), now + size);
      state = along(along(along(along(state, first, size / 6), second, size / 3), third, size / 3), fourth, size / 6);
      solve.steps.push({ size, slopes: [first, second, third, fourth], end: state });
    }
    time = target;
    return state;
  });
  noteSolve(solve);
  return state.map((_, variable) => stack(path.map((point) => point[variable])));
}
