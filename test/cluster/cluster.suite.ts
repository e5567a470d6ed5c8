// The client against the real Python server and the real balancer. `npm run test:cluster` sets both up.
import assert from "node:assert/strict";
import { execFile } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { after, test } from "node:test";
import { promisify } from "node:util";
import { sample, saveFit } from "../../src/index.ts";
import { umbridgeModel } from "../../src/umbridge/index.ts";
import { assertEstimate, assertNear, codesOf, failure } from "../support/assertions.ts";
import { assertSumPosterior, SUM } from "../umbridge/problem.ts";
import { freePort, kill, launch, PYTHON, startCluster, untilListening } from "./cluster.ts";

const RUN = { particles: 200, seed: 1 };
const folder = mkdtempSync(join(tmpdir(), "active-smc-resume-"));
const sumAt = ({ url }, options = {}) => umbridgeModel({ url, name: "sum", ...SUM, ...options });

const cluster = await startCluster(3);
after(async () => {
  await cluster.stop();
  rmSync(folder, { recursive: true, force: true });
});
const unbroken = await sample(await sumAt(cluster), RUN);

test("three servers behind HAProxy give the exact posterior and evidence, with their gradient", () => {
  assertSumPosterior(unbroken);
  assert.ok(unbroken.evaluations.gradient > 0);
});

test("with one server killed in the middle of an evaluation, the fit is identical", async (context) => {
  const frail = await startCluster(3, [300]);
  context.after(frail.stop);
  const fit = await sample(await sumAt(frail), RUN);
  assert.deepEqual(
    frail.servers.map(({ signalCode }) => signalCode),
    ["SIGKILL", null, null],
  );
  assert.deepEqual(saveFit(fit), saveFit(unbroken));
});

test("with all servers killed the run stops, and it resumes on others to the same fit", async (context) => {
  const doomed = await startCluster(2);
  context.after(doomed.stop);
  const checkpoint = join(folder, "run.checkpoint");
  const model = await sumAt(doomed, { retries: 2, backoff: 0.05 });
  const onStage = () => Promise.all(doomed.servers.map(kill));
  const stopped = sample(model, { ...RUN, checkpoint, onStage });
  await assert.rejects(stopped, failure("server-unavailable", /gave no answer in 3 attempts: status 503/));
  const error = await stopped.catch((caught) => caught);
  assert.deepEqual(Buffer.from(error.checkpoint), readFileSync(checkpoint));

  // A resume that comes too early fails in its check of the likelihood, and harms nothing.
  await assert.rejects(sample(model, { ...RUN, checkpoint }), failure("server-unavailable", /left as it is/));

  let stages = 0;
  const fit = await sample(await sumAt(cluster), { ...RUN, checkpoint, onStage: () => stages++ });
  assert.equal(stages, unbroken.stages.length - 1);
  assert.deepEqual(saveFit(fit), saveFit(unbroken));
});

/** The likelihood is 1 where theta[0] is positive, and the server replies `otherwise` elsewhere. */
async function sampleHalf(otherwise) {
  const options = { url: cluster.url, name: "half", prior: SUM.prior, config: { otherwise }, backoff: 0.01 };
  return sample(await umbridgeModel(options), { method: "smc", particles: 400, moves: 3, seed: 2 });
}

for (const [reply, warns] of [
  ["-inf", false],
  ["nan", true],
  ["null", true],
]) {
  test(`a reply of ${reply} gives the point no weight, ${warns ? "with" : "without"} a warning`, async () => {
    const fit = await sampleHalf(reply);
    assert.ok(fit.draws("theta", 0).every((draw) => draw > 0));
    assertEstimate({ mean: fit.logEvidence, error: fit.logEvidenceError }, -Math.LN2, 0.1, "the log evidence");
    assert.equal(codesOf(fit).includes("undefined-likelihood"), warns);
  });
}

test("a reply of inf is an error", () => assert.rejects(sampleHalf("inf"), failure("infinite-likelihood")));

test("a model's exception stops the run, with the point and a checkpoint", async () => {
  const stopped = sampleHalf("exception");
  await assert.rejects(stopped, failure("server-failed", /status 500 after 3 attempts.*server's log.*theta = /));
  const { parameters, checkpoint } = await stopped.catch((caught) => caught);
  assert.ok(parameters.theta[0] <= 0);
  assert.ok(checkpoint instanceof Uint8Array);
});

test("the example fits its server's curve", async (context) => {
  const port = await freePort();
  const server = launch([PYTHON, "examples/umbridge/server.py"], { HOST: "127.0.0.1", PORT: String(port) });
  context.after(() => kill(server));
  await untilListening(server, port);
  const words = ["--import", "tsx", "examples/umbridge/run.ts", `http://127.0.0.1:${port}`];
  const { stdout } = await promisify(execFile)(process.execPath, words);
  // The data lie about a curve with a rate of 0.4.
  assertNear(Number(/^\W*rate\W+?([\d.]+)/m.exec(stdout)[1]), 0.4, 0.03);
});
