// Installs the R package from the clone, and checks it as CRAN would and as its users do.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { mkdirSync } from "node:fs";
import { join } from "node:path";
import { before, test } from "node:test";
import { inR, runR } from "../../bench/r.ts";
import { root } from "../../scripts/output.ts";

const folder = join(root, "build", "r-check");

before(() => {
  mkdirSync(folder, { recursive: true });
  inR(["R", "CMD", "INSTALL", "hosts/r"], { stdio: "pipe" });
});

test("R CMD check and lintr find nothing", () => {
  inR(["R", "CMD", "build", join(root, "hosts", "r")], { cwd: folder });
  const env = { ...process.env, _R_CHECK_PKG_SIZES_: "false" };
  assert.match(inR(["R", "CMD", "check", "--no-manual", "activesmc_0.1.0.tar.gz"], { cwd: folder, env }), /Status: OK/);
  const lint =
    'options(lintr.linter_file = normalizePath("hosts/r/.lintr")); for (f in c("hosts/r", "test/r", "test/brms")) cat(format(lintr::lint_dir(f)))';
  assert.equal(inR(["Rscript", "-e", lint]), "");
});

test("smc_sample has the command's numbers, and says when there is no Node", () => {
  const words = [
    "dist/cli/main.js",
    "test/python/line.stan",
    "--data",
    "test/python/line.csv",
    "--seed",
    "1",
    "--json",
  ];
  const summary = JSON.parse(execFileSync(process.execPath, words, { cwd: root, stdio: "pipe" }));
  assert.match(runR("test/r/sample.R", summary), /needs Node 20.16 or later/);
});

test("smc_brm gives a brmsfit that brms's functions take", () => {
  assert.match(runR("test/r/brms.R"), /Draws were sampled using active-smc/);
});
