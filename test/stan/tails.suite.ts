// Stan's library at arguments from 1e-300 to 1e300, against mpmath. This needs Python and the package index.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { test } from "node:test";
import { pythonIn } from "../../bench/install.ts";
import { root } from "../../scripts/output.ts";
import { FAMILIES } from "../../src/stan/library/families.ts";
import { builtinNamed } from "../../src/stan/library/library.ts";
import { faultsOf, faultsOfDraws } from "./far-arguments.ts";

const POINTS = 60;

const python = pythonIn(join(root, "build/mpmath-stan"), join(root, "test/stan/tails.txt"));
const text = execFileSync(python, ["-B", join(root, "test/stan/tails.py"), `${POINTS}`], { maxBuffer: 2 ** 28 });
const tables = JSON.parse(`${text}`, (key, value) =>
  typeof value === "string" && /^(value|\d+)$/.test(key) ? Number(value) : value,
);

for (const table of tables.filter(({ name }) => builtinNamed(name))) {
  test(`${table.name} is accurate at any finite arguments`, () => {
    assert.ok(table.cases.length >= POINTS / 4, "The reference has too few points.");
    assert.deepEqual(faultsOf(table), []);
  });
}

for (const { name, cases } of tables) {
  const [, family, suffix] = name.match(/^(\w+)_(lp[dm]f)$/) ?? [];
  if (!FAMILIES[family] || !builtinNamed(`${family}_rng`)) continue;
  test(`${family}_rng follows its distribution at any finite arguments`, () => {
    const faults = cases.flatMap(({ args }) => faultsOfDraws(family, suffix === "lpmf", args.slice(1)));
    assert.deepEqual(faults, []);
  });
}
