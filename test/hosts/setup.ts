// Installs the example hosts' pinned dependencies, and builds them under build/hosts.
import { execFile } from "node:child_process";
import { mkdirSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { root } from "../package/support.ts";

export const folder = join(root, "build", "hosts");
const examples = join(root, "examples", "hosts");
const tests = join(root, "test", "hosts");
mkdirSync(folder, { recursive: true });

/** Resolves to what a command printed, and rejects with it if the command fails. */
export async function run([command, ...words], cwd = root) {
  return (await promisify(execFile)(command, words, { cwd, maxBuffer: 2 ** 28 })).stdout;
}

async function demand(command, what) {
  await run(command).catch((cause) => {
    throw new Error(`npm run test:hosts needs ${what} on the PATH.`, { cause });
  });
}

export async function setUpPython() {
  await demand(["python3", "-c", "import sys; assert sys.version_info >= (3, 11)"], "Python 3.11 or later");
  const python = join(folder, "venv", "bin", "python");
  await run(["python3", "-m", "venv", join(folder, "venv")]);
  await run([python, "-m", "pip", "install", "--no-compile", "-r", join(examples, "python", "requirements.txt")]);
  // -B leaves no compiled files in the checkout.
  return {
    sampler: [python, "-B", join(examples, "python", "as_smc.py")],
    replay: [python, "-B", join(tests, "replay.py")],
  };
}

export async function setUpGo() {
  await demand(["go", "version"], "Go 1.25 or later (https://go.dev/dl)");
  const [sampler, replay] = [join(folder, "as-smc"), join(folder, "replay")];
  await run(["go", "build", "-o", sampler, "."], join(examples, "go"));
  await run(["go", "build", "-o", replay, join(tests, "replay.go")], join(examples, "go"));
  return { sampler: [sampler], replay: [replay] };
}
