import { ActiveSmcError, describe } from "../errors.ts";
import { sumOf } from "../numerics.ts";
import { once } from "../once.ts";
import { Operation } from "../wasm/operations.ts";
import { isList } from "./data.ts";
import { commonSize, Expression, type Operand, toExpression } from "./expression.ts";
import { inputsOf, loopNode, type Pass, recordBody } from "./graph/body.ts";
import { add, multiply } from "./graph/elementwise.ts";
import { constant, type Node, peekId, valuesOf } from "./graph/node.ts";
import { Adjoints } from "./graph/reverse-mode.ts";
import { concatenate } from "./graph/rows.ts";
import { pathsOf, type State, scalarState, scalarsOf } from "./state.ts";
import { emitTape } from "./tape/emit.ts";

function readColumns(inputs: unknown): { columns: Node[]; steps: number } {
  const isVector = (input: unknown): boolean => isList(input) || (input instanceof Expression && input.isVector);
  if (!isList(inputs) || inputs.length === 0 || !Array.from(inputs).every(isVector)) {
    throw new ActiveSmcError(
      "invalid-model",
      `scan's inputs must be a list of vectors, such as [y] or [x, y], not ${isList(inputs) ? "this list" : describe(inputs)}.`,
    );
  }
  const vectors = Array.from(inputs, (input, index) => toExpression(input, `scan's input ${index}`, false));
  return { columns: vectors.map(({ node }) => node), steps: commonSize(vectors, "scan's inputs") as number };
}

/**
 * Runs a recursion along some vectors of one length. `step` gets the state and one element of each input, and gives
 * the next state. It is called once, so the model's size does not grow with the inputs' length.
 * Returns, for each state variable, the vector of its values after each row.
 */
export function scan(
  step: (state: Expression[], row: Expression[]) => State,
  initial: State,
  inputs: readonly Operand[],
): Expression[] {
  if (typeof step !== "function")
    throw new ActiveSmcError("invalid-model", `scan's step must be a function, not ${describe(step)}.`);
  const start = scalarState(initial, "scan's initial state");
  const states = start.length;
  const { columns, steps } = readColumns(inputs);
  const body = recordBody(states + columns.length, (nodes) =>
    scalarState(
      step(scalarsOf(nodes.slice(0, states)), scalarsOf(nodes.slice(states))),
      "The result of scan's step",
      states,
    ),
  );
  if (body.kinds.has(Operation.Scan))
    throw new ActiveSmcError("invalid-model", "A scan cannot run inside another. Write the inner one as a loop.");

  const [varying, data] = [false, true].map((isData) =>
    columns.filter((column) => Boolean(valuesOf(column)) === isData),
  );
  const lengths = body.captured.map(({ length }) => length);
  const fixed = states + sumOf(lengths);
  const ones = (nodes: readonly Node[]): number[] => nodes.map(() => 1);
  const laidOut = (): { differentiable: Node[]; results: Node[] } => {
    const [state, captured] = [inputsOf(body, 0, ones(start)), inputsOf(body, states, lengths)];
    const row = inputsOf(body, fixed, ones(columns));
    const inOrder = [...varying, ...data];
    const results = body.resultsWith([...state, ...columns.map((column) => row[inOrder.indexOf(column)])], captured);
    return { differentiable: [...state, ...captured, ...row.slice(0, varying.length)], results };
  };
  const size = fixed + columns.length;
  const backward = once((): Pass => {
    const { differentiable, results } = laidOut();
    const firstId = peekId();
    const adjoints = new Adjoints();
    const seeds = inputsOf(body, size, ones(start));
    adjoints.addTerm(
      results.reduce((sum, result, index) => add(sum, multiply(seeds[index], result)), constant(0)),
      firstId,
    );
    adjoints.finish();
    return {
      operation: Operation.ScanAdjoint,
      body: emitTape(
        size + states,
        differentiable.map((input) => adjoints.of(input)),
        firstId,
      ),
    };
  });

  const table = new Float64Array(data.length * steps);
  for (const [index, column] of data.entries()) table.set(column.values as Float64Array, index * steps);
  const header = {
    States: states,
    Captured: fixed - states,
    Varying: varying.length,
    Columns: data.length,
    Steps: steps,
  };
  const forward = { operation: Operation.Scan, body: emitTape(size, laidOut().results, peekId()) };
  return pathsOf(
    loopNode(concatenate([...start, ...body.captured, ...varying]), header, table, forward, backward),
    states,
    steps,
  );
}
