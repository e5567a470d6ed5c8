// Inlines the worker as text, so that it needs no file of its own, and writes the file for pages that forbid blobs.
// It holds a copy of the moves: run this after changing them.
import { bundleWorker } from "./bundle-worker.ts";
import { writeOutput } from "./output.ts";

const source = await bundleWorker();
writeOutput("src/generated/worker.ts", `export const workerSource: string = ${JSON.stringify(source)};\n`);
writeOutput("dist/worker.js", source);
