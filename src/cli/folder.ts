// Puts a run's files in a folder, so that it holds one run's whole results or says that it does not.
//
// The files are first written to a staging folder inside it, which is also the lock: a run makes its own and then looks
// for others, so of two runs at least one sees the other. Only renames follow, and they need no room on the disk.
import { createHash } from "node:crypto";
import fs from "node:fs";
import { hostname } from "node:os";
import { join, resolve } from "node:path";
import { invalidOption } from "../checks.ts";
import { isRunning } from "../storage/checkpoint-file.ts";
import { makeFolder, onPath } from "./files.ts";
import { entryOf, INCOMPLETE, listText, RECORD, type Written, writtenIn } from "./record.ts";

/** A large file is a function that gives its parts. */
export type Content = string | Uint8Array | (() => Iterable<string | Uint8Array>);
export type Files = ReadonlyMap<string, Content>;

const HOST = createHash("sha256").update(hostname()).digest("hex").slice(0, 8);
const STAGING = /^active-smc-partial-([\da-f]{8})-(\d+)-\w{6}$/;
/** In milliseconds. Age alone tells of a run on another machine, or one whose process number has been reused. */
const LONGEST_WRITE = 600_000;

const remove = (path: string): void => fs.rmSync(path, { recursive: true, force: true });

/** Removes what killed runs left, and says whether another run is writing. */
function sweep(folder: string, own?: string): boolean {
  let isBusy = false;
  for (const name of fs.readdirSync(folder)) {
    const path = join(folder, name);
    const [, host, id] = name.match(STAGING) ?? [];
    if (!host || path === own) continue;
    const age = Date.now() - (fs.statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0);
    const mayRun = host !== HOST || (Number(id) !== process.pid && isRunning(Number(id)));
    if (mayRun && age < LONGEST_WRITE) isBusy = true;
    else remove(path);
  }
  return isBusy;
}

/** Why files of these names cannot go in the folder, if there is a reason. */
function obstacle(
  folder: string,
  names: string[],
  { results, lists }: Written,
  overwrites: boolean,
): string | undefined {
  const foreign = [...names, RECORD, INCOMPLETE].find(
    (name) =>
      !results.has(name) && !lists.includes(name) && fs.lstatSync(join(folder, name), { throwIfNoEntry: false }),
  );
  if (foreign !== undefined) {
    const rule = "--overwrite replaces only what an earlier run wrote and nobody has changed";
    return `${join(folder, foreign)} exists already, and ${rule}. Move it, or choose another folder for --out.`;
  }
  const [earlier] = results.keys();
  if (earlier === undefined || overwrites || lists.includes(INCOMPLETE)) return undefined;
  return `${join(folder, earlier)} exists already. Choose another folder for --out, or add --overwrite.`;
}

/** Finds any trouble before the run, and not after it. */
export function checkFolder(folder: string, names: string[], overwrites: boolean): void {
  const reason = onPath("write to", folder, () => {
    makeFolder(folder);
    fs.accessSync(folder, fs.constants.W_OK);
    return sweep(folder) ? undefined : obstacle(folder, names, writtenIn(folder), overwrites);
  });
  if (reason !== undefined) throw invalidOption(reason);
}

/** Gives the file's entry in the record. */
function write(staging: string, name: string, content: Content): string {
  const [path, hash] = [join(staging, name), createHash("sha256")];
  if (typeof content !== "function") {
    fs.writeFileSync(path, content, { flush: true });
    return entryOf(name, hash.update(content));
  }
  const file = fs.openSync(path, "w");
  try {
    for (const part of content()) {
      fs.writeFileSync(file, part);
      hash.update(part);
    }
    fs.fsyncSync(file);
  } finally {
    fs.closeSync(file);
  }
  return entryOf(name, hash);
}

function replace(folder: string, staging: string, files: Files, earlier: Written): void {
  const entries = [...files].map(([name, content]) => write(staging, name, content));
  write(staging, RECORD, listText(RECORD, entries));
  write(staging, INCOMPLETE, listText(INCOMPLETE, [...earlier.results.values(), ...entries]));
  const move = (name: string): void => fs.renameSync(join(staging, name), join(folder, name));
  move(INCOMPLETE);
  for (const name of earlier.results.keys()) fs.unlinkSync(join(folder, name));
  for (const name of [...files.keys(), RECORD]) move(name);
  fs.unlinkSync(join(folder, INCOMPLETE));
}

/** False if the folder is taken. */
function tryToFill(folder: string, files: Files, overwrites: boolean): boolean {
  const staging = fs.mkdtempSync(join(folder, `active-smc-partial-${HOST}-${process.pid}-`));
  try {
    if (sweep(folder, staging)) return false;
    const earlier = writtenIn(folder);
    if (obstacle(folder, [...files.keys()], earlier, overwrites) !== undefined) return false;
    replace(folder, staging, files, earlier);
    return true;
  } finally {
    remove(staging);
  }
}

/** Gives the folder that the files went to: a new one beside the given one, if that has been taken meanwhile. */
export function fillFolder(given: string, files: Files, overwrites: boolean): string {
  return onPath("write to", given, () => {
    makeFolder(given);
    let folder = given;
    while (!tryToFill(folder, files, overwrites)) folder = fs.mkdtempSync(`${resolve(given)}-`);
    return folder;
  });
}
