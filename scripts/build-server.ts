// The one file that the Python and the R package each carry, with the licences of the packages in it.
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { build } from "esbuild";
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

const packages = Object.keys(metafile.inputs).flatMap(
  (path) => path.match(/^.*node_modules\/(@[^/]+\/)?[^/]+/)?.[0] ?? [],
);
const licences = [...new Set(packages)].sort().map((folder) => {
  const file = readdirSync(join(root, folder)).find((name) => /^licen[cs]e/i.test(name));
  const { name, license } = JSON.parse(readFileSync(join(root, folder, "package.json"), "utf8"));
  return `${name} (${license})\n\n${file ? readFileSync(join(root, folder, file), "utf8") : ""}`;
});

for (const folder of FOLDERS.filter((path) => existsSync(join(root, path, "..")))) {
  writeOutput(`${folder}/server.mjs`, outputFiles[0].contents);
  writeOutput(`${folder}/server-licences.txt`, licences.join("\n\n"));
}
