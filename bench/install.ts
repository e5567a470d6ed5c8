// Installs other people's programs under build/.
import { execFileSync } from "node:child_process";
import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { root } from "../scripts/output.ts";

/** Standard output is kept for the tables. */
export function run(command: string, ...args: string[]): void {
  execFileSync(command, args, { cwd: root, stdio: ["ignore", process.stderr, "pipe"] });
}

/** Makes a folder with `install`, unless it was last made from the same `pins`. */
export function installed(folder: string, pins: string, install: () => void): void {
  const stamp = join(folder, "installed.txt");
  if (existsSync(stamp) && readFileSync(stamp, "utf8") === pins) return;
  console.error(`Installing in ${folder}`);
  mkdirSync(folder, { recursive: true });
  install();
  writeFileSync(stamp, pins);
}

/** The Python of an environment that has these requirements. */
export function pythonIn(folder: string, requirements: string): string {
  const interpreter = join(folder, "bin/python");
  installed(folder, readFileSync(requirements, "utf8"), () => {
    run(process.env.PYTHON ?? "python3", "-m", "venv", "--clear", folder);
    run(interpreter, "-m", "pip", "install", "--quiet", "--disable-pip-version-check", "--requirement", requirements);
  });
  return interpreter;
}
