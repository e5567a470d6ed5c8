// The text of a file, in whatever encoding it was saved.
import { decodeText } from "../../utf8.ts";
import { dataFault } from "../faults.ts";

export interface DataFile {
  /** For messages. A table that is named after a matrix, as in `X.csv`, is that matrix. */
  readonly name: string;
  readonly content: string | Uint8Array | ArrayBuffer;
}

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
  const whole = typeof content === "string" ? content : decoded(new Uint8Array(content));
  const text = whole
    .replace(/^\uFEFF+/, "")
    .replace(/\r+\n?/g, (end) => (end.endsWith("\n") ? "\n" : "\n".repeat(end.length)));
  const plain = text.endsWith("\x1a") ? text.slice(0, -1) : text;
  if (!plain.includes("\0")) return plain;
  throw dataFault(`${name} is not a text file. If it is a spreadsheet or an archive, save the data as CSV or JSON.`);
}
