// Turns a tape's long runs of scalar arithmetic, as in an ODE, into a small WebAssembly module whose values stay
// in registers. It hands all else back to the interpreter, and does the same operations, so the bits are the same.
import { ROW_BYTES } from "./batch.ts";
import {
  type Bytes,
  control,
  FunctionWriter,
  f64x2,
  i32,
  local,
  ModuleWriter,
  ValueType,
  v128,
} from "./module-writer.ts";
import { INSTRUCTION_WORDS, OperandFlag, Operation } from "./operations.ts";
import type { Tape } from "./tapes.ts";

/** Short enough for the processor to overlap several passes of a segment's loop, and so hide its chain of steps. */
const SEGMENT = { shortest: 6, longest: 32, mostKinds: 600 };
const PAIR_BYTES = 16;

/** Places among the words of an instruction. */
const [ROWS, OUT, A, B, C] = [1, 2, 3, 4, 5];

interface Recipe {
  /** The operands to push, in order. */
  readonly push: readonly number[];
  readonly apply: readonly Bytes[];
}

/** The operations that can be fused. */
const RECIPES: Partial<Record<number, Recipe>> = {
  [Operation.Copy]: { push: [A], apply: [] },
  [Operation.Negate]: { push: [A], apply: [f64x2.neg] },
  [Operation.Add]: { push: [A, B], apply: [f64x2.add] },
  [Operation.Subtract]: { push: [A, B], apply: [f64x2.sub] },
  [Operation.Multiply]: { push: [A, B], apply: [f64x2.mul] },
  [Operation.Divide]: { push: [A, B], apply: [f64x2.div] },
  [Operation.MultiplyAdd]: { push: [C, A, B], apply: [f64x2.mul, f64x2.add] },
  [Operation.MultiplySubtract]: { push: [C, A, B], apply: [f64x2.mul, f64x2.sub] },
};

/** Every function's first arguments are the addresses of the four spaces, in the order of their flags. */
const [WORKSPACE, INPUT, OUTPUT, CONSTANTS, CODE, COUNT] = [0, 1, 2, 3, 4, 5];
const PARAMETERS = { segment: 4, driver: 6, runTape: 9 };
/** The index of the only imported function. */
const RUN_TAPE = 0;

const spaceOf = (operand: number): number => (operand & OperandFlag.Constants) / 2;
const offsetOf = (operand: number): number => operand & ~7;

/** A loop over the pairs of lanes. Each row is loaded at most once, and stored only with its last value. */
function writeSegment(code: Uint32Array): FunctionWriter {
  const body = new FunctionWriter(PARAMETERS.segment);
  const end = body.addLocal(ValueType.I32);
  const locals = new Map<number, number>();
  const written = new Set<number>();
  const localOf = (place: number): number => {
    if (!locals.has(place)) locals.set(place, body.addLocal(ValueType.V128));
    return locals.get(place) as number;
  };
  body.write(local.get(WORKSPACE), i32.const(ROW_BYTES), i32.add, local.set(end), control.loop);
  for (let at = 0; at < code.length; at += INSTRUCTION_WORDS) {
    const { push, apply } = RECIPES[code[at]] as Recipe;
    for (const word of push) {
      const place = code[at + word] & ~OperandFlag.Broadcast;
      const load = spaceOf(place) === CONSTANTS ? v128.load64Splat : v128.load;
      if (locals.has(place)) body.write(local.get(localOf(place)));
      else body.write(local.get(spaceOf(place)), load(offsetOf(place)), local.tee(localOf(place)));
    }
    const out = code[at + OUT] & ~OperandFlag.Broadcast;
    body.write(...apply, local.set(localOf(out)));
    written.add(out);
  }
  for (const out of written) body.write(local.get(spaceOf(out)), local.get(localOf(out)), v128.store(offsetOf(out)));
  for (const space of [WORKSPACE, INPUT, OUTPUT]) {
    body.write(local.get(space), i32.const(PAIR_BYTES), i32.add, local.set(space));
  }
  body.write(local.get(WORKSPACE), local.get(end), i32.ne, control.brIf(0), control.end);
  return body;
}

/** Hands the instructions from `from` up to `to` to the interpreter. There is one tile, so the strides are 0. */
function interpret(driver: FunctionWriter, from: number, to: number): void {
  if (from === to) return;
  driver.write(local.get(CODE), i32.const(4 * INSTRUCTION_WORDS * from), i32.add, i32.const(to - from));
  driver.write(local.get(CONSTANTS), local.get(WORKSPACE), local.get(COUNT));
  driver.write(local.get(INPUT), i32.const(0), local.get(OUTPUT), i32.const(0), control.call(RUN_TAPE));
}

/**
 * A module that imports the kernels' `memory` and `runTape`, and exports `t`, which takes a tile through the tape.
 * Undefined if too little of the tape would gain.
 */
export function fuse({ code }: Tape): Uint8Array<ArrayBuffer> | undefined {
  const instructions = code.length / INSTRUCTION_WORDS;
  const isScalar = (index: number): boolean =>
    code[index * INSTRUCTION_WORDS + ROWS] === 1 && code[index * INSTRUCTION_WORDS] in RECIPES;
  const module = new ModuleWriter("k", "memory", { runTape: PARAMETERS.runTape });
  const driver = new FunctionWriter(PARAMETERS.driver);
  module.add(driver, "t");
  const spaces = [WORKSPACE, INPUT, OUTPUT, CONSTANTS].map(local.get);
  const kinds = new Map<string, number>();
  let [pending, fused] = [0, 0];
  for (let from = 0, to = 0; from < instructions; from = Math.max(to, from + 1), to = from) {
    while (to < instructions && to < from + SEGMENT.longest && isScalar(to)) to++;
    if (to - from < SEGMENT.shortest) continue;
    const segment = code.subarray(from * INSTRUCTION_WORDS, to * INSTRUCTION_WORDS);
    const key = segment.join();
    if (!kinds.has(key)) kinds.set(key, module.add(writeSegment(segment)));
    if (kinds.size > SEGMENT.mostKinds) return undefined;
    interpret(driver, pending, from);
    driver.write(...spaces, control.call(kinds.get(key) as number));
    [pending, fused] = [to, fused + to - from];
  }
  if (fused < Math.max(4 * SEGMENT.longest, instructions / 2)) return undefined;
  interpret(driver, pending, instructions);
  return module.finish();
}
