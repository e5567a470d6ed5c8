// Writes active-smc/kernels.wasm, the plain module for other hosts. With --with-library, `npm run build:wasm`
// builds the library's own module meanwhile, because each compilation keeps one core busy.
import { spawn } from "node:child_process";
import { mkdirSync, writeFileSync } from "node:fs";
import { compileWasm } from "./compile-wasm.ts";

if (process.argv.includes("--with-library")) {
  spawn("npm run build:wasm", { shell: true, stdio: "inherit" }).on("exit", (code) => {
    if (code !== 0) process.exitCode = 1;
  });
}

const dist = new URL("../dist/", import.meta.url);
const binary = await compileWasm("assembly/abi/index.ts");
mkdirSync(dist, { recursive: true });
writeFileSync(new URL("kernels.wasm", dist), binary);
