// The folders of src/ import one way. docs/architecture.md gives the order.
import assert from "node:assert/strict";
import { readdirSync, readFileSync } from "node:fs";
import { posix, sep } from "node:path";
import { test } from "node:test";
import ts from "typescript";

/** Each may import from itself and from earlier lines. "." holds the loose files, and "index" is the entry point. */
const ORDER = [
  ["."],
  ["generated"],
  ["wasm"],
  ["model"],
  ["subspace"],
  ["fit"],
  ["smc"],
  ["search"],
  ["reference"],
  ["reduce"],
  ["paper"],
  ["auto"],
  ["storage", "parallel"],
  ["run"],
  ["workflow"],
  ["index"],
  ["stan", "plots", "export", "umbridge"],
  ["cli"],
  ["server"],
];
/** The paper's methods and the default sampler share the loop and nothing else. */
const APART = ["auto → paper"];

const folderOf = (path) => (path === "index.ts" ? "index" : path.includes("/") ? path.split("/")[0] : ".");
const rankOf = (folder) => ORDER.findIndex((line) => line.includes(folder));

function faultsOf(path, text) {
  const from = folderOf(path);
  if (rankOf(from) < 0) return [`${path} is in a folder that has no place in the order`];
  return ts.preProcessFile(text).importedFiles.flatMap(({ fileName }) => {
    const isOwn = fileName.startsWith(".") || fileName.startsWith("active-smc");
    const to = fileName.startsWith(".") ? folderOf(posix.join(posix.dirname(path), fileName)) : "..";
    const isAllowed =
      to === from || (rankOf(to) >= 0 && rankOf(to) < rankOf(from) && !APART.includes(`${from} → ${to}`));
    return isOwn && !isAllowed ? [`${path} imports ${fileName}`] : [];
  });
}

const root = new URL("../../src/", import.meta.url);
const sources = new Map(
  readdirSync(root, { recursive: true })
    .map((path) => path.replaceAll(sep, "/"))
    .filter((path) => path.endsWith(".ts"))
    .map((path) => [path, readFileSync(new URL(path, root), "utf8")]),
);

test("no import runs against the order of the folders", () => {
  assert.ok(sources.has("smc/loop.ts"));
  assert.deepEqual(
    [...sources].flatMap(([path, text]) => faultsOf(path, text)),
    [],
  );
});

function circlesIn(files) {
  const [done, circles] = [new Set(), []];
  const visit = (path, trail) => {
    if (trail.includes(path)) circles.push([...trail.slice(trail.indexOf(path)), path].join(" → "));
    if (trail.includes(path) || done.has(path) || !files.has(path)) return;
    for (const { fileName } of ts.preProcessFile(files.get(path)).importedFiles) {
      visit(posix.join(posix.dirname(path), fileName), [...trail, path]);
    }
    done.add(path);
  };
  for (const path of files.keys()) visit(path, []);
  return circles;
}

test("no files import each other in a circle", () => {
  assert.deepEqual(circlesIn(sources), []);
  assert.equal(
    circlesIn(
      new Map([
        ["a.ts", 'import "./b.ts";'],
        ["b.ts", 'import type { A } from "./a.ts";'],
      ]),
    ).length,
    1,
  );
});

for (const [path, text] of [
  ["model/a.ts", 'import { auto } from "../auto/auto.ts";'],
  ["fit/a.ts", 'import type { Run } from "../smc/method.ts";'],
  ["fit/a.ts", 'type Run = import("../smc/method.ts").Run;'],
  ["wasm/a.ts", 'export * from "../model/model.ts";'],
  ["smc/a.ts", 'await import("../run/sampler.ts");'],
  ["auto/moves/a.ts", 'import "../../paper/smc.ts";'],
  ["storage/a.ts", 'import { Pool } from "../parallel/pool.ts";'],
  ["errors.ts", 'import { Batch } from "./wasm/batch.ts";'],
  ["model/a.ts", 'import { sample } from "active-smc";'],
  ["model/a.ts", 'import { row } from "../../bench/row.ts";'],
  ["stray/a.ts", ""],
]) {
  test(`the check catches ${text || "a new folder"} in ${path}`, () => assert.equal(faultsOf(path, text).length, 1));
}
