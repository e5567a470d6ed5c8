// Runs the command's bundle with what V8 and stanc3 compiled in earlier runs. Node's own cache needs version 22.
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { basename } from "node:path";
import { Script } from "node:vm";
import { crc32 } from "node:zlib";
import type { stanc } from "stanc3";
import { keep, recall } from "./cache.ts";

/** A program takes the place of an earlier one, so the cache does not grow. */
const PROGRAMS = 256;

let hasReadProgram = false;

function requireCached(path: string, load: (name: string, checksum: string) => unknown): unknown {
  const source = readFileSync(path);
  const [name, checksum] = [`${basename(path)}-${process.version}-${process.arch}`, String(crc32(source))];
  const cachedData = recall(name, checksum);
  const script = new Script(`(function(module,exports,require,__filename){${source}\n})`, {
    filename: path,
    cachedData,
  });
  // V8 compiles a function when it is first called, so the code worth keeping is that at the end of a whole job.
  if (!cachedData || script.cachedDataRejected) {
    process.once("exit", (status) => {
      if (status === 0 && hasReadProgram) keep(name, checksum, script.createCachedData());
    });
  }
  const module = { exports: {} };
  script.runInThisContext()(module, module.exports, (wanted: string) => load(wanted, checksum), path);
  return module.exports;
}

/** stanc3, loaded only for a program that it has not read before. `release` tells our releases apart. */
function cachedCompiler(require: NodeJS.Require, release: string): typeof stanc {
  let compile: typeof stanc | undefined;
  return (...args) => {
    hasReadProgram = true;
    const origin = JSON.stringify([release, args]);
    const name = `program-${crc32(origin) % PROGRAMS}`;
    const known = recall(name, origin);
    if (known) return JSON.parse(known.toString());
    compile ??= (requireCached(require.resolve("stanc3"), (other) => require(other)) as { stanc: typeof stanc }).stanc;
    // It takes over uncaught errors as it loads.
    process.removeAllListeners("uncaughtException");
    const { errors, result, warnings } = compile(...args);
    if (!errors) keep(name, origin, Buffer.from(JSON.stringify({ result, warnings })));
    return { errors, result, warnings } as ReturnType<typeof stanc>;
  };
}

export function runBundle(path: string): void {
  const require = createRequire(path);
  requireCached(path, (name, release) =>
    name === "stanc3" ? { stanc: cachedCompiler(require, release) } : require(name),
  );
}
