// Works out an expression on plain numbers with the kernels, so that no special function is written twice.
import { Expression } from "../../model/expression.ts";
import { createNode, type Node, peekId } from "../../model/graph/node.ts";
import { emitTape } from "../../model/tape/emit.ts";
import { Engine } from "../../wasm/engine.ts";
import { runOnce, TapeRunner } from "../../wasm/tapes.ts";

let calculator: { engine: Engine; runner: TapeRunner } | undefined;

/** Must be awaited before a program is run. */
export async function prepareFolding(): Promise<void> {
  if (calculator) return;
  const engine = await Engine.create();
  calculator ??= { engine, runner: new TapeRunner(engine) };
}

const prepared = (): NonNullable<typeof calculator> => calculator as NonNullable<typeof calculator>;

/** The values of a node that depends on no parameter. */
export function evaluated(node: Node): Float64Array {
  const { engine } = prepared();
  return engine.scope(() => runOnce(emitTape(1, [node], peekId()), engine.batch(1, 1)).read());
}

/** A function of expressions as a function of numbers. */
export function onNumbers(build: (...args: Expression[]) => Expression, arity: number): (...args: number[]) => number {
  const owner = {};
  const inputs = Array.from(
    { length: arity },
    (_, offset) => new Expression(createNode("input", 1, [], { owner, offset })),
  );
  const tape = emitTape(arity, [build(...inputs).node], peekId());
  return (...args) => {
    const { engine, runner } = prepared();
    return engine.scope(() => runner.run(tape, engine.batchFrom(args, arity)).read()[0]);
  };
}
