// The text of a file, in whatever encoding it was saved.
import { decodeText } from "../../utf8.ts";
import { dataFault } from "../faults.ts";

export interface DataFile {
  /** For messages. A table that is named after a matrix, as in `X.csv`, is that matrix. */
  readonly name: string;
  readonly content: string | Uint8Array | ArrayBuffer;
}

const startsWith = ({ content }: DataFile, mark: readonly number[]): boolean => {
  const bytes = typeof content === "string" || ArrayBuffer.isView(content) ? content : new Uint8Array(content);
  return mark.every((byte, at) => bytes[at] === byte);
};

/** An .xlsx workbook is a zip archive. */
export const isZip = (file: DataFile): boolean => startsWith(file, [0x50, 0x4b, 3, 4]);

/** Files that are often taken for text, by their first bytes. */
const NOT_TEXT: readonly [number[], string][] = [
  [[0x50, 0x4b, 3, 4], "it is a workbook or an archive"],
  [[0xd0, 0xcf, 0x11, 0xe0], "it is an old Office file, or has a password. Save it as .xlsx with none, or as text"],
  [[0x1f, 0x8b], "it is compressed. Unpack it, or if it is R's .rds or .RData, save the data as CSV or JSON"],
  [[0x7b, 0x5c, 0x72, 0x74, 0x66], "it is in Rich Text Format. Save it as plain text"],
];

/** Text in UTF-16 that has no byte-order mark shows by the zeros that pad its digits and commas. */
function wideEncodingOf(bytes: Uint8Array): string | undefined {
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return "utf-16le";
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return "utf-16be";
  const start = bytes.subarray(0, 400);
  const [even, odd] = [0, 1].map((side) => start.filter((byte, at) => byte === 0 && at % 2 === side).length);
  if (Math.max(even, odd) <= start.length / 8) return undefined;
  return odd > even ? "utf-16le" : "utf-16be";
}

function decoded(bytes: Uint8Array): string {
  const wide = wideEncodingOf(bytes);
  try {
    return decodeText(bytes, wide, !wide);
  } catch {
    return decodeText(bytes, "windows-1252");
  }
}

/** With plain line ends, and without the marks that some programs put at its two ends. */
export function textOf({ name, content }: DataFile): string {
  const [, reason] = NOT_TEXT.find(([mark]) => startsWith({ name, content }, mark)) ?? [];
  if (reason) throw dataFault(`${name} is not a text file: ${reason}.`);
  const whole = typeof content === "string" ? content : decoded(new Uint8Array(content));
  const text = whole
    .replace(/^\uFEFF+/, "")
    .replace(/\r+\n?/g, (end) => (end.endsWith("\n") ? "\n" : "\n".repeat(end.length)));
  const plain = text.endsWith("\x1a") ? text.slice(0, -1) : text;
  if (!plain.includes("\0")) return plain;
  throw dataFault(`${name} is not a text file. If it is a spreadsheet or an archive, save the data as CSV or JSON.`);
}
