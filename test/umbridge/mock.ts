// A small UM-Bridge server on 127.0.0.1, whose replies a test can replace.
import { once } from "node:events";
import { createServer } from "node:http";
import { text } from "node:stream/consumers";
import { sample } from "../../src/index.ts";

export const HEALTHY = {
  Info: () => ({ protocolVersion: 1, models: ["forward"] }),
  ModelInfo: () => ({ support: { Evaluate: true, Gradient: false } }),
  InputSizes: () => ({ inputSizes: [2] }),
  OutputSizes: () => ({ outputSizes: [1] }),
  Evaluate: ({ input: [[first, second]] }) => ({ output: [[first + second]] }),
  Gradient: ({ sens: [slope] }) => ({ output: [slope, slope] }),
};

export const WITH_GRADIENT = { ModelInfo: () => ({ support: { Evaluate: true, Gradient: true } }) };

/** A route gets the body and the response. It returns an object, text, [status, text], or nothing to stay silent. */
export async function serve(context, changes = {}) {
  const routes = { ...HEALTHY, ...changes };
  const requests = [];
  const server = createServer(async (request, response) => {
    const sent = await text(request).catch(() => undefined);
    if (sent === undefined) return;
    const call = request.url.split("/").at(-1);
    const body = sent ? JSON.parse(sent) : undefined;
    requests.push({ call, body, path: request.url, headers: request.headers });
    const reply = await routes[call](body, response);
    if (reply === undefined) return;
    const [status, content] = Array.isArray(reply) ? reply : [200, reply];
    response.writeHead(status).end(typeof content === "string" ? content : JSON.stringify(content));
  }).listen(0, "127.0.0.1");
  await once(server, "listening");
  context.after(() => {
    server.close();
    server.closeAllConnections();
  });
  const bodiesOf = (name) => requests.filter(({ call }) => call === name).map(({ body }) => body);
  return { url: `http://127.0.0.1:${server.address().port}`, server, routes, requests, bodiesOf };
}

/** A whole run in few requests. */
export const runBriefly = (model, options = {}) =>
  sample(model, {
    method: "smc",
    particles: 16,
    moves: 1,
    resampleThreshold: 1,
    schedule: [0.2, 0.5, 1],
    seed: 1,
    ...options,
  });
