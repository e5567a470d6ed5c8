// The CRC-32 of zlib and PNG, which other languages' standard libraries can check. It takes four bytes a step.

let tables: Int32Array | undefined;

/** Entry 256·k + b is the remainder of the byte b followed by k zero bytes. */
function makeTables(): Int32Array {
  const made = new Int32Array(4 * 256);
  for (let entry = 0; entry < made.length; entry++) {
    let remainder = entry < 256 ? entry : made[entry - 256];
    for (let bit = 0; bit < 8; bit++) remainder = (remainder >>> 1) ^ (remainder & 1 ? 0xedb88320 : 0);
    made[entry] = remainder;
  }
  return made;
}

/** `before` is the checksum of whatever came before these bytes. */
export function crc32(bytes: Uint8Array, before = 0): number {
  tables ??= makeTables();
  const table = tables;
  let sum = ~before;
  let at = 0;
  for (; at + 4 <= bytes.length; at += 4) {
    sum =
      table[768 + ((sum ^ bytes[at]) & 255)] ^
      table[512 + (((sum >>> 8) ^ bytes[at + 1]) & 255)] ^
      table[256 + (((sum >>> 16) ^ bytes[at + 2]) & 255)] ^
      table[(sum >>> 24) ^ bytes[at + 3]];
  }
  for (; at < bytes.length; at++) sum = (sum >>> 8) ^ table[(sum ^ bytes[at]) & 255];
  return ~sum >>> 0;
}

export function bytesOf({ buffer, byteOffset, byteLength }: ArrayBufferView): Uint8Array {
  return new Uint8Array(buffer, byteOffset, byteLength);
}
