import assert from "node:assert/strict";
import { test } from "node:test";
import { callbackModel, logNormal, normal } from "../../src/index.ts";
import { umbridgeModel } from "../../src/umbridge/index.ts";
import { assertNear, codesOf, failure } from "../support/assertions.ts";
import { runBriefly, serve, WITH_GRADIENT } from "./mock.ts";
import { SUM } from "./problem.ts";

const { prior } = SUM;

/** A model in this process, with central differences for its gradient. */
function localModel(prior, logLikelihood) {
  const slope = (at) => (logLikelihood(at(1e-6)) - logLikelihood(at(-1e-6))) / 2e-6;
  const slopesOf = (point, name, value) =>
    typeof value === "number"
      ? slope((step) => ({ ...point, [name]: value + step }))
      : value.map((entry, index) => slope((step) => ({ ...point, [name]: value.with(index, entry + step) })));
  const gradient = (point) =>
    Object.fromEntries(Object.entries(point).map(([name, value]) => [name, slopesOf(point, name, value)]));
  return callbackModel({ prior, logLikelihood, gradient });
}

/** Gradients steer these runs, so two agree only if both their values and their gradients do. */
async function assertSameRun(served, local) {
  const options = { proposal: "mala", stepSize: 0.3 };
  const [fit, expected] = [await runBriefly(served, options), await runBriefly(local, options)];
  assertNear(fit.logEvidence, expected.logEvidence, 1e-6);
  assertNear(fit.mean("theta", 0), expected.mean("theta", 0), 1e-6);
  assert.ok(fit.stages.some(({ acceptance }) => acceptance > 0.2));
  assert.ok(!codesOf(fit).includes("wrong-gradient"));
  return fit;
}

test("an output can be the log-likelihood, with the server's gradient", async (context) => {
  const { url } = await serve(context, {
    ...WITH_GRADIENT,
    Evaluate: ({ input: [[a, b]] }) => ({ output: [[-((a + 2 * b) ** 2)]] }),
    Gradient: ({ input: [[a, b]], sens: [s] }) => ({ output: [-2 * s * (a + 2 * b), -4 * s * (a + 2 * b)] }),
  });
  const local = localModel(prior, ({ theta: [a, b] }) => -((a + 2 * b) ** 2));
  await assertSameRun(await umbridgeModel({ url, prior }), local);
});

for (const noise of [[0.5, 1, 2], "sigma"]) {
  test(`several inputs and outputs predict data, with noise of ${noise}`, async (context) => {
    const { url, bodiesOf } = await serve(context, {
      ...WITH_GRADIENT,
      InputSizes: () => ({ inputSizes: [1, 2] }),
      OutputSizes: () => ({ outputSizes: [2, 1] }),
      Evaluate: ({ input: [[c], [a, b]] }) => ({ output: [[c + a, 2 * c], [a + b]] }),
      Gradient: ({ outWrt, inWrt, sens: [s, t] }) => ({
        output: outWrt === 0 ? [[s + 2 * t], [s, 0]][inWrt] : [[0], [s, s]][inWrt],
      }),
    });
    const data = [1, -0.5, 0.3];
    // The sd lies between the parameters that are sent, and a name like a number keeps its place.
    const declare = ({ param }) => {
      param("c", normal(0, 1));
      if (noise === "sigma") param("sigma", logNormal(0, 0.3));
      param("theta", normal(0, 1), 1);
      param("0", normal(0, 1));
    };
    const local = localModel(declare, ({ c, sigma, theta: [a], 0: b }) =>
      [c + a, 2 * c, a + b].reduce((sum, mean, row) => {
        const variance = (sigma ?? noise[row]) ** 2;
        return sum - ((data[row] - mean) ** 2 / variance + Math.log(2 * Math.PI * variance)) / 2;
      }, 0),
    );
    const { evaluations } = await assertSameRun(await umbridgeModel({ url, prior: declare, data, noise }), local);
    assert.equal(bodiesOf("Gradient").length, 4 * evaluations.gradient);
    assert.equal(bodiesOf("Evaluate").length, evaluations.likelihood + evaluations.gradient);
  });
}

test("gradient: false leaves the server's gradient alone", async (context) => {
  const { url, bodiesOf } = await serve(context, WITH_GRADIENT);
  await runBriefly(await umbridgeModel({ url, ...SUM, gradient: false }), { proposal: "mala", schedule: [0.5, 1] });
  assert.deepEqual(bodiesOf("Gradient"), []);
});

test("the name, a copy of the config and the headers go with each request, under the URL's path", async (context) => {
  const { url, requests } = await serve(context, { Info: () => ({ protocolVersion: "1.0", models: ["a", "b"] }) });
  const config = { level: 2 };
  const headers = { Authorization: "made-up" };
  const model = await umbridgeModel({ url: new URL(`${url}/models/`), name: "b", config, headers, ...SUM });
  config.level = 3;
  await runBriefly(model, { moves: 0 });
  assert.ok(requests.every(({ path, headers }) => /^\/models\/\w+$/.test(path) && headers.authorization === "made-up"));
  assert.equal(requests.at(-1).call, "Evaluate");
  for (const { body } of requests.slice(2)) assert.deepEqual([body.name, body.config], ["b", { level: 2 }]);
});

for (const [word, data, warns] of [
  ["-inf", undefined, false],
  ["-Infinity", undefined, false],
  ["nan", undefined, true],
  ["null", undefined, true],
  ["-inf", [0], true],
  ["nan", [0], true],
]) {
  test(`${word} as ${data ? "a prediction" : "a log-likelihood"} has no weight, and warns: ${warns}`, async (context) => {
    const Evaluate = ({ input }) => `{"output": [[${input[0][0] > 0 ? 0 : word}]] }`;
    const { url } = await serve(context, { Evaluate });
    const fit = await runBriefly(await umbridgeModel({ url, prior, data, noise: data && 1 }), { moves: 0 });
    assert.ok(fit.draws("theta", 0).every((draw) => draw > 0));
    assert.equal(codesOf(fit).includes("undefined-likelihood"), warns);
  });
}

test("no gradient is asked for where the prediction is not finite", async (context) => {
  const Evaluate = ({ input: [[a, b]] }) => ({ output: [[a > -1 ? a + b : null]] });
  const { url, bodiesOf } = await serve(context, { ...WITH_GRADIENT, Evaluate });
  const fit = await runBriefly(await umbridgeModel({ url, ...SUM }), { proposal: "mala" });
  assert.ok(bodiesOf("Gradient").length < fit.evaluations.gradient);
  assert.ok(bodiesOf("Gradient").every(({ sens }) => Number.isFinite(sens[0])));
});

test("a checkpoint is refused when the server's answers have changed", async (context) => {
  const { url, routes } = await serve(context);
  const model = await umbridgeModel({ url, ...SUM });
  const { checkpoint } = await runBriefly(model, { budget: { stages: 1 } }).catch((error) => error);
  routes.Evaluate = () => ({ output: [[1]] });
  await assert.rejects(runBriefly(model, { resume: checkpoint }), failure("checkpoint-mismatch"));
});

test("a server that does not fit the prior or the data is refused before any evaluation", async (context) => {
  const info = (fields) => ({ Info: () => ({ protocolVersion: 1, models: ["forward"], ...fields }) });
  const wide = { OutputSizes: () => ({ outputSizes: [3] }) };
  for (const [routes, options, code, message] of [
    [{ InputSizes: () => ({ inputSizes: [1, 2] }) }, SUM, "invalid-model", /takes 1 \+ 2 numbers.*2 in "theta"/],
    [wide, SUM, "invalid-data", /predicts 3 numbers, but data has 1/],
    [wide, { prior }, "invalid-model", /give data and noise/],
    [{}, { prior, gradient: true }, "invalid-model", /does not support Gradient/],
    [{ ModelInfo: () => ({ support: {} }) }, SUM, "invalid-model", /does not support Evaluate/],
    [{}, { prior, name: "foward" }, "invalid-option", /Did you mean "forward"/],
    [info({ models: ["a", "b"] }), SUM, "invalid-option", /several models.*"a", "b"/],
    [info({ protocolVersion: 0.9 }), SUM, "server-failed", /protocol 1.*0\.9/],
    [{ Info: () => "<h1>Welcome</h1>" }, SUM, "server-failed", /but gave "Welcome"/],
    [{ InputSizes: () => ({ inputSizes: 2 }) }, SUM, "server-failed", /must give inputSizes/],
  ]) {
    const { url, bodiesOf } = await serve(context, routes);
    await assert.rejects(umbridgeModel({ url, ...options }), failure(code, message));
    assert.deepEqual(bodiesOf("Evaluate"), []);
  }
});

test("bad options are refused before any request", async (context) => {
  const { url, requests } = await serve(context);
  for (const [options, message, code = "invalid-option"] of [
    [{ url: undefined }, /url must be/],
    [{ url: url.slice("http://".length) }, /starting with http/],
    [{ url: url.replace("//", "//user:secret@") }, /^(?!.*secret).*credentials in headers/],
    [{ prior: undefined }, /prior must be a function/],
    [{ concurency: 2 }, /Did you mean "concurrency"/],
    [{ concurrency: 0 }, /concurrency/],
    [{ timeout: Number.NaN }, /timeout/],
    [{ retries: -1 }, /retries/],
    [{ backoff: 0 }, /backoff/],
    [{ config: [] }, /config must be an object/],
    [{ config: { level: Infinity } }, /"level" is Infinity/],
    [{ headers: { name: "two\nlines" } }, /headers/],
    [{ noise: undefined }, /noise/],
    [{ noise: [-1] }, /noise: row 0/],
    [{ noise: "theta" }, /not a scalar parameter/],
    [{ noise: [1, 1] }, /noise has 2 numbers/, "invalid-data"],
    [{ data: undefined }, /data must be an array/, "invalid-data"],
    [{ data: [null] }, /data: row 0/, "invalid-data"],
  ]) {
    await assert.rejects(umbridgeModel({ url, ...SUM, ...options }), failure(code, message));
  }
  assert.deepEqual(requests, []);
});
