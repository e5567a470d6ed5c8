// A checkpoint on disk. Node's modules are asked for at run time, so neither a bundler nor a browser meets an import.
import { ActiveSmcError, messageOf } from "../errors.ts";

/** @internal */
export interface CheckpointFile {
  /** Undefined if there is no file yet. */
  read(): Promise<Uint8Array | undefined>;
  /** Whenever the process dies, the file holds either all its old bytes or all these. */
  replace(bytes: Uint8Array): Promise<void>;
  /** Removes what killed processes left half written. */
  sweep(): Promise<void>;
}

/** Node reads less than 2 GB in one call. */
const MOST_READ = 2 ** 30;
const PARTIAL = /^\.(\d+)-[a-z\d]*\.partial$/;
/** In milliseconds. An older partial file is a leftover, even if its process number is in use again. */
const LONGEST_WRITE = 600_000;

/** On Windows, a virus scanner or an indexer that has a file open makes a rename fail for a moment. */
const PASSING = ["EPERM", "EBUSY", "EACCES"];
/** In milliseconds. The waits double, and come to about five seconds. */
const [FIRST_WAIT, LAST_WAIT] = [10, 2560];
/** Linux follows no more links than this. */
const MOST_LINKS = 40;

const codeOf = (error: unknown): string => (error as { code: string }).code;

/** @internal */
export function isRunning(id: number): boolean {
  try {
    return globalThis.process.kill(id, 0);
  } catch (error) {
    return codeOf(error) === "EPERM";
  }
}

async function patiently(action: () => Promise<void>): Promise<void> {
  for (let wait = FIRST_WAIT; ; wait *= 2) {
    try {
      return await action();
    } catch (error) {
      if (wait > LAST_WAIT || !PASSING.includes(codeOf(error))) throw error;
      await new Promise((resolve) => setTimeout(resolve, wait));
    }
  }
}

const ignore = (): undefined => undefined;

function ifMissing(error: unknown): undefined {
  if (codeOf(error) !== "ENOENT") throw error;
  return undefined;
}

/** @internal */
export async function openCheckpointFile(given: string): Promise<CheckpointFile> {
  const { process } = globalThis;
  const [files, paths] = [process?.getBuiltinModule?.("fs/promises"), process?.getBuiltinModule?.("path")];
  if (!files || !paths) {
    throw new ActiveSmcError(
      "unsupported-host",
      "The option checkpoint names a file, which needs Node 20.16 or later. Elsewhere, store the bytes that " +
        "onStage offers, and pass them back as the option resume.",
    );
  }
  const explain = (action: string) => (cause: unknown) => {
    const message = `Could not ${action} the checkpoint file ${given}: ${messageOf(cause)}. Check its folder, its permissions and the free space.`;
    throw new ActiveSmcError("storage-failed", message, { cause });
  };
  // A link is followed and stays a link, even if its file is yet to be made. A later change of working folder moves nothing.
  let path = given;
  for (let links = 0; links < MOST_LINKS; links++) {
    const parent = await files.realpath(paths.dirname(path)).catch(() => paths.dirname(path));
    path = paths.resolve(parent, paths.basename(path));
    const target = await files.readlink(path).catch(ignore);
    if (target === undefined) break;
    path = paths.resolve(parent, target);
  }
  const [folder, name] = [paths.dirname(path), paths.basename(path)];

  const read = async (): Promise<Uint8Array | undefined> => {
    const status = await files.stat(path).catch(ifMissing);
    if (!status) return undefined;
    if (!status.isFile()) throw new Error("it is not a regular file");
    const handle = await files.open(path);
    try {
      const bytes = new Uint8Array((await handle.stat()).size);
      for (let at = 0; at < bytes.length; ) {
        const { bytesRead } = await handle.read(bytes, at, Math.min(MOST_READ, bytes.length - at), at);
        if (bytesRead === 0) return bytes.subarray(0, at);
        at += bytesRead;
      }
      return bytes;
    } finally {
      await handle.close();
    }
  };

  const flush = async (target: string, flags: string, bytes?: Uint8Array, mode?: number): Promise<void> => {
    const handle = await files.open(target, flags, mode);
    try {
      // The umask narrows the mode that a file is opened with. Some file systems have no modes.
      if (mode !== undefined) await handle.chmod(mode).catch(ignore);
      if (bytes) await handle.writeFile(bytes);
      await handle.sync();
    } finally {
      await handle.close();
    }
  };

  const replace = async (bytes: Uint8Array, isRetry = false): Promise<void> => {
    // Each write has a name of its own, so two runs that share a path cannot mix their bytes.
    const partial = `${path}.${process.pid}-${Math.random().toString(36).slice(2, 10)}.partial`;
    try {
      await flush(partial, "wx", bytes, (await files.stat(path).catch(ifMissing))?.mode);
      await patiently(() => files.rename(partial, path));
    } catch (error) {
      await files.unlink(partial).catch(ignore);
      // A run on another machine cannot see this process, and may have swept the file away.
      if (codeOf(error) === "ENOENT" && !isRetry) return replace(bytes, true);
      throw error;
    }
    // This makes the new name survive a power cut. Not every system can flush a folder.
    await flush(folder, "r").catch(ignore);
  };

  return {
    read: () => read().catch(explain("read")),
    replace: (bytes) => replace(bytes).catch(explain("write")),
    async sweep() {
      for (const entry of (await files.readdir(folder).catch(ignore)) ?? []) {
        const id = entry.startsWith(name) && PARTIAL.exec(entry.slice(name.length))?.[1];
        if (!id) continue;
        const partial = paths.join(folder, entry);
        const age = Date.now() - ((await files.stat(partial).catch(ignore))?.mtimeMs ?? 0);
        if (age > LONGEST_WRITE || !isRunning(Number(id))) await files.unlink(partial).catch(ignore);
      }
    },
  };
}
