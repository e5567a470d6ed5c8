// Writes active-smc/kernels.wasm, the plain module for other hosts. With --with-library, a second process builds
// the library's own module meanwhile, because each compilation keeps one core busy.
import { fork } from "node:child_process";
import { mkdirSync, writeFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { compileWasm } from "./compile-wasm.ts";

if (process.argv.includes("--with-library")) {
  fork(fileURLToPath(new URL("build-wasm.ts", import.meta.url))).on("exit", (code) => {
    if (code !== 0) process.exitCode = 1;
  });
}

const dist = new URL("../dist/", import.meta.url);
const binary = await compileWasm("assembly/abi/index.ts");
mkdirSync(dist, { recursive: true });
writeFileSync(new URL("kernels.wasm", dist), binary);
