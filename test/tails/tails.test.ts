// A stored share of the cases of tails.suite.ts, which checks that reference.py still gives them.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import { faultsOf, library, readReference } from "./property.ts";

const { assertClose, dirichlet, evaluate, modelOf, sumOf, transform, wobble } = library;
const reference = readReference(readFileSync(new URL("stored-cases.txt", import.meta.url), "utf8"));

for (const [name, family] of Object.entries(reference))
  test(`${name} is accurate at far arguments`, () => assert.deepEqual(faultsOf(name, family), []));

test("a sum of tiny softplus terms is accurate enough for a huge weight", () => {
  const shifts = wobble(50);
  const [value] = evaluate(
    modelOf(1, (x) => x.at(0).add(shifts).softplus().mul(1e20)),
    [-45],
  );
  assertClose(value, 1e20 * sumOf(shifts.map((shift) => Math.exp(shift - 45))));
});

test("Dirichlet draws sum to 1 at any concentration", () => {
  const scores = [0, 1, 2, 3].map((phase) => wobble(2, phase).map((z) => 3 * z));
  for (const alpha of [1e-300, 1e-3, 1e17, 1e300])
    for (const draw of transform(dirichlet([alpha, alpha, alpha]), scores)) assertClose(sumOf(draw), 1);
});
