// Runs R in an environment of its own, which is installed under build/ when it is first needed.
import { type ExecFileSyncOptions, execFileSync, spawnSync } from "node:child_process";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { root } from "../scripts/output.ts";

const PACKAGES = ["brms", "bridgesampling", "jsonlite", "lintr", "splines2"];
const prefix = join(root, "build", "r");

export function inR(words: readonly string[], options: Omit<ExecFileSyncOptions, "encoding"> = {}): string {
  if (spawnSync("micromamba", ["--version"]).status !== 0)
    throw new Error("The suites that use R need micromamba on the PATH (https://mamba.readthedocs.io).");
  if (!PACKAGES.every((name) => existsSync(join(prefix, "lib", "R", "library", name)))) {
    const names = PACKAGES.map((name) => `r-${name}`);
    execFileSync("micromamba", ["create", "-y", "-q", "-p", prefix, "-c", "conda-forge", ...names]);
  }
  return execFileSync("micromamba", ["run", "-p", prefix, ...words], {
    cwd: root,
    encoding: "utf8",
    maxBuffer: 2 ** 28,
    ...options,
  });
}

/** The script, whose path is from the root, reads JSON from its standard input, and prints JSON. */
export function runR<Answer>(script: string, input: object = {}): Answer {
  return JSON.parse(inR(["Rscript", script], { input: JSON.stringify(input) }));
}
