// Runs R scripts in an environment of their own, which is installed under build/ when it is first needed.
import { execFileSync, spawnSync } from "node:child_process";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { root } from "../../scripts/output.ts";

const PACKAGES = ["r-brms", "r-bridgesampling", "r-jsonlite"];
const prefix = join(root, "build", "r");

/** The script reads JSON from its standard input, and prints JSON. */
export function runR(script, input = {}) {
  if (spawnSync("micromamba", ["--version"]).status !== 0)
    throw new Error("npm run test:brms needs micromamba on the PATH (https://mamba.readthedocs.io).");
  if (!existsSync(join(prefix, "lib", "R", "library", "brms")))
    execFileSync("micromamba", ["create", "-y", "-q", "-p", prefix, "-c", "conda-forge", ...PACKAGES]);
  const command = ["run", "-p", prefix, "Rscript", join(root, "test", "brms", script)];
  return JSON.parse(execFileSync("micromamba", command, { input: JSON.stringify(input), maxBuffer: 2 ** 26 }));
}
