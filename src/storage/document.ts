// Plain data as sections: one of JSON, and one for each array of numbers. What JSON cannot hold becomes an
// object with the key "$".

import { bytesOf } from "../crc32.ts";
import { isRecord, tagOf } from "../realms.ts";
import { decodeText, encodeText } from "../utf8.ts";
import { Batch } from "../wasm/batch.ts";
import type { Engine } from "../wasm/engine.ts";
import { bufferOf, Damage, type Draft, draftOf, onlySection, type Section } from "./container.ts";

const ARRAYS = { f64: Float64Array, f32: Float32Array, i32: Int32Array, u32: Uint32Array, u8: Uint8Array };
const NUMBERS = new Map([Number.NaN, Infinity, -Infinity].map((value) => [String(value), value])).set("-0", -0);
const DEEPEST = 32;

/** A batch outside WebAssembly memory, one particle after another. */
export class StoredBatch {
  readonly count: number;

  constructor(
    readonly values: Float64Array,
    readonly rows: number,
  ) {
    this.count = values.length / rows;
  }
}

function mapParts(value: unknown, change: (part: unknown) => unknown): unknown {
  if (Array.isArray(value)) return value.map((part) => change(part));
  if (!isRecord(value)) return value;
  const entries = Object.entries(value).filter(([, part]) => part !== undefined);
  return Object.fromEntries(entries.map(([key, part]) => [key, change(part)]));
}

function batchDraft(batch: Batch): Draft {
  const step = 64 * Math.ceil(2 ** 12 / batch.rows);
  const write = (into: Uint8Array): void => {
    for (let from = 0; from < batch.count; from += step) {
      into.set(bytesOf(batch.particles(from, from + step).read()), 8 * from * batch.rows);
    }
  };
  return { tag: "NUMS", length: 8 * batch.rows * batch.count, write };
}

/** An array or a batch that occurs twice is stored once. */
export function writeDocument(document: object): Draft[] {
  const drafts: Draft[] = [];
  const indices = new Map<object, number>();
  const place = (array: Batch | ArrayBufferView): number => {
    if (!indices.has(array)) {
      indices.set(array, drafts.push(array instanceof Batch ? batchDraft(array) : draftOf("NUMS", array)) - 1);
    }
    return indices.get(array) as number;
  };
  const encode = (value: unknown): unknown => {
    if (value === undefined) return { $: "undefined" };
    if (Object.is(value, -0)) return { $: "-0" };
    if (typeof value === "number") return Number.isFinite(value) ? value : { $: String(value) };
    if (value === null || typeof value === "string" || typeof value === "boolean") return value;
    if (value instanceof Batch) return { $: "batch", index: place(value), rows: value.rows };
    if (Array.isArray(value) || (isRecord(value) && !("$" in value))) return mapParts(value, encode);
    const kind = Object.entries(ARRAYS).find(([, type]) => tagOf(value) === type.name);
    if (kind) return { $: kind[0], index: place(value as ArrayBufferView) };
    throw new TypeError("Only plain data, typed arrays and batches can be stored.");
  };
  return [draftOf("JSON", encodeText(JSON.stringify(encode(document)))), ...drafts];
}

function parse(bytes: Uint8Array): unknown {
  try {
    return JSON.parse(decodeText(bufferOf(bytes), "utf-8", true));
  } catch {
    throw new Damage("its JSON section cannot be parsed");
  }
}

/** The data, yet to be checked. It shares nothing with the file's bytes, and its batches are StoredBatch. */
export function readDocument(sections: readonly Section[]): unknown {
  const arrays = sections.filter(({ tag }) => tag === "NUMS");
  const made = new Map<Section, { form: string; value: unknown }>();
  const decodeArray = ({ $: kind, index, rows = 1 }: Record<string, unknown>): unknown => {
    const type = kind === "batch" ? Float64Array : Object.entries(ARRAYS).find(([name]) => name === kind)?.[1];
    const section = typeof index === "number" ? arrays[index] : undefined;
    if (!type || !section || typeof rows !== "number" || !Number.isInteger(rows) || rows < 1) {
      throw new Damage("it refers to an array that it does not hold");
    }
    const form = `${kind} ${rows}`;
    if (section.bytes.length % (rows * type.BYTES_PER_ELEMENT) !== 0 || (made.get(section)?.form ?? form) !== form) {
      throw new Damage(`array ${index} does not have the shape given for it`);
    }
    if (!made.has(section)) {
      const buffer = bufferOf(section.bytes);
      const value = kind === "batch" ? new StoredBatch(new Float64Array(buffer), rows) : new type(buffer);
      made.set(section, { form, value });
    }
    return made.get(section)?.value;
  };
  const decode = (value: unknown, depth: number): unknown => {
    if (depth > DEEPEST) throw new Damage("its JSON section is nested too deeply");
    if (!isRecord(value) || !("$" in value)) return mapParts(value, (part) => decode(part, depth + 1));
    return value.$ === "undefined" ? undefined : (NUMBERS.get(value.$ as string) ?? decodeArray(value));
  };
  return decode(parse(onlySection(sections, "JSON")), 0);
}

/** The same data with its batches in the engine's current scope. */
export function uploadBatches(engine: Engine, data: unknown): unknown {
  const made = new Map<StoredBatch, Batch>();
  const upload = (value: unknown): unknown => {
    if (!(value instanceof StoredBatch)) return mapParts(value, upload);
    if (!made.has(value)) made.set(value, engine.batchFrom(value.values, value.rows));
    return made.get(value);
  };
  return upload(data);
}
