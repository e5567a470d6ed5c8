// The command, when its output cannot be written or holds control characters.
import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { existsSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { loadFit } from "../../src/index.ts";
import { root } from "../package/support.ts";
import { scratchFolders } from "../storage/support.ts";

const newFolder = scratchFolders();
const NAME = "a\x1b[2J\x07\r\x9b\u202e\t\nb";

/** `rest` follows the command in a shell. `first` runs as the model's module loads. */
function shell(rest, first = "", folder = newFolder()) {
  const model = `${first};
    export default (_, { defineModel, normal }) =>
      defineModel(({ param, observe }) => observe(2, normal(param(${JSON.stringify(NAME)}, normal(0, 1)), 1)));`;
  writeFileSync(join(folder, "model.mjs"), model);
  const line = `set -o pipefail; "$@" model.mjs --method smc --particles 100 --seed 1 --workers 1 ${rest}`;
  const command = [process.execPath, "--import", import.meta.resolve("tsx"), join(root, "src/cli/main.ts")];
  const ended = spawnSync("bash", ["-c", line, "bash", ...command], { cwd: folder, encoding: "utf8" });
  return { ...ended, folder, hasResults: existsSync(join(folder, "o/report.html")) };
}

test("a reader that leaves does not end the run", () => {
  const { status, hasResults } = shell("--out o 2>&1 | head -1", 'console.log("first")');
  assert.deepEqual([status, hasResults], [0, true]);
});

test("a full standard output gets a message, and the run is kept", () => {
  const { status, stderr, hasResults } = shell("--out o > /dev/full");
  assert.deepEqual([status, hasResults], [1, true]);
  assert.match(stderr, /log evidence.*Could not write to standard output: the disk is full/s);
  assert.doesNotMatch(stderr, /^\s+at /m);
});

test("a fit whose files cannot be written is printed and kept", () => {
  const full = `import fs from "node:fs";
    process.env.TMPDIR = process.cwd();
    const { openSync } = fs;
    fs.openSync = (path, ...rest) => openSync(/draws.csv$/.test(path) ? "/dev/full" : path, ...rest)`;
  const { status, stdout, stderr } = shell("--out o", full);
  assert.equal(status, 1);
  assert.match(stdout, /log evidence/);
  assert.equal(loadFit(readFileSync(stderr.match(/the disk is full. The fit is kept in (.*)/)[1])).seed, 1);
});

test("--overwrite replaces a run's files when there is no record of them", () => {
  const { folder } = shell("--out o");
  rmSync(join(folder, "o/active-smc.sha256"));
  assert.match(shell("--out o --overwrite", "", folder).stderr, /Wrote .* in o\n$/);
});

test("control characters are escaped in results, logs and messages", () => {
  const [summary, json, refusal] = ["", "--json", `--data '${NAME}'`].map((rest) =>
    shell(rest, `console.log(${JSON.stringify(NAME.split("\t")[0])})`),
  );
  for (const text of [summary.stdout, summary.stderr, json.stdout, refusal.stderr]) {
    assert.match(text, /a\\u001b\[2J/);
    assert.doesNotMatch(text, /(?!\n)[\p{Cc}\u202e]/u);
  }
  for (const text of [summary.stdout, refusal.stderr]) assert.match(text, /\\u000ab/);
  assert.deepEqual(Object.keys(JSON.parse(json.stdout).parameters), [NAME]);
});
