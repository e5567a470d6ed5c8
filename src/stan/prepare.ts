// Reads a program's data, and runs its transformed data block.
import type { Engine } from "../wasm/engine.ts";
import { Random } from "../wasm/random.ts";
import { chanceFrom } from "./chance.ts";
import { readVariable, type StanData } from "./data/variables.ts";
import { type Effects, Frame, Run, type Scope } from "./interpreter/machine.ts";
import { compileSizes, compileStatement, type Execute, scopeOf } from "./interpreter/statements.ts";
import type { Program, Statement } from "./program/syntax.ts";
import { listOf, sizesOf } from "./values.ts";

export interface Prepared {
  readonly program: Program;
  readonly scope: Scope;
  /** The variables that the program reads, as they passed its checks, each with the last index fastest. */
  readonly data: readonly { name: string; sizes: readonly number[]; values: Float64Array }[];
  /** A frame that holds the data and the transformed data. */
  frameWith(effects: Effects): Frame;
}

export function prepare(
  program: Program,
  given: StanData,
  engine: Engine,
  seed: number,
  print?: Effects["print"],
): Prepared {
  const scope = scopeOf(program);
  // Whatever is not supported is refused before anything runs.
  for (const statement of [...program.density, ...program.generate]) compileStatement(statement, scope);
  const compile = (statement: Statement): Execute => {
    if (statement.kind !== "declare" || !program.inputs.some(({ name }) => name === statement.name))
      return compileStatement(statement, scope);
    return (frame) => {
      frame.slots[scope.slotOf(statement.name)] = readVariable(given, statement, compileSizes(statement, scope)(frame));
    };
  };
  const frame = new Frame(new Run({ print, chance: chanceFrom(new Random(engine, seed)) }), []);
  for (const step of program.prepare.map(compile)) step(frame);
  return {
    program,
    scope,
    data: program.inputs.map(({ name }) => {
      const value = frame.slots[scope.slotOf(name)];
      return { name, sizes: sizesOf(value), values: Float64Array.from(listOf(value) as number[]) };
    }),
    frameWith: (effects) => new Frame(new Run(effects), frame.slots.slice()),
  };
}
