// The command with a simulator that is another program.
import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { after, test } from "node:test";
import { fileURLToPath } from "node:url";
import { DATA, EXACT, NOISE } from "./support.ts";

const MAIN = fileURLToPath(new URL("../../src/cli/main.ts", import.meta.url));
const folder = mkdtempSync(join(tmpdir(), "active-smc-program-"));
after(() => rmSync(folder, { recursive: true, force: true }));

function run(command, ...flags) {
  const path = join(folder, "model.mjs");
  const definition = `prior: ({ param }) => param("x", normal(0, 1), 3), data: [${DATA}], noise: ${NOISE}`;
  writeFileSync(
    path,
    `export default (_, { normal, program, simulatorModel, umbridgeModel }) =>
      umbridgeModel && simulatorModel({ ${definition}, simulate: program(${JSON.stringify(command)}) });`,
  );
  const args = ["--import", "tsx", MAIN, path, "--effort", "400", "--seed", "1", "--json", ...flags];
  return spawnSync(process.execPath, args, { encoding: "utf8" });
}

test("a program reads a line of inputs and prints its outputs", () => {
  const { stdout, stderr } = run(`awk '{ printf "%.17g\\n%.17g\\n", $1 + $2, $1 - $2 }'`, "--out", join(folder, "out"));
  assert.ok(stdout, stderr);
  const { logEvidence, logEvidenceError, warnings } = JSON.parse(stdout);
  assert.ok(Math.abs(logEvidence - EXACT.logEvidence) < 4 * logEvidenceError);
  assert.deepEqual(warnings, []);
  assert.match(
    readFileSync(join(folder, "out", "report.html"), "utf8"),
    /Emulated against true[\s\S]*Predictive check/,
  );
});

test("a call that prints nan is reported, and one that fails stops the run with its message", () => {
  const { warnings } = JSON.parse(run(`awk '{ if ($3 > 1) print "-nan"; else print $1 + $2, $1 - $2 }'`).stdout);
  assert.ok(warnings.some(({ code }) => code === "undefined-likelihood"));
  const failures = [
    ["echo no licence >&2; exit 3", /ended with status 3: no licence/],
    ["echo Solving", /printed "Solving", which is not a number/],
    ["true", /printed nothing/],
  ];
  for (const [command, message] of failures) assert.match(run(command).stderr, message);
});
