// The file of `npm run validate -- --keep`.
import assert from "node:assert/strict";
import { appendFileSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { after, test } from "node:test";
import { Journal } from "../../bench/accuracy/journal.ts";

const folder = mkdtempSync(join(tmpdir(), "active-smc-journal-"));
after(() => rmSync(folder, { recursive: true, force: true }));
const never = () => assert.fail("A kept result was made again.");

test("two journals on one file reuse what the other adds", async () => {
  const [first, second] = [0, 1].map(() => new Journal(join(folder, "shared")));
  await first.remember("a", async () => [1, Number.NaN]);
  await second.remember("b", async () => [2]);
  assert.deepEqual(await second.remember("a", never), [1, Number.NaN]);
  assert.deepEqual(await first.remember("b", never), [2]);
});

test("a line that is still being written is read once it is whole", async () => {
  const file = join(folder, "slow");
  const journal = new Journal(file);
  appendFileSync(file, '\n["a",1]\n\n["b",');
  assert.equal(await journal.remember("a", never), 1);
  appendFileSync(file, "2]\n");
  assert.equal(await journal.remember("b", never), 2);
});

test("a line that a killed process left unfinished costs only that result", async (context) => {
  const complaints = context.mock.method(console, "error", () => {});
  const file = join(folder, "torn");
  appendFileSync(file, '\n["a",');
  assert.equal(await new Journal(file).remember("a", async () => 3), 3);
  assert.equal(await new Journal(file).remember("a", never), 3);
  assert.equal(complaints.mock.callCount(), 1);
});
