// Kills a child process at random moments, and resumes it in another. Each start is slow, so `npm test` leaves it out.
import assert from "node:assert/strict";
import { fork } from "node:child_process";
import { once } from "node:events";
import { readdirSync, readFileSync, watch } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { fileURLToPath } from "node:url";
import { buildSync } from "esbuild";
import { METHODS } from "../../src/fit/provenance.ts";
import { loadFit } from "../../src/index.ts";
import { generator } from "../support/random.ts";
import { contentsOf, scratchFolders } from "./support.ts";

const KILLS = 20;
const newFolder = scratchFolders();
const program = join(newFolder(), "killed-run.mjs");
const entry = fileURLToPath(new URL("killed-run.ts", import.meta.url));
buildSync({ entryPoints: [entry], outfile: program, bundle: true, format: "esm", platform: "node" });

const schedule = Array.from({ length: 60 }, (_, stage) => 1e-3 ** (1 - (stage + 1) / 60));
const optionsOf = (method) =>
  method === "as-mh"
    ? { method, seed: 1, particles: 1000, innerParticles: 4 }
    : { method, seed: 1, particles: 500, moves: 1, schedule };
const partials = (folder) => readdirSync(folder).filter((name) => name.endsWith(".partial"));

/** `arm` gets the child, and may kill it. Returns whether the child was killed. */
async function runChild(options, fitPath, arm = () => {}) {
  const child = fork(program, [JSON.stringify(options), fitPath], { execArgv: [] });
  const disarm = arm(child);
  const [status, signal] = await once(child, "exit");
  disarm?.();
  assert.ok(status === 0 || signal === "SIGKILL", `the child ended with ${status ?? signal}`);
  return signal === "SIGKILL";
}

/** Kills at a random time after the start, or after one of the first stages. */
const atRandom = (uniform) => (child) => {
  let [messages, timer] = [Math.floor(3 * uniform())];
  const delay = 15 * uniform();
  child.on("message", () => {
    if (messages-- === 0) timer = setTimeout(() => child.kill("SIGKILL"), delay);
  });
  return () => clearTimeout(timer);
};

/** Kills as soon as one of the first new files appears, which is while it is being written. */
const inWrite = (uniform, folder) => (child) => {
  const seen = new Set(partials(folder));
  const fatal = seen.size + 1 + Math.floor(3 * uniform());
  const watcher = watch(folder, (_, name) => {
    if (name?.endsWith(".partial") && seen.add(name).size >= fatal) child.kill("SIGKILL");
  });
  return () => watcher.close();
};

for (const [index, method] of METHODS.entries()) {
  test(`${method}, killed ${KILLS} times, resumes to the identical fit`, async (context) => {
    const { uniform } = generator(index + 1);
    const fitPath = join(newFolder(), "run.fit");
    const readFit = () => contentsOf(loadFit(readFileSync(fitPath)));
    await runChild(optionsOf(method), fitPath);
    const unbroken = readFit();

    let [kills, midWrite, attempts] = [0, 0, 0];
    const isEnough = () => kills >= KILLS && midWrite > 0;
    while (!isEnough()) {
      const folder = newFolder();
      const options = { ...optionsOf(method), checkpoint: join(folder, "run.checkpoint") };
      for (;;) {
        assert.ok(attempts++ < 10 * KILLS, `only ${kills} kills landed, ${midWrite} of them in a write`);
        const before = partials(folder);
        const arm = isEnough() ? undefined : attempts % 2 ? atRandom(uniform) : inWrite(uniform, folder);
        if (!(await runChild(options, fitPath, arm))) break;
        kills++;
        if (partials(folder).some((name) => !before.includes(name))) midWrite++;
      }
      assert.deepEqual(readFit(), unbroken);
      assert.deepEqual(readdirSync(folder), ["run.checkpoint"]);
    }
    context.diagnostic(`${kills} kills, of which ${midWrite} left a half-finished write`);
  });
}
