import assert from "node:assert/strict";
import { once } from "node:events";
import { after, test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { saveFit } from "../../src/index.ts";
import { umbridgeModel } from "../../src/umbridge/index.ts";
import { failure } from "../support/assertions.ts";
import { HEALTHY, runBriefly, serve } from "./mock.ts";
import { SUM } from "./problem.ts";

const modelAt = ({ url }, options = {}) => umbridgeModel({ url, ...SUM, backoff: 0.001, ...options });
const bytesOf = async (model, options) => saveFit(await runBriefly(model, options));
const expected = await bytesOf(await modelAt(await serve({ after })));
const silent = () => undefined;

async function errorOf(promise, code, message) {
  await assert.rejects(promise, failure(code, message));
  return promise.catch((error) => error);
}

const PASSING_FAULTS = [
  ...[408, 429, 500, 502, 503, 504].map((status) => () => [status, "away"]),
  (_, response) => void response.destroy(),
  // The start of a reply, which would read as another number if it were taken for the whole.
  (_, response) => void response.writeHead(200).write('{"output": [[1]]}', () => response.destroy()),
];

for (const transport of ["http", "fetch"]) {
  test(`over ${transport}, passing faults leave the fit identical`, async (context) => {
    const fetches = context.mock.method(globalThis, "fetch");
    if (transport === "fetch") context.mock.method(process, "getBuiltinModule", () => undefined);
    const faults = [...PASSING_FAULTS];
    const server = await serve(context, { Evaluate: (...given) => (faults.pop() ?? HEALTHY.Evaluate)(...given) });
    assert.deepEqual(await bytesOf(await modelAt(server)), expected);
    assert.equal(faults.length, 0);
    // Node's fetch would give up on a queue of five minutes.
    assert.equal(fetches.mock.callCount() > 0, transport === "fetch");
  });
}

test("runs of one model share its number of requests in flight, and replies may come in any order", async (context) => {
  const warnings = context.mock.method(process, "emitWarning");
  let [inFlight, most, count] = [0, 0, 0];
  const full = new AbortController();
  const filled = once(full.signal, "abort");
  const server = await serve(context, {
    async Evaluate(body) {
      most = Math.max(most, ++inFlight);
      if (inFlight === 12) full.abort();
      await filled;
      await sleep(count++ % 5);
      inFlight--;
      return HEALTHY.Evaluate(body);
    },
  });
  const model = await modelAt(server, { concurrency: 12, timeout: Infinity });
  const { signal } = new AbortController();
  assert.deepEqual(await Promise.all([bytesOf(model, { signal }), bytesOf(model)]), [expected, expected]);
  assert.equal(most, 12);
  assert.equal(warnings.mock.callCount(), 0);
});

test("each wait is about twice the last", async (context) => {
  const model = await modelAt(await serve(context, { Evaluate: () => [503, ""] }), { concurrency: 1, retries: 4 });
  context.mock.method(Math, "random", () => 0.5);
  const timers = context.mock.method(globalThis, "setTimeout");
  await errorOf(runBriefly(model), "server-unavailable", /in 5 attempts/);
  // The longer timers are for timeouts and for idle connections.
  const waits = timers.mock.calls.map(({ arguments: [, delay] }) => delay).filter((delay) => delay > 0 && delay < 20);
  assert.deepEqual(waits, [1, 2, 4, 8]);
});

for (const [what, Evaluate, code, message, attempts] of [
  ["no server", () => [503, "<h1>No server</h1>"], "server-unavailable", /4 attempts: status 503, "No server"/, 4],
  ["a broken connection", (_, response) => void response.destroy(), "server-unavailable", /socket hang up/, 4],
  ["an exception", () => [500, "Server got itself in trouble"], "server-failed", /server's log.*theta = /, 3],
  [
    "a refusal",
    () => [400, { error: { type: "InvalidInput", message: "nan is no level" } }],
    "server-failed",
    /"InvalidInput: nan is no level"/,
    1,
  ],
  ["a null output", () => ({ output: null }), "server-failed", /sizes \[1\]/, 1],
  ["a short output", () => ({ output: [[]] }), "server-failed", /sizes \[1\]/, 1],
  ["text for a number", () => ({ output: [["-inf"]] }), "server-failed", /-inf/, 1],
  ["Python's None", () => '{"output": [[None]] }', "server-failed", /None/, 1],
]) {
  test(`${what} stops the run, which then resumes to the same fit`, async (context) => {
    const server = await serve(context);
    const model = await modelAt(server, { retries: 3, concurrency: 1 });
    const onStage = () => {
      server.routes.Evaluate = Evaluate;
      server.requests.length = 0;
    };
    const { checkpoint, parameters } = await errorOf(runBriefly(model, { onStage }), code, message);
    assert.equal(server.requests.length, attempts);
    assert.deepEqual(
      parameters && [...parameters.theta],
      code === "server-failed" ? server.requests[0].body.input[0] : undefined,
    );
    server.routes.Evaluate = HEALTHY.Evaluate;
    assert.deepEqual(await bytesOf(model, { resume: checkpoint }), expected);
  });
}

test("a resume while the servers are still away hands its checkpoint back", async (context) => {
  const server = await serve(context);
  const model = await modelAt(server, { retries: 0 });
  const { checkpoint } = await errorOf(runBriefly(model, { budget: { stages: 1 } }), "budget-spent");
  server.routes.Evaluate = () => [503, ""];
  const error = await errorOf(runBriefly(model, { resume: checkpoint }), "server-unavailable");
  assert.ok(error.checkpoint, "the error has no checkpoint");
  assert.deepEqual(error.checkpoint, checkpoint);
});

test("a silent server is given up on after the timeout", async (context) => {
  const server = await serve(context, { Info: silent });
  await errorOf(modelAt(server, { timeout: 0.02, retries: 1 }), "server-unavailable", /2 attempts.*timeout of 0.02 s/);
});

test("the first contact is tried four times at most, and can be aborted", async (context) => {
  const server = await serve(context, { Info: () => [503, ""] });
  await errorOf(modelAt(server), "server-unavailable", /in 4 attempts/);
  const controller = new AbortController();
  server.routes.Info = () => controller.abort();
  await errorOf(modelAt(server, { signal: controller.signal }), "aborted");
});

test("an abort ends requests in flight and waits between retries, and frees their slots", async (context) => {
  const server = await serve(context);
  const model = await modelAt(server, { concurrency: 2, backoff: 3600 });
  for (const reply of [undefined, [503, ""]]) {
    const controller = new AbortController();
    const closed = [];
    server.routes.Evaluate = (_, response) => {
      if (closed.push(once(response, "close")) === 2) setTimeout(() => controller.abort("enough"), 20);
      return reply;
    };
    // The second run waits for a slot.
    const runs = [0, 1].map(() => errorOf(runBriefly(model, { signal: controller.signal }), "aborted"));
    for (const { cause, checkpoint } of await Promise.all(runs)) assert.ok(cause === "enough" && checkpoint);
    await Promise.all(closed);
  }
  server.routes.Evaluate = HEALTHY.Evaluate;
  assert.deepEqual(await bytesOf(model), expected);
});

test("one point's failure cancels the requests that still wait", async (context) => {
  const closed = [];
  const Evaluate = (_, response) => (closed.push(once(response, "close")) === 8 ? [400, "no"] : undefined);
  await errorOf(runBriefly(await modelAt(await serve(context, { Evaluate }))), "server-failed");
  await Promise.all(closed);
  assert.equal(closed.length, 8);
});
