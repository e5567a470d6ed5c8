// Files in the user's cache folder. One that cannot be read or written only makes the command slower.
import { mkdirSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";
import { crc32 } from "node:zlib";

const { XDG_CACHE_HOME, LOCALAPPDATA, NODE_DISABLE_COMPILE_CACHE } = process.env;
const CHECKSUM_BYTES = 4;

function inFolder<Result>(step: (folder: string) => Result): Result | undefined {
  if (NODE_DISABLE_COMPILE_CACHE) return undefined;
  try {
    return step(join(XDG_CACHE_HOME || LOCALAPPDATA || join(homedir(), ".cache"), "active-smc"));
  } catch {
    return undefined;
  }
}

/** What was kept under this name, if it is whole and was made from just this `origin`. */
export function recall(name: string, origin: string): Buffer | undefined {
  return inFolder((folder) => {
    const [file, head] = [readFileSync(join(folder, name)), Buffer.from(`${origin}\0`)];
    const rest = file.subarray(CHECKSUM_BYTES);
    const isValid = head.equals(rest.subarray(0, head.length)) && file.readUInt32LE() === crc32(rest);
    return isValid ? rest.subarray(head.length) : undefined;
  });
}

export function keep(name: string, origin: string, content: Buffer): void {
  inFolder((folder) => {
    const file = Buffer.concat([Buffer.alloc(CHECKSUM_BYTES), Buffer.from(`${origin}\0`), content]);
    const partial = join(folder, `${name}.${process.pid}`);
    file.writeUInt32LE(crc32(file.subarray(CHECKSUM_BYTES)));
    mkdirSync(folder, { recursive: true, mode: 0o700 });
    try {
      writeFileSync(partial, file);
      renameSync(partial, join(folder, name));
    } finally {
      rmSync(partial, { force: true });
    }
  });
}
