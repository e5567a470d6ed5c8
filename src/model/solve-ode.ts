import { checkKeys, checkNumber, checkPositive, checkWhole } from "../checks.ts";
import { ActiveSmcError, describe } from "../errors.ts";
import { range, sumOf } from "../numerics.ts";
import { once } from "../once.ts";
import { Operation } from "../wasm/operations.ts";
import type { ProgramHeader } from "../wasm/programs.ts";
import { isList, type Numbers, readNumbers } from "./data.ts";
import { Expression } from "./expression.ts";
import { type Body, inputsOf, loopNode, type Pass, recordBody } from "./graph/body.ts";
import { add, multiply } from "./graph/elementwise.ts";
import { constant, type Node, peekId } from "./graph/node.ts";
import { Adjoints } from "./graph/reverse-mode.ts";
import { concatenate } from "./graph/rows.ts";
import { pathsOf, type State, scalarState, scalarsOf } from "./state.ts";
import { emitTape } from "./tape/emit.ts";

export interface OdeOptions {
  /** The time of the initial state. Default: 0. */
  start?: number;
  /** The error allowed in one step is `absoluteTolerance` plus this times a variable's size. Default: 10⁻⁶. */
  relativeTolerance?: number;
  /** Default: 10⁻¹⁰. */
  absoluteTolerance?: number;
  /** A solve that tries more steps than this, beside one for each of the times, fails. Default: 10,000. */
  maxSteps?: number;
}

function readOptions(
  options: unknown,
): Required<Pick<ProgramHeader, "Start" | "RelativeTolerance" | "AbsoluteTolerance" | "MostSteps">> {
  const given = checkKeys(
    options,
    ["start", "relativeTolerance", "absoluteTolerance", "maxSteps"],
    "solveOde's options",
  );
  const isTolerance = (value: number): boolean => value >= 1e-13 && value < 1;
  return {
    Start: checkNumber(given.start ?? 0, "solveOde's start", "a finite number", Number.isFinite),
    RelativeTolerance: checkNumber(
      given.relativeTolerance ?? 1e-6,
      "solveOde's relativeTolerance",
      "from 1e-13 to below 1",
      isTolerance,
    ),
    AbsoluteTolerance: checkPositive(given.absoluteTolerance ?? 1e-10, "solveOde's absoluteTolerance"),
    MostSteps: checkWhole(given.maxSteps ?? 10_000, "solveOde's maxSteps", 1, 10_000_000),
  };
}

function readTimes(times: unknown, start: number): Float64Array {
  if (!isList(times))
    throw new ActiveSmcError("invalid-data", `solveOde's times must be an array, not ${describe(times)}.`);
  const values = readNumbers(times, "solveOde's times");
  const row = values.findIndex((time, index) => time < (values[index - 1] ?? start));
  if (row < 0) return values;
  throw new ActiveSmcError(
    "invalid-data",
    `solveOde's times: row ${row} is ${values[row]}, which is before ${values[row - 1] ?? start}.`,
  );
}

/** Each variable's derivative in time, then that of its derivatives in the initial state and the captured values. */
function withSensitivities(body: Body, variables: number): Pass {
  const lengths = body.captured.map(({ length }) => length);
  const width = 1 + variables + sumOf(lengths);
  const state = range(variables).map((variable) => body.input(variable * width, 1));
  const sensitivities = range(variables).map((variable) => body.input(variable * width + 1, width - 1));
  const [time, ...captured] = [
    body.input(variables * width + sumOf(lengths), 1),
    ...inputsOf(body, variables * width, lengths),
  ];
  const slopes = body.resultsWith([...state, time], captured);
  const firstId = peekId();
  const outputs = slopes.flatMap((slope) => {
    const adjoints = new Adjoints();
    adjoints.addTerm(slope, peekId());
    adjoints.finish();
    const direct = concatenate([constant(new Float64Array(variables)), ...captured.map((input) => adjoints.of(input))]);
    const through = (sum: Node, value: Node, variable: number): Node => {
      const rate = adjoints.of(value);
      return rate.values?.[0] === 0 && rate.kind === "constant"
        ? sum
        : add(sum, multiply(rate, sensitivities[variable]));
    };
    return [slope, state.reduce(through, direct)];
  });
  return { operation: Operation.OdeAdjoint, body: emitTape(time.offset + 1, outputs, firstId) };
}

/**
 * Solves an ODE with error control, stiff or not. `derivative` is called once, and gets the time as an expression.
 * Returns, for each state variable, the vector of its values at `times`. They are NaN where the solve fails.
 */
export function solveOde(
  derivative: (state: Expression[], time: Expression) => State,
  initial: State,
  times: Numbers,
  options: OdeOptions = {},
): Expression[] {
  if (typeof derivative !== "function")
    throw new ActiveSmcError("invalid-model", `solveOde's derivative must be a function, not ${describe(derivative)}.`);
  const settings = readOptions(options);
  const table = readTimes(times, settings.Start);
  const start = scalarState(initial, "solveOde's initial state");
  const variables = start.length;
  const body = recordBody(variables + 1, (nodes) =>
    scalarState(
      derivative(scalarsOf(nodes.slice(0, variables)), new Expression(nodes[variables], false)),
      "The derivative",
      variables,
    ),
  );
  if (body.kinds.has(Operation.Scan) || body.kinds.has(Operation.Ode)) {
    throw new ActiveSmcError(
      "invalid-model",
      "solveOde's derivative cannot run scan or solveOde on its own state or time.",
    );
  }
  const lengths = body.captured.map(({ length }) => length);
  const time = body.input(variables + sumOf(lengths), 1);
  const state = inputsOf(
    body,
    0,
    start.map(() => 1),
  );
  const slopes = body.resultsWith([...state, time], inputsOf(body, variables, lengths));
  const forward = { operation: Operation.Ode, body: emitTape(time.offset + 1, slopes, peekId()) };
  const header = { ...settings, States: variables, Captured: sumOf(lengths), Columns: 1, Steps: table.length };
  const backward = once(() => withSensitivities(body, variables));
  return pathsOf(
    loopNode(concatenate([...start, ...body.captured]), header, table, forward, backward),
    variables,
    table.length,
  );
}
