// The build for every host but Node: modules that a page can load as they are, and that a bundler can take apart.
import { readFileSync, rmSync } from "node:fs";
import { join, relative } from "node:path";
import { build, type Plugin } from "esbuild";
import { root, writeOutput } from "./output.ts";

interface Manifest {
  exports: Record<string, string | { default: string }>;
}

const OUTPUT = "dist/browser/";
/**
 * A bundler drops an unused file whole, but keeps much of a file that is partly used. So the core comes in parts, by
 * the source files of its exports, and its index only passes those on. More parts would cost more requests and bytes.
 */
const PARTS: Record<string, RegExp> = {
  fits: /"\.\/(errors|fit\/\S+|storage\/saved-fit)\.ts"/,
  "model-files": /"\.\/storage\//,
  sampling: /"\.\/(run|subspace|workflow|model\/(callback|wasm|simulator))/,
  models: /./,
};

const read = (path: string): string => readFileSync(join(root, path), "utf8");

const statements = read("src/index.ts").match(/^export {[^;]+;/gm) ?? [];
const partOf = (statement: string): string | undefined =>
  Object.keys(PARTS).find((name) => PARTS[name].test(statement));

const parts: Plugin = {
  name: "parts",
  setup({ onResolve, onLoad }) {
    onResolve({ filter: /^part:/ }, ({ path }) => ({ path: path.slice("part:".length), namespace: "part" }));
    onLoad({ filter: /./, namespace: "part" }, ({ path }) => ({
      contents: statements.filter((statement) => partOf(statement) === path).join("\n"),
      loader: "ts",
      resolveDir: join(root, "src"),
    }));
  },
};

/**
 * The core is cut wherever the files that are loaded later need different parts of it, and small pieces compress badly.
 * They all follow the sampler, so each is made to depend on the whole of it.
 */
const afterSampler: Plugin = {
  name: "after-sampler",
  setup({ onResolve, onLoad }) {
    const later = new Set<string>();
    onResolve({ filter: /^\..*\.ts$/ }, ({ kind, path, resolveDir }) => {
      if (kind === "dynamic-import" && !path.includes("generated")) later.add(join(resolveDir, path));
      return undefined;
    });
    onLoad({ filter: /\.ts$/ }, ({ path }) => {
      const sampler = JSON.stringify(join(root, "src/run/sampler.ts"));
      return later.has(path)
        ? { contents: `export { Sampler } from ${sampler};\n${readFileSync(path, "utf8")}`, loader: "ts" }
        : undefined;
    });
  },
};

const manifest = JSON.parse(read("package.json")) as Manifest;
const entries = Object.values(manifest.exports)
  .flatMap((target) => (typeof target === "object" && target.default.startsWith(`./${OUTPUT}`) ? target.default : []))
  .map((path) => path.slice(`./${OUTPUT}`.length, -".js".length))
  .filter((name) => name !== "index");

rmSync(join(root, OUTPUT), { recursive: true, force: true });
const { outputFiles, metafile } = await build({
  absWorkingDir: root,
  entryPoints: [
    ...entries.map((name) => ({ in: `src/${name}.ts`, out: name })),
    ...Object.keys(PARTS).map((name) => ({ in: `part:${name}`, out: name })),
  ],
  plugins: [parts, afterSampler],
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

for (const { path, contents } of outputFiles) writeOutput(relative(root, path), contents);
writeOutput(
  `${OUTPUT}index.js`,
  Object.keys(PARTS)
    .map((name) => `export * from "./${name}.js";\n`)
    .join(""),
);

const bundledPackages = Object.keys(metafile.inputs).flatMap((path) => path.match(/^[^(]*node_modules\/[^/]+/) ?? []);
for (const folder of new Set(bundledPackages)) {
  writeOutput(`${OUTPUT}${folder.split("/").at(-1)}.LICENSE`, read(`${folder}/LICENSE`));
}
writeOutput("dist/file.d.ts", "// The types of the entry points that are files to serve or to compile.\nexport {};\n");
