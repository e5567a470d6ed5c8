import { buildSync } from "esbuild";
import { root } from "./output.ts";

/** A worker's script. It has no imports or exports, so it runs as a module or not. */
export function bundleWorker(runsJobs: boolean): string {
  const entry = runsJobs ? "src/parallel/job-worker.ts" : "src/parallel/worker.ts";
  const options = { bundle: true, minify: true, write: false, format: "iife", target: "es2022" } as const;
  return buildSync({ ...options, absWorkingDir: root, entryPoints: [entry] }).outputFiles[0].text;
}

/** The text of src/generated/worker.ts, or of the browser's stand-in for it. */
export function workerModule(runsJobs: boolean): string {
  const source = JSON.stringify(bundleWorker(runsJobs));
  return `export const RUNS_JOBS: boolean = ${runsJobs};\nexport const workerSource: string = ${source};\n`;
}
