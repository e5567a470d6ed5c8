#!/usr/bin/env node
// Starts the command. Reading and compiling its code would take longer than a small fit, so it comes from one file.
import { existsSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { runBundle } from "./code-cache.ts";

const bundle = fileURLToPath(new URL("bundle.cjs", import.meta.url));
// A model's module may import the library, and the command must then use that very copy.
const hasModule = process.argv.slice(2).some((word) => /\.[cm]?[jt]s$/i.test(word));

if (hasModule || !existsSync(bundle)) await import("./command.ts");
else runBundle(bundle);
