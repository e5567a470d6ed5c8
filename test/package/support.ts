import { spawnSync } from "node:child_process";
import { cpSync, existsSync, mkdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { delimiter, join } from "node:path";
import { fileURLToPath } from "node:url";
import { writeOutput } from "../../scripts/output.ts";

export const root = fileURLToPath(new URL("../..", import.meta.url));

/** npm hands its scripts the checkout's tools and location, and git hands its hooks the repository. A user has none. */
const environment = {
  ...Object.fromEntries(
    Object.entries(process.env).filter(
      ([name]) =>
        !/^(npm_(package|lifecycle)_|npm_config_local_prefix$|GIT_(DIR|INDEX_FILE|WORK_TREE)$|NODE_(PATH|TEST_CONTEXT)$)/.test(
          name,
        ),
    ),
  ),
  PATH: process.env.PATH.split(delimiter)
    .filter((folder) => !folder.endsWith(join("node_modules", ".bin")))
    .join(delimiter),
};

/** Returns what a command printed, and throws it if the command fails. */
export const run = (cwd, command, ...words) => runWith({}, cwd, command, ...words);

export function runWith(variables, cwd, command, ...words) {
  const env = { ...environment, ...variables };
  const { error, status, stdout, stderr } = spawnSync(command, words, { cwd, env, encoding: "utf8" });
  if (error) throw error;
  if (status !== 0) throw new Error(`${command} ${words.join(" ")} failed in ${cwd}:\n${stdout}${stderr}`);
  return stdout;
}

export const tool = (name) => join(root, "node_modules", ".bin", name);

/**
 * Commits the working tree's files to a new repository, so that building them leaves the checkout alone.
 * The compiled modules go with them, since they take a minute to make and are named by their sources.
 */
export function snapshot(folder) {
  const files = run(root, "git", "ls-files", "-z", "--cached", "--others", "--exclude-standard").split("\0");
  for (const file of [...files, join("build", "wasm")]) {
    if (file && existsSync(join(root, file))) cpSync(join(root, file), join(folder, file), { recursive: true });
  }
  const settings = ["user.name=Test", "user.email=test@example.invalid", "commit.gpgsign=false"];
  run(folder, "git", "init", "--quiet");
  run(folder, "git", "add", "--all", "--force");
  run(folder, "git", ...settings.flatMap((setting) => ["-c", setting]), "commit", "--quiet", "--message", "Snapshot");
}

/** Packs a snapshot with the checkout's build tools, unless the same files were packed before. Returns the tarball's path. */
export function pack(folder) {
  const kept = `build/packed/${run(folder, "git", "rev-parse", "HEAD^{tree}").trim()}.tgz`;
  if (!existsSync(join(root, kept))) {
    symlinkSync(join(root, "node_modules"), join(folder, "node_modules"), "junction");
    writeOutput(kept, readFileSync(join(folder, run(folder, "npm", "pack", "--silent").trim().split("\n").at(-1))));
  }
  return join(root, kept);
}

/** Makes a user's project that depends on the package alone. */
export function install(folder, ...words) {
  mkdirSync(folder);
  writeFileSync(join(folder, "package.json"), JSON.stringify({ name: "consumer", private: true, type: "module" }));
  cpSync(new URL("consumer.ts", import.meta.url), join(folder, "consumer.ts"));
  run(folder, "npm", "install", "--no-audit", "--no-fund", "--prefer-offline", ...words);
}
