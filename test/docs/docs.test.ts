// Each code block of the manual is a complete program. tsconfig.json's paths lead "active-smc" to the source.
import assert from "node:assert/strict";
import { mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { after, test } from "node:test";
import { fileURLToPath, pathToFileURL } from "node:url";
import { codeBlocks } from "./code-blocks.ts";

const root = fileURLToPath(new URL("../..", import.meta.url));
const scratch = mkdtempSync(join(tmpdir(), "active-smc-docs-"));
after(() => rmSync(scratch, { recursive: true, force: true }));

/** Imports a block as a module, in an empty working folder of its own. */
async function run({ code, extension }, context) {
  for (const method of ["log", "table", "warn", "error"]) context.mock.method(console, method, () => {});
  const folder = mkdtempSync(join(scratch, "block-"));
  const file = join(folder, `block.${extension}`);
  writeFileSync(file, code);
  process.chdir(folder);
  try {
    await import(pathToFileURL(file).href);
  } finally {
    process.chdir(root);
  }
}

const pages = [
  ...readdirSync(root).filter((name) => name === "README.md"),
  ...readdirSync(join(root, "docs"))
    .filter((name) => name.endsWith(".md"))
    .map((name) => `docs/${name}`),
];
const blocks = pages.flatMap((page) =>
  codeBlocks(readFileSync(join(root, page), "utf8")).map((block) => ({ page, ...block })),
);

for (const block of blocks) {
  test(`${block.page}:${block.line} runs`, (context) => assert.doesNotReject(run(block, context)));
}

test("the manual has code blocks", () => {
  assert.ok(blocks.length > 0);
});

test("indented blocks are found, and other languages and quoted fences are not", () => {
  const page = ["```sh", "npm test", "```", "- item", "  ```js", "  first", "  ```", "````md", "```ts", "```", "````"];
  assert.deepEqual(codeBlocks(page.join("\n")), [{ line: 5, extension: "mjs", code: "  first" }]);
  assert.throws(() => codeBlocks("```ts\nopen"), /never closed/);
});

test("a block that misuses the library fails", async (context) => {
  const code = 'import { sample } from "active-smc";\nawait sample("no model");';
  await assert.rejects(run({ code, extension: "mjs" }, context), { name: "ActiveSmcError" });
});
