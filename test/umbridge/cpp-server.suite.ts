// Servers that behave as UM-Bridge's C++ server and its balancer do.
import assert from "node:assert/strict";
import { once } from "node:events";
import { createServer } from "node:net";
import { test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { normal, sample } from "../../src/index.ts";
import { umbridgeModel } from "../../src/umbridge/index.ts";
import { assertNear, failure } from "../support/assertions.ts";
import { HEALTHY, runBriefly, serve } from "./mock.ts";
import { SUM } from "./problem.ts";

/** Lets `threads` connections through to a server at a time. Each keeps its thread until the client closes it. */
async function withPool(context, { server }, threads) {
  const [queue, seen] = [[], { longestQueue: 0, open: 0 }];
  let fresh = threads;
  const admit = () => {
    // No thread is used twice until a long queue has formed, however slowly the connections arrive.
    while (seen.open < threads && queue.length > 0 && (fresh > 0 || seen.longestQueue >= 2 * threads)) {
      fresh--;
      seen.open++;
      const socket = queue.shift();
      socket.once("close", () => admit(seen.open--));
      server.emit("connection", socket.resume());
    }
    seen.longestQueue = Math.max(seen.longestQueue, queue.length);
  };
  const gate = createServer({ pauseOnConnect: true, noDelay: true }, (socket) => admit(queue.push(socket)));
  server.keepAliveTimeout = 0;
  await once(gate.listen(0, "127.0.0.1"), "listening");
  context.after(() => gate.close());
  return { url: `http://127.0.0.1:${gate.address().port}`, seen };
}

test("idle connections give their threads back, so more requests than threads are all served", async (context) => {
  const { url, seen } = await withPool(context, await serve(context), 8);
  // With no retries, a request that never gets a thread fails the run.
  const fitWith = async (concurrency) =>
    runBriefly(await umbridgeModel({ url, ...SUM, concurrency, timeout: 30, retries: 0 }), { particles: 64 });
  assert.equal((await fitWith(32)).logEvidence, (await fitWith(8)).logEvidence);
  assert.ok(seen.longestQueue >= 16, `at most ${seen.longestQueue} connections waited`);
  for (let wait = 0; seen.open > 0 && wait < 1000; wait++) await sleep(20);
  assert.equal(seen.open, 0);
});

/** The balancer reads each reply again, and fails on any that is not finite. */
const behindBalancer = (outputAt) => ({
  InputSizes: () => ({ inputSizes: [1] }),
  Evaluate: ({ input: [[x]] }) => (Number.isFinite(outputAt(x)) ? { output: [[outputAt(x)]] } : [500, ""]),
});
const prior = ({ param }) => void param("x", normal(0, 1));

test("through the balancer, -inf fails with the cure, and the cure gives a likelihood of 0", async (context) => {
  const fitOf = async (outputAt, options) => {
    const { url } = await serve(context, behindBalancer(outputAt));
    const model = await umbridgeModel({ url, prior, backoff: 0.001, ...options });
    return sample(model, { effort: { evaluations: 1000 }, seed: 1 });
  };
  await assert.rejects(
    fitOf((x) => (x > 0 ? 0 : -Infinity)),
    failure("server-failed", /give -1e300/),
  );
  const plain = await fitOf((x) => (x > 0 ? 0 : -1e300));
  const predicting = await fitOf((x) => (x > 0 ? 0 : -1e300), { data: [0], noise: 1 / Math.sqrt(2 * Math.PI) });
  for (const fit of [plain, predicting]) {
    assert.ok(Math.abs(fit.logEvidence - Math.log(0.5)) < 4 * fit.logEvidenceError, `${fit.logEvidence}`);
    assertNear(fit.mean("x"), Math.sqrt(2 / Math.PI), 0.15);
    assert.ok(fit.warnings.every(({ code }) => code !== "undefined-likelihood"));
  }
});

for (const transport of ["http", "fetch"]) {
  test(`over ${transport}, the text of a C++ exception reaches the error`, async (context) => {
    if (transport === "fetch") context.mock.method(process, "getBuiltinModule", () => undefined);
    const { url } = await serve(context, {
      Evaluate(_, response) {
        response.setHeader("EXCEPTION_WHAT", "vector<double> is too short");
        return [500, ""];
      },
    });
    const model = await umbridgeModel({ url, ...SUM, backoff: 0.001 });
    await assert.rejects(runBriefly(model), failure("server-failed", /"vector<double> is too short"/));
  });
}

test("typed arrays, sets and maps in the config are sent as JSON has them, and the rest is refused", async (context) => {
  const { url, bodiesOf } = await serve(context, HEALTHY);
  const config = {
    mesh: Float32Array.of(0.5, 2),
    cells: new Map([["x", Int32Array.of(3)]]),
    tags: new Set(["a"]),
    method() {},
  };
  await umbridgeModel({ url, ...SUM, config });
  assert.deepEqual(bodiesOf("InputSizes")[0].config, { mesh: [0.5, 2], cells: { x: [3] }, tags: ["a"] });
  for (const [bad, message] of [
    [new Map([[1, 2]]), /"bad" is of type Map, with keys/],
    [new ArrayBuffer(8), /"bad" is of type ArrayBuffer/],
    [Float32Array.of(Number.NaN), /is NaN/],
  ]) {
    await assert.rejects(umbridgeModel({ url, ...SUM, config: { bad } }), failure("invalid-option", message));
  }
});
