// Jest's jsdom hides TextEncoder and TextDecoder, so there they are asked of Node.

const host = (): Pick<typeof globalThis, "TextEncoder" | "TextDecoder"> =>
  "TextDecoder" in globalThis ? globalThis : (process.getBuiltinModule("util") as unknown as typeof globalThis);

export const encodeText = (text: string): Uint8Array => new (host().TextEncoder)().encode(text);

/** With `fatal`, it throws on bytes that the encoding does not allow. */
export function decodeText(bytes: Uint8Array | ArrayBuffer, encoding = "utf-8", fatal = false): string {
  return new (host().TextDecoder)(encoding, { fatal }).decode(bytes);
}
