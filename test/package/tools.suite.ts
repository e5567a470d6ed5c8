// The packed tarball under other runtimes, test runners and bundlers. Each must give the bits that plain Node gives.
import assert from "node:assert/strict";
import { cpSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { after, test } from "node:test";
import { buildSync } from "esbuild";
import { assertNear } from "../support/assertions.ts";
import { install, pack, run, runWith, snapshot, tool } from "./support.ts";

/** The newest that run on Node 20. Bun and Deno publish these packages themselves. */
const TOOLS = [
  "bun@1.5.0",
  "deno@2.9.6",
  "jest@30.5.2",
  "jest-environment-jsdom@30.5.2",
  "vitest@3",
  "jsdom@26.1.0",
  "webpack@5.114.1",
];

const scratch = mkdtempSync(join(tmpdir(), "active-smc-tools-"));
after(() => rmSync(scratch, { recursive: true, force: true }));
const [repository, app] = [join(scratch, "repository"), join(scratch, "app")];
snapshot(repository);
install(app, pack(repository), ...TOOLS);
cpSync(new URL("tools", import.meta.url), app, { recursive: true });
const installed = (name) => join(app, "node_modules", ".bin", name);
const newFolder = () => mkdtempSync(join(scratch, "case-"));

function printedBy(cwd, command, ...words) {
  const variables = { CHECKPOINT: join(newFolder(), "run"), DENO_NO_UPDATE_CHECK: "1", DO_NOT_TRACK: "1" };
  return JSON.parse(runWith(variables, cwd, command, ...words));
}

function writtenBy(variables, ...command) {
  const [CHECKPOINT, OUTCOME] = ["run", "outcome.json"].map((name) => join(newFolder(), name));
  runWith({ ...variables, CHECKPOINT, OUTCOME }, app, ...command);
  return JSON.parse(readFileSync(OUTCOME, "utf8"));
}

const inNode = printedBy(app, process.execPath, "main.mjs");

function assertAsInNode({ missing, ...outcome }) {
  assert.deepEqual({ ...outcome, missing: inNode.missing }, inNode);
  // An error of Node's own comes from another realm under Jest.
  assert.match(missing, /ENOTDIR|not a directory/i);
}

test("plain Node gives the known answers", () => {
  assert.equal(new Set(inNode.logEvidences).size, 1);
  assertNear(inNode.logEvidences[0], -9 / 10 - Math.log(10 * Math.PI) / 2, 0.02);
  assertNear(inNode.stanMean, 3 / 2, 0.05);
  assert.ok(inNode.plots >= 10);
});

/** Another engine may round its logarithms differently. */
function assertNearNode({ logEvidences, stanMean, plots }) {
  assert.equal(new Set(logEvidences).size, 1);
  assertNear(logEvidences[0], inNode.logEvidences[0], 1e-9);
  assertNear(stanMean, inNode.stanMean, 1e-9);
  assert.equal(plots, inNode.plots);
}

test("Bun", () => assertNearNode(printedBy(app, installed("bun"), "main.mjs")));

test("Deno", () => assertNearNode(printedBy(app, installed("deno"), "run", "--allow-all", "--deny-net", "main.mjs")));

test("CommonJS", () => assertNear(Number(run(app, process.execPath, "required.cjs")), 3 / 2, 0.05));

for (const environment of ["node", "jsdom"]) {
  test(`Jest, in its ${environment} environment`, () => {
    const config = JSON.stringify({ testEnvironment: environment, transform: {}, testMatch: ["**/*.spec.mjs"] });
    const variables = { NODE_OPTIONS: "--experimental-vm-modules" };
    assertAsInNode(writtenBy(variables, installed("jest"), "--config", config));
  });

  test(`Vitest, in its ${environment} environment`, () => {
    assertAsInNode(writtenBy({}, installed("vitest"), "run", "--globals", "--environment", environment));
  });
}

const SERVER_BUNDLERS = {
  "esbuild, as CommonJS"(outfile) {
    buildSync({
      absWorkingDir: app,
      entryPoints: ["main.mjs"],
      bundle: true,
      platform: "node",
      format: "cjs",
      outfile,
    });
  },
  webpack(outfile) {
    const output = { path: join(outfile, ".."), filename: "server.cjs" };
    const settings = {
      entry: "./main.mjs",
      target: "node",
      mode: "production",
      optimization: { minimize: false },
      output,
    };
    const report = "(error, stats) => assert(!error && !stats.hasErrors(), error ?? stats.toString())";
    run(app, process.execPath, "--eval", `require("webpack")(${JSON.stringify(settings)}, ${report})`);
  },
};

for (const [name, bundle] of Object.entries(SERVER_BUNDLERS)) {
  test(`a server bundled by ${name} runs alone in a folder, plots included`, () => {
    const outfile = join(newFolder(), "server.cjs");
    bundle(outfile);
    assert.ok(!readFileSync(outfile, "utf8").includes(app), "the bundle holds a path of the machine that built it");
    assertAsInNode(printedBy(join(outfile, ".."), process.execPath, outfile));
  });
}

test("stored bytes go into a Blob and a request with no cast", () => {
  const program = `import { createSampler, type Fit, type Model, saveFit, saveModel } from "active-smc";
    export async function upload(fit: Fit, model: Model): Promise<Blob> {
      await fetch("/", { method: "POST", body: (await createSampler(model)).checkpoint() });
      return new Blob([saveFit(fit), saveModel(model)]);
    }`;
  writeFileSync(join(app, "upload.ts"), program);
  const flags = ["--strict", "--noEmit", "--module", "nodenext", "--target", "es2022"];
  assert.equal(run(app, tool("tsc"), ...flags, "--skipLibCheck", "upload.ts"), "");
});
