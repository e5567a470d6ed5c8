// Writes WebAssembly's binary format, as far as fusion.ts needs it. Instructions have the names of the text format:
// `local.get(0)` gives the bytes of `local.get 0`.
import { encodeText } from "../utf8.ts";

export type Bytes = readonly number[];

export enum ValueType {
  I32 = 0x7f,
  V128 = 0x7b,
}

enum Section {
  Type = 1,
  Import = 2,
  Function = 3,
  Export = 7,
  Code = 10,
}

enum External {
  Function = 0,
  Memory = 2,
}

/** "\0asm", and version 1. */
const HEADER = [0x00, 0x61, 0x73, 0x6d, 1, 0, 0, 0];
const FUNCTION_TYPE = 0x60;
const NO_RESULT = 0x40;
const SIMD_PREFIX = 0xfd;
/** The limits of a memory of any size: no maximum, and a minimum of 0 pages. */
const ANY_SIZE = [0, 0];
/** The log of the alignment that a load or a store promises. */
const BYTE_ALIGNED = 0;

/** A number from 0 to 2³² − 1 in LEB128, with a clear sign bit so that it reads the same signed or not. */
const whole = (value: number): number[] => (value < 64 ? [value] : [(value & 127) | 128, ...whole(value >>> 7)]);
const sized = (bytes: Bytes): Bytes => whole(bytes.length).concat(bytes);
const list = (items: readonly Bytes[]): Bytes => whole(items.length).concat(items.flat());
const text = (name: string): Bytes => sized([...encodeText(name)]);
const section = (id: Section, items: readonly Bytes[]): Bytes => [id as number].concat(sized(list(items)));

const plain = (opcode: number): Bytes => [opcode];
const simd = (opcode: number): Bytes => [SIMD_PREFIX, ...whole(opcode)];
/** An instruction whose last part is an index, a value or an offset. */
const withNumber =
  (...start: Bytes) =>
  (value: number): Bytes =>
    start.concat(whole(value));
const withOffset = (opcode: number) => withNumber(...simd(opcode), BYTE_ALIGNED);

export const control = {
  loop: [0x03, NO_RESULT] as Bytes,
  end: plain(0x0b),
  brIf: withNumber(0x0d),
  call: withNumber(0x10),
};
export const local = { get: withNumber(0x20), set: withNumber(0x21), tee: withNumber(0x22) };
/** `const` takes no negative value. */
export const i32 = { const: withNumber(0x41), ne: plain(0x47), add: plain(0x6a) };
export const v128 = { load: withOffset(0x00), load64Splat: withOffset(0x0a), store: withOffset(0x0b) };
export const f64x2 = { neg: simd(0xed), add: simd(0xf0), sub: simd(0xf1), mul: simd(0xf2), div: simd(0xf3) };

/** A function that takes i32s and returns nothing, as all here do. */
export class FunctionWriter {
  private readonly locals: { type: ValueType; count: number }[] = [];
  private readonly code: number[] = [];
  private nextLocal: number;

  constructor(readonly parameters: number) {
    this.nextLocal = parameters;
  }

  /** Declares a local, and returns its index. */
  addLocal(type: ValueType): number {
    const last = this.locals.at(-1);
    if (last?.type === type) last.count++;
    else this.locals.push({ type, count: 1 });
    return this.nextLocal++;
  }

  write(...instructions: Bytes[]): void {
    for (const instruction of instructions) for (const byte of instruction) this.code.push(byte);
  }

  finish(): Bytes {
    const locals = list(this.locals.map(({ type, count }) => [...whole(count), type]));
    return sized(locals.concat(this.code, control.end));
  }
}

/** A module that imports a memory and some functions, all under one name. */
export class ModuleWriter {
  /** For each type of function, its number of parameters. */
  private readonly types: number[] = [];
  private readonly imports: Bytes[] = [];
  private readonly exports: Bytes[] = [];
  private readonly functions: FunctionWriter[] = [];
  private readonly importedFunctions: number;

  /** `functions` gives the number of parameters of each import. Their indices come first, in this order. */
  constructor(from: string, memory: string, functions: Record<string, number>) {
    this.imports.push([...text(from), ...text(memory), External.Memory, ...ANY_SIZE]);
    for (const [name, parameters] of Object.entries(functions)) {
      this.imports.push([...text(from), ...text(name), External.Function, ...this.typeOf(parameters)]);
    }
    this.importedFunctions = Object.keys(functions).length;
  }

  private typeOf(parameters: number): Bytes {
    if (!this.types.includes(parameters)) this.types.push(parameters);
    return whole(this.types.indexOf(parameters));
  }

  /** Adds a function, which may still be written to, and returns its index. */
  add(writer: FunctionWriter, exportedAs?: string): number {
    const index = this.importedFunctions + this.functions.push(writer) - 1;
    if (exportedAs) this.exports.push([...text(exportedAs), External.Function, ...whole(index)]);
    return index;
  }

  finish(): Uint8Array<ArrayBuffer> {
    const declarations = this.functions.map(({ parameters }) => this.typeOf(parameters));
    const types = this.types.map((count) => [
      FUNCTION_TYPE,
      ...list(new Array(count).fill([ValueType.I32])),
      ...list([]),
    ]);
    const bodies = this.functions.map((writer) => writer.finish());
    return Uint8Array.from(
      HEADER.concat(
        section(Section.Type, types),
        section(Section.Import, this.imports),
        section(Section.Function, declarations),
        section(Section.Export, this.exports),
        section(Section.Code, bodies),
      ),
    );
  }
}
