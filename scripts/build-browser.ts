// The build for every host but Node: modules that a page can load as they are, with the small worker,
// and with no more of ml-matrix than its eigensolver.
import { readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { build, type Plugin } from "esbuild";
import { bundleWorker, workerModule } from "./bundle-worker.ts";
import { root, writeOutput } from "./output.ts";

interface Manifest {
  exports: Record<string, string | { default: string }>;
  peerDependencies?: Record<string, string>;
}

const OUTPUT = "dist/browser/";
const manifest = JSON.parse(readFileSync(join(root, "package.json"), "utf8")) as Manifest;
const entryPoints = Object.values(manifest.exports)
  .flatMap((target) => (typeof target === "object" && target.default.startsWith(`./${OUTPUT}`) ? target.default : []))
  .map((path) => path.replace(OUTPUT, "src/").replace(/\.js$/, ".ts"));

const mlMatrix = join(root, "node_modules/ml-matrix");
const standIns: Plugin = {
  name: "stand-ins",
  setup(builder) {
    builder.onLoad({ filter: /generated[\\/]worker\.ts$/ }, () => ({ contents: workerModule(false), loader: "ts" }));
    // Only Node's worker runs whole jobs.
    builder.onLoad({ filter: /shared-jobs\.ts$/ }, () => ({ contents: "export function sharedJobs() {}" }));
    builder.onResolve({ filter: /^ml-matrix$/ }, () => ({ path: "eigensolver", namespace: "ml-matrix" }));
    builder.onLoad({ filter: /./, namespace: "ml-matrix" }, () => ({
      contents: 'export { default as EigenvalueDecomposition } from "./src/dc/evd.js";',
      resolveDir: mlMatrix,
    }));
    builder.onResolve({ filter: /^\.\.\/(matrix|wrap\/WrapperMatrix2D)$/ }, () => ({
      path: join(root, "scripts/bare-matrix.ts"),
    }));
  },
};

rmSync(join(root, OUTPUT), { recursive: true, force: true });
await build({
  absWorkingDir: root,
  entryPoints,
  outbase: "src",
  outdir: OUTPUT,
  bundle: true,
  splitting: true,
  minify: true,
  format: "esm",
  target: "es2022",
  external: Object.keys(manifest.peerDependencies ?? {}),
  plugins: [standIns],
});
writeOutput(`${OUTPUT}ml-matrix.LICENSE`, readFileSync(join(mlMatrix, "LICENSE")));
writeOutput("dist/worker.js", bundleWorker(false));
writeOutput("dist/file.d.ts", "// The types of the entry points that are files to serve or to compile.\nexport {};\n");
