// What every stored format shares: a signature, a checksum, a version and tagged sections. See docs/formats.md.

import { invalidOption } from "../checks.ts";
import { bytesOf, crc32 } from "../crc32.ts";
import { ActiveSmcError, describe } from "../errors.ts";
import { tagOf } from "../realms.ts";

/** A release reads every version up to its own. Raise one only for a change that an older reader would misread. */
const FORMATS = {
  checkpoint: { letter: "C", version: 1, opener: "Pass it to sample as the option resume." },
  "saved fit": { letter: "F", version: 1, opener: "Open it with loadFit." },
  "model file": { letter: "M", version: 1, opener: "Open it with loadModel." },
  "work file": { letter: "W", version: 1, opener: "Open it on the page." },
} as const;

export type Format = keyof typeof FORMATS;

export interface Section {
  /** Four ASCII characters. */
  readonly tag: string;
  readonly bytes: Uint8Array;
}

/** A section that is yet to be written, so that a large one need not be held twice. */
export interface Draft {
  readonly tag: string;
  readonly length: number;
  write(into: Uint8Array): void;
  /** The same bytes, if they are held already. */
  readonly held?: Uint8Array;
}

const [CHECKSUM_AT, VERSION_AT, LENGTH_AT, HEADER_BYTES] = [8, 12, 16, 24];
const SECTION_HEADER_BYTES = 16;

/** Its first byte and its line ending do not survive being handled as text. */
const signatureOf = (format: Format): string => `\x89ASMC${FORMATS[format].letter}\r\n`;
const toBytes = (text: string): Uint8Array => Uint8Array.from(text, (letter) => letter.charCodeAt(0));
const toText = (bytes: Uint8Array): string => String.fromCharCode(...bytes);
const padded = (length: number): number => 8 * Math.ceil(length / 8);

export const viewOf = (bytes: Uint8Array): DataView => new DataView(bytes.buffer, bytes.byteOffset, bytes.length);

/** A fault in a file's contents. `readContainer` says which kind of file had it. */
export class Damage extends Error {}

export function draftOf(tag: string, contents: ArrayBufferView): Draft {
  return { tag, length: contents.byteLength, write: (into) => into.set(bytesOf(contents)), held: bytesOf(contents) };
}

/** A copy that is aligned for any typed array. */
export function bufferOf(bytes: Uint8Array): ArrayBuffer {
  return new Uint8Array(bytes).buffer;
}

function allocate(format: Format, length: number): Uint8Array<ArrayBuffer> {
  try {
    return new Uint8Array(length);
  } catch (cause) {
    const message = `The host refused ${Math.ceil(length / 2 ** 20)} MB for a ${format}. Use fewer particles or less data.`;
    throw new ActiveSmcError("limit-exceeded", message, { cause });
  }
}

function headerOf(format: Format, drafts: readonly Draft[]): { header: Uint8Array; length: number } {
  const length = drafts.reduce((sum, draft) => sum + SECTION_HEADER_BYTES + padded(draft.length), HEADER_BYTES);
  const header = new Uint8Array(HEADER_BYTES);
  header.set(toBytes(signatureOf(format)));
  viewOf(header).setUint32(VERSION_AT, FORMATS[format].version, true);
  viewOf(header).setBigUint64(LENGTH_AT, BigInt(length), true);
  return { header, length };
}

function sectionHeaderOf({ tag, length }: Draft): Uint8Array {
  const header = new Uint8Array(SECTION_HEADER_BYTES);
  header.set(toBytes(tag));
  viewOf(header).setBigUint64(8, BigInt(length), true);
  return header;
}

export function writeContainer(format: Format, drafts: readonly Draft[]): Uint8Array<ArrayBuffer> {
  const { header, length } = headerOf(format, drafts);
  const bytes = allocate(format, length);
  bytes.set(header);
  let at = HEADER_BYTES;
  for (const draft of drafts) {
    bytes.set(sectionHeaderOf(draft), at);
    at += SECTION_HEADER_BYTES;
    draft.write(bytes.subarray(at, at + draft.length));
    at += padded(draft.length);
  }
  viewOf(bytes).setUint32(CHECKSUM_AT, crc32(bytes.subarray(VERSION_AT)), true);
  return bytes;
}

/** The same bytes in parts, with no copy of those that are held already. */
export function containerParts(format: Format, drafts: readonly Draft[]): Uint8Array[] {
  const { header } = headerOf(format, drafts);
  const parts = drafts.flatMap((draft) => {
    const contents = draft.held ?? allocate(format, draft.length);
    if (!draft.held) draft.write(contents);
    return [sectionHeaderOf(draft), contents, new Uint8Array(padded(draft.length) - draft.length)];
  });
  const checksum = [header.subarray(VERSION_AT), ...parts].reduce((sum, part) => crc32(part, sum), 0);
  viewOf(header).setUint32(CHECKSUM_AT, checksum, true);
  return [header, ...parts];
}

function readBytes(format: Format, given: unknown): Uint8Array {
  if (ArrayBuffer.isView(given)) return bytesOf(given);
  if (tagOf(given) === "ArrayBuffer") return new Uint8Array(given as ArrayBuffer);
  throw invalidOption(
    `A ${format} must be given as a Uint8Array or an ArrayBuffer, not ${describe(given)}. ` +
      "Read the file first, with no text encoding, and await the result.",
  );
}

function checkSignature(format: Format, bytes: Uint8Array): void {
  const start = toText(bytes.subarray(0, 64));
  if (bytes.length === 0) throw new Damage("it is empty");
  if (signatureOf(format).startsWith(start.slice(0, CHECKSUM_AT))) return;
  const other = (Object.keys(FORMATS) as Format[]).find((name) => start.startsWith(signatureOf(name)));
  if (other) throw new ActiveSmcError("invalid-file", `This is a ${other}, not a ${format}. ${FORMATS[other].opener}`);
  if (start.replaceAll("\0", "").includes("ASMC")) {
    throw new Damage("its signature is altered, as happens when a binary file is read, saved or sent as text");
  }
  throw new ActiveSmcError(
    "invalid-file",
    `This is not a ${format} of active-smc: it lacks the signature. If it is compressed or encoded, unpack it first.`,
  );
}

function sectionsOf(format: Format, bytes: Uint8Array): Section[] {
  checkSignature(format, bytes);
  if (bytes.length < HEADER_BYTES) throw new Damage(`it ends after ${bytes.length} bytes`);
  const view = viewOf(bytes);
  const length = Number(view.getBigUint64(LENGTH_AT, true));
  if (length !== bytes.length) throw new Damage(`it has ${bytes.length} bytes, but was written with ${length}`);
  if (view.getUint32(CHECKSUM_AT, true) !== crc32(bytes.subarray(VERSION_AT)))
    throw new Damage("its checksum is wrong");
  const version = view.getUint32(VERSION_AT, true);
  if (version === 0) throw new Damage("its version is 0");
  if (version > FORMATS[format].version) {
    throw new ActiveSmcError(
      "newer-format",
      `This ${format} has format version ${version}, and this release reads up to ${FORMATS[format].version}. Update active-smc.`,
    );
  }
  const sections: Section[] = [];
  for (let at = HEADER_BYTES; at < length; ) {
    const start = at + SECTION_HEADER_BYTES;
    const size = start > length ? Infinity : Number(view.getBigUint64(at + 8, true));
    if (start + padded(size) > length) throw new Damage(`the section at byte ${at} runs past the end`);
    sections.push({ tag: toText(bytes.subarray(at, at + 4)), bytes: bytes.subarray(start, start + size) });
    at = start + padded(size);
  }
  return sections;
}

/** Checks the container, and hands its sections to `read`, which skips those that it does not know. */
export function readContainer<Result>(format: Format, given: unknown, read: (sections: Section[]) => Result): Result {
  try {
    return read(sectionsOf(format, readBytes(format, given)));
  } catch (error) {
    if (!(error instanceof Damage)) throw error;
    throw new ActiveSmcError("invalid-file", `This ${format} is damaged: ${error.message}. Use another copy of it.`);
  }
}

export function onlySection(sections: readonly Section[], tag: string): Uint8Array {
  const found = sections.filter((section) => section.tag === tag);
  if (found.length !== 1) throw new Damage(`it has ${found.length} sections tagged ${tag}, not one`);
  return found[0].bytes;
}
