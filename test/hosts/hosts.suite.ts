// The example hosts on the built kernels.wasm. This needs Python, Go and their registries, so `npm test` leaves it out.
import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { before, describe, test } from "node:test";
import { saveModel } from "../../src/index.ts";
import { MODULE_PATH, module } from "../abi/host.ts";
import { assertEstimate, summarise } from "../support/assertions.ts";
import { curved, walled } from "../support/problems.ts";
import { RIDGES } from "../support/ridges.ts";
import { recordCalls } from "./script.ts";
import { folder, run, setUpGo, setUpPython } from "./setup.ts";

const RUNS = 20;

function save(name, contents) {
  writeFileSync(join(folder, name), contents);
  return join(folder, name);
}

const { pages, calls } = recordCalls();
const inBase64 = (_, value) => (value instanceof Uint8Array ? Buffer.from(value).toString("base64") : value);
const inputs = calls.map(({ name, words, before }) => ({ name, words, before }));
const script = save("script.json", JSON.stringify({ pages, calls: inputs }, inBase64));
const files = Object.fromEntries(
  Object.entries({ ...RIDGES, curved, walled }).map(([name, { model }]) => [
    name,
    save(`${name}.model`, saveModel(model)),
  ]),
);
const cutFile = save("cut.model", saveModel(curved.model).slice(0, -8));

/** Says where a host's outcome of a call first departs from Node's. */
function differences({ topic, name, result, after }, outcome) {
  if (outcome.result !== result) return [`${topic}: ${name} returned ${outcome.result}, not ${result}`];
  return after.flatMap(({ bytes }, array) => {
    const found = Buffer.from(outcome.after[array], "base64");
    if (found.equals(bytes)) return [];
    const at = bytes.findIndex((byte, index) => byte !== found[index]) & ~7;
    const [theirs, ours] = [found, Buffer.from(bytes)].map((all) => all.toString("hex", at, at + 8));
    return [`${topic}: ${name} left ${theirs}, not ${ours}, at byte ${at} of array ${array}`];
  });
}

test("the recorded calls reach every export", () => {
  const functions = WebAssembly.Module.exports(module).filter(({ kind }) => kind === "function");
  assert.deepEqual(new Set(calls.map(({ name }) => name)), new Set(functions.map(({ name }) => name)));
});

describe("the hosts", { concurrency: 2 }, () => {
  for (const [title, setUp] of Object.entries({ "Python on wasmtime": setUpPython, "Go on wazero": setUpGo })) {
    describe(title, { concurrency: 1 }, () => {
      const host = {};
      before(async () => void Object.assign(host, await setUp()));

      /** Runs AS-SMC from several seeds. It is Z, and not its log, that is estimated without bias. */
      async function assertEvidence(context, name, exact, options) {
        const printed = await run([...host.sampler, "--runs", `${RUNS}`, ...options, MODULE_PATH, files[name]]);
        const fits = printed.trim().split("\n").map(JSON.parse);
        assert.equal(fits.length, RUNS);
        const ratio = summarise(fits.map(({ logEvidence }) => Math.exp(logEvidence - exact.logEvidence)));
        context.diagnostic(`estimate ÷ exact evidence: ${ratio.mean.toFixed(3)} ± ${ratio.error.toFixed(3)}`);
        assertEstimate(ratio, 1, 0.05, "the estimate over the evidence", 4);
        return fits;
      }

      test("gives the same bits as Node", async (context) => {
        const outcomes = JSON.parse(await run([...host.replay, MODULE_PATH, script]));
        context.diagnostic(`${calls.length} calls`);
        assert.deepEqual(
          calls.flatMap((call, index) => differences(call, outcomes[index])),
          [],
        );
      });

      for (const [name, { active, exact }] of Object.entries(RIDGES)) {
        test(`finds the ${name}'s subspace and its evidence`, async (context) => {
          const fits = await assertEvidence(context, name, exact(), ["--inner", "2"]);
          assert.deepEqual(new Set(fits.map((fit) => fit.active)), new Set([active]));
        });
      }

      // On the ridges all of a particle's inner points weigh the same, which would hide a wrong inner weight.
      for (const [problem, active] of [
        [curved, 1],
        [walled, 1],
        [curved, 3],
      ]) {
        test(`is exact on the ${problem.name} model with ${active} of 3 directions active`, async (context) => {
          const exact = problem.exact();
          const fits = await assertEvidence(context, problem.name, exact, ["--active", `${active}`]);
          assert.deepEqual([fits[0].active, fits[0].names], [active, ["theta", "moments"]]);
          exact.means.forEach((truth, index) => {
            const estimate = summarise(fits.map(({ means }) => means[3 + index]));
            assertEstimate(estimate, truth, 0.02 * exact.sds[index], `moment ${index}`);
          });
        });
      }

      test("names the fault in a damaged file", async () => {
        const failure = { code: 1, stderr: "openModel: the model file is damaged\n" };
        await assert.rejects(run([...host.sampler, MODULE_PATH, cutFile]), failure);
      });
    });
  }
});
