import assert from "node:assert/strict";
import {
  chmodSync,
  lstatSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  symlinkSync,
  utimesSync,
  writeFileSync,
} from "node:fs";
import files from "node:fs/promises";
import { join } from "node:path";
import { test } from "node:test";
import { createSampler, sample } from "../../src/index.ts";
import { failure } from "../support/assertions.ts";
import { CHECKPOINTS, ridge } from "./cases.ts";
import { checkpointAfter, contentsOf, errorOf, scratchFolders } from "./support.ts";

const { options } = CHECKPOINTS.smc;
const newFolder = scratchFolders();

test("the file follows the run, and the same call goes on from it", async () => {
  const folder = newFolder();
  const checkpoint = join(folder, "run.checkpoint");
  let stages = 0;
  const onStage = (_, run) => {
    stages++;
    assert.deepEqual(new Uint8Array(readFileSync(checkpoint)), run.checkpoint());
  };
  const call = () => sample(ridge, { ...options, seed: undefined, checkpoint, onStage, budget: { stages: 4 } });
  await assert.rejects(call(), failure("budget-spent"));
  for (const name of ["run.checkpoint.99999999-ab3.partial", "run.checkpoint.old"])
    writeFileSync(join(folder, name), "");
  const fit = await call();
  assert.deepEqual(contentsOf(fit), contentsOf(await sample(ridge, { ...options, seed: fit.seed })));
  assert.deepEqual(contentsOf(await call()), contentsOf(fit));
  assert.equal(stages, fit.stages.length);
  assert.deepEqual(readdirSync(folder).sort(), ["run.checkpoint", "run.checkpoint.old"]);
});

test("a file that is refused is left as it is", async () => {
  const checkpoint = join(newFolder(), "run.checkpoint");
  const other = await checkpointAfter(ridge, { ...options, seed: 2 }, 1);
  for (const [contents, code, message] of [
    [other, "checkpoint-mismatch", /seed was 2.*run.checkpoint was left as it is/],
    [other.subarray(0, 1000), "invalid-file", /has 1000 bytes/],
    [Buffer.from("x,y\n1,2\n"), "invalid-file", /not a checkpoint/],
    [Buffer.alloc(0), "invalid-file", /empty/],
  ]) {
    writeFileSync(checkpoint, contents);
    await assert.rejects(sample(ridge, { ...options, checkpoint }), failure(code, message));
    assert.deepEqual(readFileSync(checkpoint), Buffer.from(contents));
  }
});

test("a bad path is refused before any stage", async () => {
  const folder = newFolder();
  await assert.rejects(createSampler(ridge, { checkpoint: folder }), failure("storage-failed", /not a regular file/));
  await assert.rejects(
    createSampler(ridge, { checkpoint: join(folder, "no", "run") }),
    failure("storage-failed", /write/),
  );
});

test("a write that fails stops the run with the stage that it could not save", async () => {
  const folder = newFolder();
  const onStage = () => rmSync(folder, { recursive: true });
  const error = await errorOf(sample(ridge, { ...options, checkpoint: join(folder, "run"), onStage }));
  assert.equal(error.code, "storage-failed");
  assert.deepEqual(error.checkpoint, await checkpointAfter(ridge, options, 2));
});

test("a link stays a link, and a private file stays private", { skip: process.platform === "win32" }, async () => {
  const [target, link] = [join(newFolder(), "target"), join(newFolder(), "link")];
  writeFileSync(target, await checkpointAfter(ridge, options, 1));
  chmodSync(target, 0o600);
  symlinkSync(target, link);
  await sample(ridge, { ...options, checkpoint: link });
  assert.deepEqual([lstatSync(link).isSymbolicLink(), statSync(target).mode & 0o777], [true, 0o600]);
  assert.equal((await createSampler(ridge, { ...options, checkpoint: target })).done, true);
});

test("a link to a file that is yet to be made stays a link", { skip: process.platform === "win32" }, async () => {
  const folder = newFolder();
  symlinkSync("second", join(folder, "first"));
  symlinkSync("target", join(folder, "second"));
  await sample(ridge, { ...options, checkpoint: join(folder, "first") });
  assert.ok(["first", "second"].every((name) => lstatSync(join(folder, name)).isSymbolicLink()));
  assert.equal((await createSampler(ridge, { ...options, checkpoint: join(folder, "target") })).done, true);
});

test("a shared file stays shared, whatever the umask", { skip: process.platform === "win32" }, async (context) => {
  const umask = process.umask(0o022);
  context.after(() => process.umask(umask));
  const checkpoint = join(newFolder(), "run");
  writeFileSync(checkpoint, await checkpointAfter(ridge, options, 1));
  chmodSync(checkpoint, 0o664);
  await sample(ridge, { ...options, checkpoint });
  assert.equal(statSync(checkpoint).mode & 0o777, 0o664);
});

test("a rename that is refused for a moment is tried again", async (context) => {
  const { rename } = files;
  const refusals = ["EPERM", "EBUSY", "EPERM"];
  context.mock.method(files, "rename", async (...paths) => {
    if (refusals.length > 0) throw Object.assign(new Error("in use"), { code: refusals.pop() });
    return rename(...paths);
  });
  const folder = newFolder();
  await sample(ridge, { ...options, checkpoint: join(folder, "run") });
  assert.deepEqual([refusals, readdirSync(folder)], [[], ["run"]]);
});

test("a run leaves the partial file of a running process, unless it is old", async () => {
  const folder = newFolder();
  const [fresh, old] = ["a", "b"].map((id) => `run.${process.ppid}-${id}.partial`);
  for (const name of [fresh, old]) writeFileSync(join(folder, name), "");
  utimesSync(join(folder, old), 0, 0);
  await createSampler(ridge, { ...options, checkpoint: join(folder, "run") });
  assert.deepEqual(readdirSync(folder).sort(), ["run", fresh]);
});

test("a partial file that another machine sweeps away is written again", async (context) => {
  const { rename } = files;
  const swept = (from, to) => files.unlink(from).then(() => rename(from, to));
  context.mock.method(files, "rename", swept, { times: 1 });
  const folder = newFolder();
  await createSampler(ridge, { ...options, checkpoint: join(folder, "run") });
  assert.deepEqual(readdirSync(folder), ["run"]);
});

test("a host without files gets a clear error", async (context) => {
  context.mock.method(process, "getBuiltinModule", () => undefined);
  await assert.rejects(sample(ridge, { checkpoint: "run" }), failure("unsupported-host", /option resume/));
});
