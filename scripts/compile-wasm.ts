import asc from "assemblyscript/asc";
import { root } from "./output.ts";

/** Compiles one AssemblyScript entry file, named from the project's root, with the settings of asconfig.json. */
export async function compileWasm(entry: string): Promise<Uint8Array<ArrayBuffer>> {
  let binary = new Uint8Array();
  const { error, stderr } = await asc.main(
    [entry, "--baseDir", root, "--transform", "./scripts/inline-transform.mjs", "--outFile", "module.wasm"],
    {
      writeFile(_name, contents) {
        if (typeof contents !== "string") binary = new Uint8Array(contents);
      },
    },
  );
  if (error) throw new Error(`${entry} does not compile:\n${stderr.toString()}`);
  return binary;
}
