import { createHash } from "node:crypto";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { generateOperations } from "./generate-operations.ts";
import { root, writeOutput } from "./output.ts";

const TRANSFORM = "./scripts/inline-transform.mjs";
const SETTINGS = ["asconfig.json", "package-lock.json", "scripts/compile-wasm.ts", TRANSFORM];

/** Names everything that a compilation reads. */
function digestOf(entry: string): string {
  const sources = readdirSync(join(root, "assembly"), { recursive: true, encoding: "utf8" })
    .filter((name) => name.endsWith(".ts"))
    .map((name) => `assembly/${name}`);
  const hash = createHash("sha256").update(entry);
  for (const name of [...sources.sort(), ...SETTINGS]) {
    if (existsSync(join(root, name))) hash.update(name).update(readFileSync(join(root, name)));
  }
  return hash.digest("hex").slice(0, 24);
}

/**
 * Compiles one AssemblyScript entry file, named from the project's root, with the settings of asconfig.json.
 * That takes many seconds, so the result is kept under build/ until a source changes.
 */
export async function compileWasm(entry: string): Promise<Uint8Array<ArrayBuffer>> {
  generateOperations();
  const kept = `build/wasm/${digestOf(entry)}.wasm`;
  if (existsSync(join(root, kept))) return new Uint8Array(readFileSync(join(root, kept)));
  const { default: asc } = await import("assemblyscript/asc");
  let binary = new Uint8Array();
  const { error, stderr } = await asc.main(
    [entry, "--baseDir", root, "--transform", TRANSFORM, "--outFile", "module.wasm"],
    {
      writeFile(_name, contents) {
        if (typeof contents !== "string") binary = new Uint8Array(contents);
      },
    },
  );
  if (error) throw new Error(`${entry} does not compile:\n${stderr.toString()}`);
  writeOutput(kept, binary);
  return binary;
}
