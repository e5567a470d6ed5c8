// The build for every host but Node: modules that a page can load as they are, and that a bundler can take apart.
import { readFileSync, rmSync } from "node:fs";
import { join, relative } from "node:path";
import { build } from "esbuild";
import { root, writeOutput } from "./output.ts";

interface Manifest {
  exports: Record<string, string | { default: string }>;
}

const OUTPUT = "dist/browser/";
/**
 * A bundler drops an unused file whole, but keeps much of a file that is partly used. So the core is cut into
 * chunks by which of these exports need them. More cuts would cost a page with no bundler more requests and bytes.
 */
const CUT_AT = ["defineModel", "loadFit", "loadModel", "sample"];

const read = (path: string): string => readFileSync(join(root, path), "utf8");

/** The source file from which the core exports a name. */
function sourceOf(name: string): string {
  const match = read("src/index.ts").match(new RegExp(`[{,]\\s*${name}\\b[^}]*} from "\\./(.+)"`));
  if (!match) throw new Error(`src/index.ts does not export ${name}.`);
  return `src/${match[1]}`;
}

const manifest = JSON.parse(read("package.json")) as Manifest;
const entries = Object.values(manifest.exports)
  .flatMap((target) => (typeof target === "object" && target.default.startsWith(`./${OUTPUT}`) ? target.default : []))
  .map((path) => path.replace(OUTPUT, "src/").replace(/\.js$/, ".ts"));
const cuts = CUT_AT.map(sourceOf);

rmSync(join(root, OUTPUT), { recursive: true, force: true });
const { outputFiles, metafile } = await build({
  absWorkingDir: root,
  entryPoints: [...entries, ...cuts],
  outbase: "src",
  outdir: OUTPUT,
  bundle: true,
  splitting: true,
  minify: true,
  format: "esm",
  target: "es2022",
  // A page is likely to have its own Plot. The rest are what stanc3 and papaparse ask for only in Node.
  external: ["@observablehq/plot", "node:*"],
  // The package's "exports" lead to a CommonJS build, from which nothing can be dropped. This is its "module".
  alias: { "ml-matrix": "./node_modules/ml-matrix/src/index.js" },
  metafile: true,
  write: false,
});

for (const { path, contents } of outputFiles) {
  const name = relative(root, path).replaceAll("\\", "/");
  // The entry of a cut only re-exports from the chunks, and nothing imports it.
  if (!cuts.includes(metafile.outputs[name].entryPoint ?? "")) writeOutput(name, contents);
}

const bundledPackages = Object.keys(metafile.inputs).flatMap((path) => path.match(/^[^(]*node_modules\/[^/]+/) ?? []);
for (const folder of new Set(bundledPackages)) {
  writeOutput(`${OUTPUT}${folder.split("/").at(-1)}.LICENSE`, read(`${folder}/LICENSE`));
}
writeOutput("dist/file.d.ts", "// The types of the entry points that are files to serve or to compile.\nexport {};\n");
