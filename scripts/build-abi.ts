// Writes active-smc/kernels.wasm, the plain module for other hosts. With --with-library, `npm run build:wasm`
// builds the library's own module meanwhile, because each compilation keeps one core busy.
import { spawn } from "node:child_process";
import { compileWasm } from "./compile-wasm.ts";
import { writeOutput } from "./output.ts";

if (process.argv.includes("--with-library")) {
  spawn("npm run build:wasm", { shell: true, stdio: "inherit" }).on("exit", (code) => {
    if (code !== 0) process.exitCode = 1;
  });
}

writeOutput("dist/kernels.wasm", await compileWasm("assembly/abi/index.ts"));
