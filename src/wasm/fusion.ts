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
import { definitionOf, INSTRUCTION_WORDS, OperandFlag, Operation } from "./operations.ts";
import { Access, lengthOf } from "./signatures.ts";
import type { Tape } from "./tape.ts";

/** A longer segment stores fewer values, but spills more registers. One that is cut may end up to `slack` early. */
const SEGMENT = { shortest: 6, longest: 72, slack: 36, mostKinds: 600 };
/** With fewer instructions in segments, a module does not repay its compilation. */
const FEWEST_FUSED = 128;
/** Nor does one with more than this many written out, where segments that repeat count once. */
const MOST_WRITTEN = 16_384;
const PAIR_BYTES = 16;
/** A pass takes two pairs of lanes, so that the processor has one's steps to do while the other's are waiting. */
const PASS_BYTES = 2 * PAIR_BYTES;

/** Places among the words of an instruction. */
const [ROWS, OUT, A, B, C, SIZE, FLAGS] = [1, 2, 3, 4, 5, 6, 7];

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

const isScalar = (code: Uint32Array, index: number): boolean =>
  code[index * INSTRUCTION_WORDS + ROWS] === 1 && code[index * INSTRUCTION_WORDS] in RECIPES;

/** The most rows that an instruction reads from one place. */
function reachOf(code: Uint32Array, at: number): number {
  const [rows, size, flags] = [code[at + ROWS], code[at + SIZE], code[at + FLAGS]];
  const inRows = definitionOf(code[at] as Operation).operands.filter(({ access }) => access === Access.Rows);
  return Math.max(rows, size, ...inRows.map(({ extent }) => lengthOf(extent, rows, size, flags)));
}

/**
 * For each scalar instruction, the last one that may read its result, or 0 for none. An output counts as read after
 * the end. Any other instruction is taken to read all the rows that it could reach, and to overwrite none.
 */
function lastReaders({ code, workspaceRows }: Tape): Uint32Array {
  const readers = new Uint32Array(code.length / INSTRUCTION_WORDS);
  const readerOfRow = new Uint32Array(workspaceRows);
  const rowOf = (operand: number): number => offsetOf(operand) / ROW_BYTES;
  for (let index = readers.length - 1; index >= 0; index--) {
    const at = index * INSTRUCTION_WORDS;
    const recipe = isScalar(code, index) ? RECIPES[code[at]] : undefined;
    if (recipe && spaceOf(code[at + OUT]) !== WORKSPACE) readers[index] = readers.length;
    else if (recipe) {
      readers[index] = readerOfRow[rowOf(code[at + OUT])];
      readerOfRow[rowOf(code[at + OUT])] = 0;
    }
    const reach = recipe ? 1 : reachOf(code, at);
    for (const word of recipe?.push ?? [OUT, A, B, C]) {
      if (spaceOf(code[at + word]) !== WORKSPACE) continue;
      const first = rowOf(code[at + word]);
      for (let row = first; row < Math.min(first + reach, workspaceRows); row++) readerOfRow[row] ||= index;
    }
  }
  return readers;
}

/** The instructions from `from` up to `to` whose results are needed later, counted from the first. */
function keptOf(readers: Uint32Array, from: number, to: number): number[] {
  const kept: number[] = [];
  for (let index = from; index < to; index++) if (readers[index] >= to) kept.push(index - from);
  return kept;
}

/** Ends a segment of a long run where the fewest values pass to the next, as between two steps of an ODE. */
function bestEnd(readers: Uint32Array, from: number, latest: number): number {
  let [best, fewest] = [latest, Infinity];
  for (let to = latest; to >= latest - SEGMENT.slack; to--) {
    const { length } = keptOf(readers, from, to);
    if (length < fewest) [best, fewest] = [to, length];
  }
  return best;
}

/** A loop over a tile's lanes. Each row is loaded at most once, and only the `kept` results are stored. */
function writeSegment(code: Uint32Array, kept: readonly number[]): FunctionWriter {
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
    const out = code[at + OUT] & ~OperandFlag.Broadcast;
    for (let shift = 0; shift < PASS_BYTES; shift += PAIR_BYTES) {
      for (const word of push) {
        const operand = code[at + word] & ~OperandFlag.Broadcast;
        const isConstant = spaceOf(operand) === CONSTANTS;
        const place = isConstant ? operand : operand + shift;
        const load = isConstant ? v128.load64Splat : v128.load;
        if (locals.has(place)) body.write(local.get(localOf(place)));
        else body.write(local.get(spaceOf(place)), load(offsetOf(place)), local.tee(localOf(place)));
      }
      body.write(...apply, local.set(localOf(out + shift)));
      if (kept.includes(at / INSTRUCTION_WORDS)) written.add(out + shift);
    }
  }
  for (const out of written) body.write(local.get(spaceOf(out)), local.get(localOf(out)), v128.store(offsetOf(out)));
  for (const space of [WORKSPACE, INPUT, OUTPUT]) {
    body.write(local.get(space), i32.const(PASS_BYTES), i32.add, local.set(space));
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
export function fuse(tape: Tape): Uint8Array<ArrayBuffer> | undefined {
  const { code } = tape;
  const instructions = code.length / INSTRUCTION_WORDS;
  const readers = lastReaders(tape);
  const module = new ModuleWriter("k", "memory", { runTape: PARAMETERS.runTape });
  const driver = new FunctionWriter(PARAMETERS.driver);
  module.add(driver, "t");
  const spaces = [WORKSPACE, INPUT, OUTPUT, CONSTANTS].map(local.get);
  const kinds = new Map<string, number>();
  let [pending, fused, written] = [0, 0, 0];
  for (let from = 0, to = 0; from < instructions; from = Math.max(to, from + 1), to = from) {
    while (to < instructions && to < from + SEGMENT.longest && isScalar(code, to)) to++;
    if (to - from < SEGMENT.shortest) continue;
    if (to === from + SEGMENT.longest) to = bestEnd(readers, from, to);
    const kept = keptOf(readers, from, to);
    const segment = code.subarray(from * INSTRUCTION_WORDS, to * INSTRUCTION_WORDS);
    const key = `${segment} ${kept}`;
    if (!kinds.has(key)) {
      written += to - from;
      if (kinds.size === SEGMENT.mostKinds || written > MOST_WRITTEN) return undefined;
      kinds.set(key, module.add(writeSegment(segment, kept)));
    }
    interpret(driver, pending, from);
    driver.write(...spaces, control.call(kinds.get(key) as number));
    [pending, fused] = [to, fused + to - from];
  }
  if (fused < Math.max(FEWEST_FUSED, instructions / 2)) return undefined;
  interpret(driver, pending, instructions);
  return module.finish();
}
