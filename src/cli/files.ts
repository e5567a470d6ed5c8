// The command's files and standard streams.
import fs from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { ActiveSmcError, messageOf } from "../errors.ts";

const REASONS: Record<string, string> = {
  ENOENT: "there is no such file",
  EISDIR: "it is a folder",
  EACCES: "permission is denied",
  ENOSPC: "the disk is full",
  EDQUOT: "the disk quota is used up",
  EROFS: "the disk is read-only",
  EPERM: "permission is denied",
  ENOTDIR: "a part of the path is not a folder",
  EEXIST: "a file of that name is in the way",
};

const codeOf = (error: unknown): string => (error as NodeJS.ErrnoException).code ?? "";
const reasonFor = (error: unknown): string => REASONS[codeOf(error)] ?? messageOf(error).replace(/\.$/, "");

/** Does something with a path, and puts any failure in plain words. */
export function onPath<Result>(action: string, path: string, work: () => Result): Result {
  try {
    return work();
  } catch (cause) {
    throw new ActiveSmcError("storage-failed", `Could not ${action} ${path}: ${reasonFor(cause)}.`, { cause });
  }
}

export const bytesAt = (path: string): Uint8Array => onPath("read", path, () => fs.readFileSync(path));

/** Node's recursive `mkdir` reports a read-only or full disk as a missing file. */
export function makeFolder(path: string): void {
  if (!fs.existsSync(dirname(path)) && dirname(path) !== path) makeFolder(dirname(path));
  try {
    fs.mkdirSync(path);
  } catch (error) {
    if (!fs.statSync(path, { throwIfNoEntry: false })?.isDirectory()) throw error;
  }
}

/** Gives the file's path, or nothing if it could not be written. */
export function keepInTemporaryFile(name: string, bytes: Uint8Array): string | undefined {
  let folder: string | undefined;
  try {
    folder = fs.mkdtempSync(join(tmpdir(), "active-smc-"));
    fs.writeFileSync(join(folder, name), bytes);
    return join(folder, name);
  } catch {
    if (folder) fs.rmSync(folder, { recursive: true, force: true });
    return undefined;
  }
}

/** Control characters, and those that reorder a line. */
const CONTROL = /[\p{Cc}\u202a-\u202e\u2066-\u2069]/gu;

/** The escapes are JSON's, so JSON keeps its meaning. */
const escaped = (found: string): string => `\\u${found.charCodeAt(0).toString(16).padStart(4, "0")}`;

/** Tabs and line feeds lay the text out, unless they are within one of `names`. */
function printable(text: string, names: readonly string[]): string {
  return names
    .filter((name) => /[\t\n]/.test(name) && name.trim() !== "")
    .reduce((shown, name) => shown.replaceAll(name, () => name.replace(CONTROL, escaped)), text)
    .replaceAll("\r\n", "\n")
    .replace(CONTROL, (found) => ("\t\n".includes(found) ? found : escaped(found)));
}

/** Standard output holds the result alone. */
export const tell = (text: string): void => void process.stderr.write(`${printable(text, process.argv)}\n`);

/** A result that cannot be printed goes to standard error, and the command carries on. */
export async function print(text: string, names: readonly string[] = []): Promise<void> {
  const [{ stdout }, line] = [process, `${printable(text, names)}\n`];
  try {
    // The stream does not notice when a file takes only a part of the text.
    if (fs.fstatSync(stdout.fd).isFile()) fs.writeFileSync(stdout.fd, line);
    else
      await new Promise<void>((resolve, reject) => stdout.write(line, (error) => (error ? reject(error) : resolve())));
  } catch (error) {
    // A reader such as `head` may leave early.
    if (codeOf(error) === "EPIPE") return;
    tell(`${line}active-smc: Could not write to standard output: ${reasonFor(error)}.`);
    process.exitCode = 1;
  }
}
