// Inlines the kernels as text, so that bundlers need no configuration for a .wasm asset.
import { mkdirSync, writeFileSync } from "node:fs";
import { compileWasm } from "./compile-wasm.ts";

const generated = new URL("../src/generated/", import.meta.url);
const base64 = Buffer.from(await compileWasm("assembly/index.ts")).toString("base64");
mkdirSync(generated, { recursive: true });
writeFileSync(new URL("kernels.ts", generated), `export const kernelsBase64: string = "${base64}";\n`);
