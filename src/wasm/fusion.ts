// Turns a tape's long runs of scalar arithmetic, as in an ODE, into a small WebAssembly module whose values stay
// in registers. It hands all else back to the interpreter, and does the same operations, so the bits are the same.
import { ROW_BYTES } from "./batch.ts";
import { OperandFlag, Operation } from "./operations.ts";
import type { Tape } from "./tapes.ts";

/** Short enough for the processor to overlap several passes of a segment's loop, and so hide its chain of steps. */
const SEGMENT = { shortest: 6, longest: 32, mostKinds: 600 };
const WORDS = 8;

// WebAssembly's binary format.
const [I32, V128, SIMD, END, CALL, GET, SET, TEE, CONSTANT, PLUS] = [0x7f, 0x7b, 0xfd, 11, 16, 32, 33, 34, 65, 106];
const [LOAD, SPLAT, STORE] = [0, 10, 11].map((code) => [SIMD, code, 0]);
const [NEG, ADD, SUB, MUL, DIV] = [237, 240, 241, 242, 243].map((code) => [SIMD, code, 1]);

/** The operands to push, as places among a, b and c, and then what to do with them. */
const RECIPES: Partial<Record<Operation, [number[], number[]]>> = {
  [Operation.Copy]: [[0], []],
  [Operation.Negate]: [[0], NEG],
  [Operation.Add]: [[0, 1], ADD],
  [Operation.Subtract]: [[0, 1], SUB],
  [Operation.Multiply]: [[0, 1], MUL],
  [Operation.Divide]: [[0, 1], DIV],
  [Operation.MultiplyAdd]: [
    [2, 0, 1],
    [...MUL, ...ADD],
  ],
  [Operation.MultiplySubtract]: [
    [2, 0, 1],
    [...MUL, ...SUB],
  ],
};

/** LEB128, with a clear sign bit so that it reads the same signed or not. */
const whole = (value: number): number[] => (value < 64 ? [value] : [(value & 127) | 128, ...whole(value >>> 7)]);
const sized = (bytes: number[]): number[] => whole(bytes.length).concat(bytes);
const list = (items: number[][]): number[] => whole(items.length).concat(items.flat());
const signature = (count: number): number[] => [0x60, ...sized(new Array(count).fill(I32)), 0];

/** Every function's first arguments are the addresses of the four spaces, in the order of their flags. */
const spaceOf = (operand: number): number => (operand & OperandFlag.Constants) / 2;
const [WORKSPACE, INPUT, OUTPUT, CONSTANTS, CODE, COUNT] = [0, 1, 2, 3, 4, 5];

/** A loop over the pairs of lanes. Each row is loaded at most once, and stored only with its last value. */
function segmentBody(code: Uint32Array): number[] {
  const end = 4;
  const locals = new Map<number, number>();
  const written = new Set<number>();
  const body = [GET, WORKSPACE, CONSTANT, ...whole(ROW_BYTES), PLUS, SET, end, 3, 0x40];
  const localOf = (place: number): number[] => {
    if (!locals.has(place)) locals.set(place, end + 1 + locals.size);
    return whole(locals.get(place) as number);
  };
  for (let at = 0; at < code.length; at += WORDS) {
    const [order, action] = RECIPES[code[at] as Operation] as [number[], number[]];
    for (const position of order) {
      const place = code[at + 3 + position] & ~OperandFlag.Broadcast;
      const read = spaceOf(place) === CONSTANTS ? SPLAT : LOAD;
      if (locals.has(place)) body.push(GET, ...localOf(place));
      else body.push(GET, spaceOf(place), ...read, ...whole(place & ~7), TEE, ...localOf(place));
    }
    const out = code[at + 2] & ~OperandFlag.Broadcast;
    body.push(...action, SET, ...localOf(out));
    written.add(out);
  }
  for (const out of written) body.push(GET, spaceOf(out), GET, ...localOf(out), ...STORE, ...whole(out & ~7));
  for (const space of [WORKSPACE, INPUT, OUTPUT]) body.push(GET, space, CONSTANT, 16, PLUS, SET, space);
  // Branch back while the workspace's pointer is not at its end.
  body.push(GET, WORKSPACE, GET, end, 0x47, 13, 0, END, END);
  return [
    ...list([
      [1, I32],
      [...whole(locals.size), V128],
    ]),
    ...body,
  ];
}

/**
 * A module that imports the kernels' `memory` and `runTape`, and exports `t`, which takes a tile through the tape.
 * Undefined if too little of the tape would gain.
 */
export function fuse({ code }: Tape): Uint8Array<ArrayBuffer> | undefined {
  const instructions = code.length / WORDS;
  const isScalar = (index: number): boolean => code[index * WORDS + 1] === 1 && code[index * WORDS] in RECIPES;
  const kinds = new Map<string, number>();
  const bodies: number[][] = [];
  const driver = [0];
  let [pending, fused] = [0, 0];
  const interpretUpTo = (index: number): void => {
    if (index === pending) return;
    driver.push(GET, CODE, CONSTANT, ...whole(4 * WORDS * pending), PLUS, CONSTANT, ...whole(index - pending));
    driver.push(GET, CONSTANTS, GET, WORKSPACE, GET, COUNT, GET, INPUT, CONSTANT, 0, GET, OUTPUT, CONSTANT, 0, CALL, 0);
  };
  for (let from = 0, to = 0; from < instructions; from = Math.max(to, from + 1), to = from) {
    while (to < instructions && to < from + SEGMENT.longest && isScalar(to)) to++;
    if (to - from < SEGMENT.shortest) continue;
    const segment = code.subarray(from * WORDS, to * WORDS);
    const key = segment.join();
    // Functions 0 and 1 are the interpreter and the driver.
    if (!kinds.has(key)) kinds.set(key, 1 + bodies.push(sized(segmentBody(segment))));
    if (kinds.size > SEGMENT.mostKinds) return undefined;
    interpretUpTo(from);
    driver.push(GET, WORKSPACE, GET, INPUT, GET, OUTPUT, GET, CONSTANTS, CALL, ...whole(kinds.get(key) as number));
    [pending, fused] = [to, fused + to - from];
  }
  if (fused < Math.max(4 * SEGMENT.longest, instructions / 2)) return undefined;
  interpretUpTo(instructions);
  const name = (text: string): number[] => sized(Array.from(text, (letter) => letter.charCodeAt(0)));
  const sections = {
    1: list([9, 6, 4].map(signature)),
    2: list([
      [...name("k"), ...name("memory"), 2, 0, 0],
      [...name("k"), ...name("runTape"), 0, 0],
    ]),
    3: list([[1], ...bodies.map(() => [2])]),
    7: list([[...name("t"), 0, 1]]),
    10: list([sized([...driver, END]), ...bodies]),
  };
  const header = [0, 0x61, 0x73, 0x6d, 1, 0, 0, 0];
  return Uint8Array.from(
    header.concat(...Object.entries(sections).map(([id, bytes]) => [Number(id)].concat(sized(bytes)))),
  );
}
