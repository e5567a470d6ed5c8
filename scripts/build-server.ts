// The one file that the Python and the R package each carry, with the licences of the packages in it.
import { existsSync } from "node:fs";
import { join } from "node:path";
import { build } from "esbuild";
import { licencesOf } from "./licences.ts";
import { root, writeOutput } from "./output.ts";

const FOLDERS = ["hosts/python/src/active_smc", "hosts/r/inst"];

const { outputFiles, metafile } = await build({
  absWorkingDir: root,
  entryPoints: ["src/server/main.ts"],
  bundle: true,
  minify: true,
  platform: "node",
  format: "esm",
  target: "es2022",
  // stanc3 and Papa Parse ask for Node's modules by `require`. Deno has the other two only as modules.
  banner: {
    js:
      'import{createRequire as requireFrom}from"node:module";import process from"node:process";import{Buffer}from"node:buffer";' +
      "const require=requireFrom(import.meta.url);",
  },
  metafile: true,
  write: false,
});

for (const folder of FOLDERS.filter((path) => existsSync(join(root, path, "..")))) {
  writeOutput(`${folder}/server.mjs`, outputFiles[0].contents);
  writeOutput(`${folder}/server-licences.txt`, licencesOf(metafile));
}
