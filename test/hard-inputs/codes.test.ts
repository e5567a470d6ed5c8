// docs/errors.md is held against the source.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import { LIMITS } from "../../src/limits.ts";

const read = (path) => readFileSync(new URL(`../../${path}`, import.meta.url), "utf8");

const sectionOf = (heading) =>
  read("docs/errors.md")
    .split(/^## /m)
    .find((text) => text.startsWith(`${heading}\n`));

/** The cells of a section's table, without its headings. */
function tableOf(heading) {
  const rows = sectionOf(heading)
    .split("\n")
    .filter((line) => line.startsWith("|"));
  return rows.slice(2).map((row) =>
    row
      .split("|")
      .slice(1, -1)
      .map((cell) => cell.trim()),
  );
}

for (const [heading, file, type] of [
  ["Errors", "src/errors.ts", "ErrorCode"],
  ["Warnings", "src/warnings.ts", "WarningCode"],
]) {
  test(`each ${type} has one entry, with a cause and a fix`, () => {
    const codes = new RegExp(`type ${type} =([^;]+);`).exec(read(file))[1].match(/(?<=")[a-z-]+(?=")/g);
    const entries = sectionOf(heading)
      .split(/^### /m)
      .slice(1)
      .map((entry) => entry.trim().split("\n\n"));
    assert.deepEqual(entries.map(([code]) => code).sort(), codes.map((code) => `\`${code}\``).sort());
    for (const [code, ...paragraphs] of entries) {
      assert.equal(paragraphs.length, 2, code);
      assert.match(paragraphs[1], /^\*\*Fix:\*\* \S/, code);
    }
  });
}

test("each limit is stated with its value", () => {
  const stated = tableOf("Limits").map(([value, what]) => [what, Number(value.replaceAll(",", ""))]);
  assert.deepEqual(Object.fromEntries(stated), LIMITS);
});
