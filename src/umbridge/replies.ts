// Reads what servers send, which is not always JSON.

/** A string, which is left alone, or a bare word for a number that is not finite. */
const BARE_WORD = /"(?:[^"\\]|\\.)*"|-?\b(?:inf|infinity|nan)\b/gi;
const LONGEST_EXCERPT = 200;

function asJson(word: string): string {
  if (word.startsWith('"')) return word;
  return /nan/i.test(word) ? "null" : word.replace(/[a-z]+/i, "1e999");
}

/** The fields of a reply, or none if it is not an object. The Python server writes `inf`, `-inf` and `nan` bare. */
export function parseReply(text: string): Record<string, unknown> {
  try {
    return Object(JSON.parse(text.replace(BARE_WORD, asJson)));
  } catch {
    return {};
  }
}

/** The C++ server writes `null` for NaN and for both infinities, so all that it says is that there is no number. */
export function readVector(value: unknown, size: number): number[] | undefined {
  if (!Array.isArray(value) || value.length !== size) return undefined;
  const numbers = value.map((entry) => (entry === null ? Number.NaN : entry));
  return numbers.every((entry) => typeof entry === "number") ? numbers : undefined;
}

/** The vectors, joined end to end. */
export function readVectors(value: unknown, sizes: readonly number[]): number[] | undefined {
  if (!Array.isArray(value) || value.length !== sizes.length) return undefined;
  const vectors = sizes.map((size, index) => readVector(value[index], size));
  return vectors.every((vector) => vector !== undefined) ? vectors.flat() : undefined;
}

export function readSizes(value: unknown): number[] | undefined {
  return Array.isArray(value) && value.every((size) => Number.isInteger(size) && size >= 0) ? value : undefined;
}

/** A reply for a message: the protocol's error if it holds one, and otherwise the start of its text. */
export function excerpt(text: string): string {
  const { type, message } = Object(parseReply(text).error);
  const plain = text.trimStart().startsWith("<") ? text.replace(/<[^<>]*>/g, " ") : text;
  const said = typeof message === "string" ? `${type}: ${message}` : plain;
  const line = said.replace(/\s+/g, " ").trim();
  return JSON.stringify(line.length > LONGEST_EXCERPT ? `${line.slice(0, LONGEST_EXCERPT)}…` : line);
}
