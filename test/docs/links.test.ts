// Every relative link of the manual leads to a file, and every anchor to a heading.
import assert from "node:assert/strict";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { test } from "node:test";
import { fileURLToPath } from "node:url";
import { anchors, relativeLinks } from "./links.ts";

const root = fileURLToPath(new URL("../..", import.meta.url));
const read = (path: string): string => readFileSync(join(root, path), "utf8");

function brokenLinks(page: string, markdown: string): string[] {
  return relativeLinks(markdown).filter((link) => {
    const [path, anchor] = link.split("#");
    const target = path ? join(dirname(page), path) : page;
    if (!existsSync(join(root, target))) return true;
    return anchor !== undefined && !anchors(path ? read(target) : markdown).includes(anchor);
  });
}

const pages = ["docs", "demo", "examples"].flatMap((folder) =>
  readdirSync(join(root, folder), { recursive: true, encoding: "utf8" })
    .filter((name) => name.endsWith(".md") && !name.includes("node_modules"))
    .map((name) => join(folder, name)),
);

for (const page of ["README.md", ...pages]) {
  test(`${page} has no broken link`, () => assert.deepEqual(brokenLinks(page, read(page)), []));
}

test("a missing file or heading is found, and code and outside links are left alone", () => {
  const page = [
    "## `fit.mean`, twice",
    "## `fit.mean`, twice",
    "[a](#fitmean-twice) [b](#fitmean-twice-1) [c](models.md#whitening) [d](https://example.org) `[e](code.md)`",
    "```sh\n# comment\n[f](fenced.md)\n```",
    "![g](absent.png) [`h`](models.md#absent) [i](#comment)",
  ].join("\n");
  assert.deepEqual(brokenLinks("docs/api.md", page), ["absent.png", "models.md#absent", "#comment"]);
});
