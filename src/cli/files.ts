import { readFileSync } from "node:fs";
import { ActiveSmcError, messageOf } from "../errors.ts";

const REASONS: Record<string, string> = {
  ENOENT: "there is no such file",
  EISDIR: "it is a folder",
  EACCES: "permission is denied",
  ENOSPC: "the disk is full",
  ENOTDIR: "a part of the path is not a folder",
  EEXIST: "a file of that name is in the way",
};

/** Does something with a path, and puts any failure in plain words. */
export function onPath<Result>(action: string, path: string, work: () => Result): Result {
  try {
    return work();
  } catch (cause) {
    const reason = REASONS[(cause as NodeJS.ErrnoException).code ?? ""] ?? messageOf(cause).replace(/\.$/, "");
    throw new ActiveSmcError("storage-failed", `Could not ${action} ${path}: ${reason}.`, { cause });
  }
}

export const bytesAt = (path: string): Uint8Array => onPath("read", path, () => readFileSync(path));

/** Standard output holds the result alone. */
export const tell = (text: string): void => void process.stderr.write(`${text}\n`);
