// Inlines the kernels as text, so that bundlers need no configuration for a .wasm asset.
import { deflateSync } from "node:zlib";
import { compileWasm } from "./compile-wasm.ts";
import { writeOutput } from "./output.ts";

const bytes = await compileWasm("assembly/index.ts");
// Base64 hides a file's repetitions from the gzip of a web server, so they are taken out first.
const base64 = deflateSync(bytes, { level: 9, memLevel: 7 }).toString("base64");
writeOutput("src/generated/kernels.ts", `export const deflatedKernels: string = "${base64}";\n`);
writeOutput("dist/engine.wasm", bytes);
