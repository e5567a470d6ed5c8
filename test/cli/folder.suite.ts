import assert from "node:assert/strict";
import fs from "node:fs";
import { basename, join } from "node:path";
import { test } from "node:test";
import { compareCommand } from "../../src/cli/compare.ts";
import { checkFolder, fillFolder } from "../../src/cli/folder.ts";
import { INCOMPLETE, RECORD } from "../../src/cli/record.ts";
import { toStanCsv } from "../../src/export/stan-csv.ts";
import { defineModel, normal, sample, saveFit } from "../../src/index.ts";
import { scratchFolders } from "../storage/support.ts";
import { failure } from "../support/assertions.ts";

const newFolder = scratchFolders();
const NAMES = ["posterior.fit", "draws.csv", "report.html"];
const run = (text, names = NAMES) => new Map(names.map((name) => [name, `${text} ${name}`]));
const fault = (code) => () => {
  throw Object.assign(new Error(code), { code });
};

function put(folder, files) {
  for (const [name, content] of files) fs.writeFileSync(join(folder, name), content);
  return folder;
}

function contents(folder) {
  const files = fs.readdirSync(folder, { withFileTypes: true }).filter((file) => file.isFile() && file.name !== RECORD);
  return new Map(files.map(({ name }) => [name, fs.readFileSync(join(folder, name), "utf8")]));
}

const filled = (files) => fillFolder(join(newFolder(), "deep", "out"), files, false);

/** Calls `watch` before each change to the disk that `work` makes, and gives the result of `work`. */
function watchingChanges(context, watch, work) {
  let isWatching = false;
  for (const method of ["writeFileSync", "renameSync", "unlinkSync"]) {
    const original = fs[method];
    context.mock.method(fs, method, (...given) => {
      if (!isWatching) {
        isWatching = true;
        watch();
        isWatching = false;
      }
      return original(...given);
    });
  }
  try {
    return work();
  } finally {
    context.mock.restoreAll();
  }
}

test("--overwrite replaces what a run wrote, and nothing else", () => {
  const own = run("mine", ["draws-2023.csv", "draws-3.csv"]);
  const folder = put(filled(run("old", ["posterior.fit", "draws-1.csv", "draws-2.csv"])), own);
  assert.throws(() => checkFolder(folder, NAMES, false), failure("invalid-option", /add --overwrite/));
  checkFolder(folder, NAMES, true);
  fillFolder(folder, run("new"), true);
  assert.deepEqual(contents(folder), new Map([...own, ...run("new")]));
});

test("a user's file with a name that a run needs is kept, as is an edited result", () => {
  for (const name of [...NAMES, INCOMPLETE]) {
    for (const folder of [filled(new Map()), filled(run("old"))]) {
      const before = contents(put(folder, [[name, "mine"]]));
      assert.throws(() => checkFolder(folder, NAMES, true), failure("invalid-option", RegExp(`${name} exists.*Move`)));
      assert.deepEqual(contents(fillFolder(folder, run("new"), true)), run("new"));
      assert.deepEqual(contents(folder), before);
    }
  }
});

test("results without a record are known by their contents", async () => {
  const model = defineModel(({ param, observe }) => observe(2, normal(param("x", normal(0, 1)), 1)));
  const fit = await sample(model, { method: "smc", particles: 50, seed: 1 });
  const [draws] = toStanCsv(fit);
  const copies = [
    ["draws-1.csv", draws],
    ["draws-2023.csv", draws],
  ];
  const folder = put(newFolder(), [["posterior.fit", saveFit(fit)], ...copies]);
  assert.throws(() => checkFolder(folder, NAMES, true), /posterior.fit exists.*Move/);
  put(folder, [
    ["draws.csv", draws],
    ["report.html", "mine"],
  ]);
  assert.throws(() => checkFolder(folder, NAMES, true), /report.html exists.*Move/);
  put(folder, [["report.html", "<header><h1>a.stan</h1><p>Method smc · seed 1 · 2 stages"]]);
  assert.throws(() => checkFolder(folder, NAMES, false), /add --overwrite/);
  fillFolder(folder, run("new"), true);
  assert.deepEqual(contents(folder), new Map([...copies, ...run("new")]));
});

test("a kill at any moment leaves whole results or a notice, and the same command then succeeds", (context) => {
  for (const old of [new Map(), run("old", ["posterior.fit", "draws-1.csv", "report.html"])]) {
    const [folder, moments, overwrites] = [filled(old), [], old.size > 0];
    const copy = () => {
      moments.push(newFolder());
      fs.cpSync(folder, moments.at(-1), { recursive: true });
    };
    watchingChanges(context, copy, () => fillFolder(folder, run("new"), overwrites));
    assert.ok(moments.length > 10);
    for (const left of moments) {
      if (contents(left).has(INCOMPLETE)) assert.throws(() => compareCommand([left, "other"], false), /incomplete/);
      else assert.deepEqual(contents(left), old);
      checkFolder(left, NAMES, overwrites);
      assert.equal(fillFolder(left, run("again"), overwrites), left);
      assert.deepEqual([contents(left), fs.readdirSync(left).length], [run("again"), 4]);
    }
  }
});

test("a run that arrives at any moment of another's writing goes beside it", (context) => {
  const [folder, others] = [filled(run("old")), []];
  const { pid } = process;
  const arrive = () => {
    Object.defineProperty(process, "pid", { value: process.ppid });
    try {
      others.push(fillFolder(folder, run("second"), true));
    } finally {
      Object.defineProperty(process, "pid", { value: pid });
    }
  };
  watchingChanges(context, arrive, () => fillFolder(folder, run("first"), true));
  others.push(fillFolder(folder, run("second"), false));
  assert.deepEqual(contents(folder), run("first"));
  assert.ok(others.length > 10);
  for (const other of others) assert.deepEqual(contents(other), run("second"));
});

test("a full disk leaves the folder as it was", (context) => {
  const { writeFileSync } = fs;
  for (const old of [new Map(), run("old")]) {
    const folder = filled(old);
    const before = fs.readdirSync(folder);
    context.mock.method(fs, "writeFileSync", (path, content) =>
      basename(path) === "report.html" ? fault("ENOSPC")() : writeFileSync(path, content),
    );
    assert.throws(() => fillFolder(folder, run("new"), true), failure("storage-failed", /the disk is full/));
    context.mock.restoreAll();
    assert.deepEqual([fs.readdirSync(folder), contents(folder)], [before, old]);
    checkFolder(folder, NAMES, old.size > 0);
  }
});

test("a read-only disk is named", (context) => {
  const folder = join(newFolder(), "deep", "out");
  context.mock.method(fs, "mkdirSync", (_, options) => fault(options?.recursive ? "ENOENT" : "EROFS")());
  assert.throws(() => checkFolder(folder, NAMES, false), failure("storage-failed", /the disk is read-only/));
});
