import { build, type Plugin } from "esbuild";
import { root } from "./output.ts";

/** A worker is sent the compiled kernels when it starts. It never reads their bytes, which would double its size. */
const withoutKernelBytes: Plugin = {
  name: "without-kernel-bytes",
  setup(builder) {
    builder.onLoad({ filter: /generated[\\/]kernels\.ts$/ }, () => ({
      contents: 'export const deflatedKernels = "";',
    }));
  },
};

/** The worker's script, for every host. It has no imports or exports, so it runs as a module or not. */
export async function bundleWorker(): Promise<string> {
  const { outputFiles } = await build({
    absWorkingDir: root,
    entryPoints: ["src/parallel/worker.ts"],
    bundle: true,
    minify: true,
    write: false,
    format: "iife",
    target: "es2022",
    plugins: [withoutKernelBytes],
  });
  return outputFiles[0].text;
}
