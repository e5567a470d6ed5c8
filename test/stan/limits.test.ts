// Programs that are too large, and errors that are not the program's. limits.suite.ts has the long loops.
import assert from "node:assert/strict";
import { test } from "node:test";
import { readData, stanModel } from "../../src/stan/index.ts";
import { HashTable } from "../../src/stan/terms/table.ts";

const withModel = (body) => `parameters { real x; } model { x ~ std_normal(); ${body} }`;
const tooLarge = (message) => ({ code: "limit-exceeded", message });

test("a long text is refused, but comments and unused files do not count", async () => {
  const lines = "1 ~ normal(x, 1);\n".repeat(20_000);
  const includes = { "outer.stan": "#include lines.stan", "lines.stan": lines };
  await assert.rejects(stanModel(withModel(lines)), tooLarge(/100,000 tokens/));
  await assert.rejects(stanModel(withModel('\n#include "outer.stan"\n'), {}, { includes }), tooLarge(/100,000 tokens/));
  await stanModel(withModel(`/* ${"a ".repeat(100_001)} */`), {}, { includes });
});

test("a sum too long for stanc3 gets our own message, and the next program compiles", async () => {
  await assert.rejects(stanModel(withModel(`target += x${" + x".repeat(5000)};`)), tooLarge(/long sum as a loop/));
  await stanModel(withModel(""));
});

test("a steady loop past the limit is refused from its first turns", async (t) => {
  const { intern } = HashTable.prototype;
  let calls = 0;
  t.after(() => Object.assign(HashTable.prototype, { intern }));
  HashTable.prototype.intern = function (...args) {
    assert.ok(++calls < 50_000, "The loop was run on.");
    return intern.apply(this, args);
  };
  for (const loop of [
    "for (i in 1:10000001) target += -square(x - i);",
    "real t = x; for (i in 1:6000000) t = sin(t * x);",
  ])
    await assert.rejects(stanModel(withModel(loop)), tooLarge(/10,000,000 operations on parameters/));
});

test("a long loop whose later turns may cost nothing is run on", async () => {
  // Each is stopped in turn 2,500 or soon after, by an error of its own.
  for (const [body, message] of [
    ['target += sin(x * i); if (i == 2500) reject("reached");', /reached/],
    ["target += sin(x * v[i]);", /2,?501/],
    ["target += sin(x * (10000000 %/% (2500 - i) + i));", /zero|by 0/],
  ] as const) {
    const loop = `vector[2500] v = linspaced_vector(2500, 1, 2); for (i in 1:20000000) { ${body} }`;
    await assert.rejects(stanModel(withModel(loop), {}, { warn() {} }), { message }, body);
  }
});

test("an oversized parameter is blamed by name", async () => {
  for (const type of ["vector[100001]", "vector[20000000]", "vector[200000000]", "cov_matrix[5000]"]) {
    const program = `parameters { ${type} wide; } generated quantities { real g = sum(wide); }`;
    await assert.rejects(stanModel(program), tooLarge(/^The limit .* wide /), type);
  }
});

test("a slip inside stanModel is an internal error, but one in print or warn stays the user's", async (t) => {
  const slip = new TypeError("slip");
  const fail = () => {
    throw slip;
  };
  const program = `transformed data { print(1 / 2); } ${withModel("")}`;
  await assert.rejects(stanModel(program, {}, { print: fail }), (error) => error === slip);
  await assert.rejects(stanModel(program, {}, { print() {}, warn: fail }), (error) => error === slip);
  for (const options of [{ print: 1 }, { warn: "yes" }, { includes: { a: 1 } }])
    await assert.rejects(stanModel(program, {}, options as object), { code: "invalid-option" });
  t.mock.method(HashTable.prototype, "intern", fail);
  await assert.rejects(stanModel(program, {}, { print() {} }), { code: "internal-error", cause: slip });
});

test("a slip inside readData is an internal error", (t) => {
  const slip = new TypeError("slip");
  const mocked = t.mock.method(Object, "fromEntries", () => {
    throw slip;
  });
  try {
    assert.throws(() => readData([{ name: "a.json", content: '{"a": 1}' }]), { code: "internal-error", cause: slip });
  } finally {
    mocked.mock.restore();
  }
});

test("the table of terms finds each item again, through collisions and growth", () => {
  const table = new HashTable<{ key: number }>();
  const intern = (key) =>
    table.intern(
      key % 700,
      (item) => item.key === key,
      () => ({ key }),
    );
  const items = Array.from({ length: 2000 }, (_, key) => intern(key));
  assert.ok(items.every((item, key) => item.key === key && intern(key) === item));
});
