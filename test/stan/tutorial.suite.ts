// The tutorial's commands, as they are printed.
import assert from "node:assert/strict";
import { execSync } from "node:child_process";
import { cpSync, mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { test } from "node:test";
import { root } from "../package/support.ts";

const page = readFileSync(join(root, "docs/tutorial.md"), "utf8");
const COMMAND = `"${process.execPath}" "${join(root, "dist/cli/main.js")}"`;

test("the study runs through, and the saturating model wins both comparisons", (context) => {
  const cwd = mkdtempSync(join(tmpdir(), "active-smc-tutorial-"));
  context.after(() => rmSync(cwd, { recursive: true, force: true }));
  cpSync(join(root, "examples/assay"), cwd, { recursive: true });
  assert.ok(page.includes(readFileSync(join(cwd, "saturating.stan"), "utf8")));
  const lines = page.match(/^npx active-smc .*$/gm);
  const env = { ...process.env, XDG_CACHE_HOME: cwd };
  const printed = lines.map((line) =>
    execSync(line.replace("npx active-smc", COMMAND), { cwd, env, stdio: "pipe" }).toString(),
  );
  const rankings = printed.filter((_, at) => lines[at].includes(" compare "));
  assert.equal(rankings.length, 2);
  for (const ranking of rankings) assert.match(ranking, /^saturating.*\nproportional/m);
});
