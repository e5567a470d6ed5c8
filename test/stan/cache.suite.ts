// The built command keeps compiled code, and must give the same answer whatever has become of that.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { after, test } from "node:test";
import { root } from "../package/support.ts";

const cwd = mkdtempSync(join(tmpdir(), "active-smc-cache-"));
const cache = join(cwd, "active-smc");
after(() => rmSync(cwd, { recursive: true, force: true }));

function meanWith(centre, home = cwd) {
  writeFileSync(join(cwd, "model.stan"), "parameters { real x; } model {\n#include prior.stan\n}");
  writeFileSync(join(cwd, "prior.stan"), `x ~ normal(${centre}, 1);`);
  const words = [join(root, "dist/cli/main.js"), "model.stan", "--seed", "1", "--json"];
  const printed = execFileSync(process.execPath, words, {
    cwd,
    env: { ...process.env, XDG_CACHE_HOME: home },
    stdio: "pipe",
  });
  return JSON.parse(printed).parameters.x.mean;
}

test("a cache that is new, used, damaged or out of reach gives one answer, and an edit gives another", () => {
  const first = meanWith(3);
  assert.equal(readdirSync(cache).length, 3);
  assert.equal(meanWith(3), first);
  assert.ok(Math.abs(meanWith(4) - 4) < 0.05);
  for (const damage of [(bytes) => bytes.fill(7, bytes.length >> 1), (bytes) => bytes.subarray(0, 2)]) {
    for (const name of readdirSync(cache)) writeFileSync(join(cache, name), damage(readFileSync(join(cache, name))));
    assert.equal(meanWith(3), first);
  }
  assert.equal(meanWith(3, join(cwd, "model.stan")), first);
});
