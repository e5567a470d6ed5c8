// The messages between a host language and the server. docs/protocol.md describes them.
import type { Readable, Writable } from "node:stream";
import { bytesOf } from "../crc32.ts";
import { isRecord } from "../realms.ts";

export const PROTOCOL = 1;

export type Message = Record<string, unknown>;

/** Numbers with the last index fastest. */
export class Numbers {
  constructor(
    readonly values: Float64Array,
    readonly shape: readonly number[] = [values.length],
  ) {}
}

export function encode(message: Message): Uint8Array[] {
  const parts: Uint8Array[] = [];
  const encoded = (value: unknown): unknown => {
    if (value instanceof Numbers) return { $numbers: parts.push(bytesOf(value.values)) - 1, shape: value.shape };
    if (value instanceof Float64Array) return encoded(new Numbers(value));
    if (value instanceof Uint8Array) return { $bytes: parts.push(value) - 1 };
    if (typeof value === "number" && !Number.isFinite(value)) return encoded(new Numbers(Float64Array.of(value), []));
    if (Array.isArray(value)) return value.map(encoded);
    return isRecord(value)
      ? Object.fromEntries(Object.entries(value).map(([key, part]) => [key, encoded(part)]))
      : value;
  };
  const body = encoded(message);
  const header = Buffer.from(JSON.stringify({ parts: parts.map(({ length }) => length), body }));
  return [bytesOf(Uint32Array.of(header.length)), header, ...parts];
}

export function send(stream: Writable, message: Message): Promise<void> {
  stream.cork();
  for (const part of encode(message)) stream.write(part);
  return new Promise((resolve) => {
    stream.write("", () => resolve());
    stream.uncork();
  });
}

/** The messages of a stream, until it ends. */
export async function* messagesOf(stream: Readable): AsyncGenerator<Message> {
  const chunks: AsyncIterator<Uint8Array> = stream[Symbol.asyncIterator]();
  let rest: Uint8Array = new Uint8Array();
  const read = async (length: number): Promise<Uint8Array<ArrayBuffer> | undefined> => {
    const bytes = new Uint8Array(length);
    for (let filled = 0; filled < length; ) {
      if (rest.length === 0) {
        const { done, value } = await chunks.next();
        if (done) return undefined;
        rest = value;
      }
      const taken = rest.subarray(0, length - filled);
      bytes.set(taken, filled);
      [filled, rest] = [filled + taken.length, rest.subarray(taken.length)];
    }
    return bytes;
  };
  for (let prefix = await read(4); prefix; prefix = await read(4)) {
    const header = await read(new Uint32Array(prefix.buffer)[0]);
    if (!header) return;
    const { parts: lengths, body } = JSON.parse(Buffer.from(header).toString()) as { parts: number[]; body: Message };
    const parts: Uint8Array<ArrayBuffer>[] = [];
    for (const length of lengths) {
      const part = await read(length);
      if (!part) return;
      parts.push(part);
    }
    const decoded = (value: unknown): unknown => {
      if (Array.isArray(value)) return value.map(decoded);
      if (!isRecord(value)) return value;
      if (typeof value.$numbers === "number")
        return new Numbers(new Float64Array(parts[value.$numbers].buffer), value.shape as number[]);
      if (typeof value.$bytes === "number") return parts[value.$bytes];
      return Object.fromEntries(Object.entries(value).map(([key, part]) => [key, decoded(part)]));
    };
    yield decoded(body) as Message;
  }
}
