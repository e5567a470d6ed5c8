// Densities, gradients, tails and quantiles against mpmath. This needs Python and the package index.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { root, run } from "../package/support.ts";
import { faultsOf, interpretedAndFused, readReference } from "./property.ts";

const [here, environment] = [join(root, "test", "tails"), join(root, "build", "tails")];
const python = join(environment, "bin", "python");
if (!existsSync(python)) run(root, process.env.PYTHON ?? "python3", "-m", "venv", environment);
run(
  root,
  python,
  "-m",
  "pip",
  "install",
  "--quiet",
  "--disable-pip-version-check",
  "-r",
  join(here, "requirements.txt"),
);

const generate = (seed, pairs) =>
  execFileSync(python, ["-B", join(here, "reference.py"), seed, pairs], { encoding: "utf8", maxBuffer: 2 ** 28 });

test("the stored cases are the output of `reference.py 1 6`", () => {
  assert.equal(generate("1", "6"), readFileSync(join(here, "stored-cases.txt"), "utf8"));
});

for (const [name, family] of Object.entries(readReference(generate(process.env.TAILS_SEED ?? "2", "25")))) {
  test(`${name} is accurate at far arguments`, () => assert.deepEqual(faultsOf(name, family), []));
  test(`${name} has the same bits when fused`, () => {
    const [interpreted, fused] = interpretedAndFused(name, family);
    assert.deepEqual(fused, interpreted);
  });
}
