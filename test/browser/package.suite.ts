// The packed tarball in a browser: through Vite, through esbuild and with no bundler, none of them configured.

import assert from "node:assert/strict";
import { cpSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { after, before, describe, test } from "node:test";
import gammaln from "@stdlib/math-base-special-gammaln";
import { buildSync } from "esbuild";
import * as vite from "vite";
import { install, pack, root, snapshot } from "../package/support.ts";
import { counts, exposures, prior } from "./app/data.js";
import { playInFirefox } from "./firefox.ts";
import { HOST, launch, openPage, serve, workersEnd } from "./support.ts";

const STRICT = "default-src 'none'; script-src 'self' 'wasm-unsafe-eval'";
const ISOLATED = { "cross-origin-opener-policy": "same-origin", "cross-origin-embedder-policy": "require-corp" };
const manifest = JSON.parse(readFileSync(join(root, "package.json"), "utf8"));
const scratch = mkdtempSync(join(tmpdir(), "active-smc-browser-"));
const app = join(scratch, "app");
const browser = await launch();

before(() => {
  const repository = join(scratch, "repository");
  snapshot(repository);
  install(
    app,
    "--ignore-scripts",
    pack(repository),
    `@observablehq/plot@${manifest.dependencies["@observablehq/plot"]}`,
  );
  cpSync(new URL("app", import.meta.url), app, { recursive: true });
  for (const [page, script] of Object.entries({ index: "bundled", esbuild: "out/bundled", plain: "plain" })) {
    const head = `<!doctype html><meta charset="utf-8"><title>${page}</title>`;
    writeFileSync(join(app, `${page}.html`), `${head}<script type="module" src="/${script}.js"></script>`);
  }
});
after(async () => {
  await browser.close();
  rmSync(scratch, { recursive: true, force: true });
});

async function outcomeAt(page, url, isIsolated = false) {
  await page.goto(url);
  const outcome = JSON.parse(await page.locator("output").textContent());
  assert.equal(outcome.isIsolated, isIsolated);
  await workersEnd(page);
  return outcome;
}

/** Plays a scenario that must succeed in silence. */
async function play(context, url, isIsolated = false) {
  const { page, complaints } = await openPage(context, browser);
  const outcome = await outcomeAt(page, url, isIsolated);
  assert.equal(outcome.error, undefined);
  assert.deepEqual(complaints, []);
  return outcome;
}

const plainPage = async (context, scenario, policy) => `${await serve(context, app, policy)}plain.html?${scenario}`;

/** The posterior is a gamma distribution, and the evidence a ratio of its constant to the prior's. */
function assertKnownAnswer({ mean, sd, logEvidence }, slack = 1) {
  const total = (term) => counts.reduce((sum, count, row) => sum + term(count, exposures[row]), 0);
  const posterior = { shape: prior.shape + total((count) => count), rate: prior.rate + total((_, time) => time) };
  const constant = ({ shape, rate }) => gammaln(shape) - shape * Math.log(rate);
  const exact =
    constant(posterior) - constant(prior) + total((count, time) => count * Math.log(time) - gammaln(count + 1));
  const exactSd = Math.sqrt(posterior.shape) / posterior.rate;
  assert.ok(Math.abs(mean - posterior.shape / posterior.rate) < 0.15 * slack * exactSd, `mean ${mean}`);
  assert.ok(Math.abs(sd / exactSd - 1) < 0.1 * slack, `sd ${sd} against ${exactSd}`);
  assert.ok(Math.abs(logEvidence - exact) < 0.25 * slack, `log evidence ${logEvidence} against ${exact}`);
}

function assertOneAndTwo({ one, two }, slack) {
  assertKnownAnswer(one, slack);
  assert.equal(two.digest, one.digest);
  assert.deepEqual([one.started, two.started], [0, 1]);
  assert.ok(two.answers > 0, "the worker evaluated nothing");
  assert.deepEqual(two.violations, []);
}

/** Vite's warnings are a user's first sight of a package that it mishandles. */
function viteSettings(warnings) {
  const note = (message) => warnings.push(message);
  return {
    root: app,
    configFile: false,
    logLevel: "warn",
    customLogger: { ...vite.createLogger("silent"), warn: note, warnOnce: note, error: note },
  };
}

/** A UM-Bridge server's replies, for a log-likelihood of −7 everywhere. */
const FLAT_SERVER = {
  Info: { protocolVersion: 1, models: ["flat"] },
  ModelInfo: { support: { Evaluate: true } },
  InputSizes: { inputSizes: [1] },
  OutputSizes: { outputSizes: [1] },
  Evaluate: { output: [[-7]] },
};

const BUNDLERS = {
  async "Vite's dev server"(context, warnings) {
    const server = await vite.createServer({ ...viteSettings(warnings), server: { host: HOST } });
    context.after(() => server.close());
    return (await server.listen()).resolvedUrls.local[0];
  },
  async "Vite's build"(context, warnings) {
    await vite.build(viteSettings(warnings));
    return serve(context, join(app, "dist"));
  },
  async esbuild(context, warnings) {
    warnings.push(
      ...buildSync({ absWorkingDir: app, entryPoints: ["bundled.js"], bundle: true, outdir: "out" }).warnings,
    );
    return `${await serve(context, app)}esbuild.html`;
  },
};

for (const [name, start] of Object.entries(BUNDLERS)) {
  test(name, async (context) => {
    const warnings = [];
    const url = await start(context, warnings);

    await context.test("one worker and two give the known answer, to the same bits", async (context) => {
      assertOneAndTwo(await play(context, `${url}?oneAndTwo`));
    });

    await context.test("the plots, the report and the exports take the core's fit", async (context) => {
      const { report, spectrum, csv } = await play(context, `${url}?pictures`);
      assert.match(spectrum, /^<svg.*1 active, 5 inactive/s);
      assert.match(csv, /^lp__,x$/m);
      const { page } = await openPage(context, browser);
      await page.setContent(report);
      assert.ok((await page.locator("svg").count()) >= 10);
      assert.match(await page.locator("table").first().textContent(), /<b>x<\/b>\[5\]/);
      assert.equal(await page.locator("b", { hasText: /^x$/ }).count(), 0);
    });

    await context.test("the core takes a model from active-smc/umbridge", async (context) => {
      const { page } = await openPage(context, browser);
      for (const [call, json] of Object.entries(FLAT_SERVER))
        await page.route(`**/${call}`, (route) => route.fulfill({ json }));
      const { error, logEvidence } = await outcomeAt(page, `${url}?served`);
      assert.ok(Math.abs(logEvidence + 7) < 1e-9, error?.message);
    });

    assert.deepEqual(
      warnings.filter((warning) => !/chunks are larger than/.test(warning)),
      [],
    );
  });
}

describe("Firefox", () => {
  test("one worker and two give the known answer, to the same bits", async (context) => {
    assertOneAndTwo(await playInFirefox(context, app, "plain.html?oneAndTwo"));
  });

  test("a bundle draws the plots and the report", async (context) => {
    buildSync({ absWorkingDir: app, entryPoints: ["bundled.js"], bundle: true, outdir: "out" });
    const { error, spectrum, report } = await playInFirefox(context, app, "esbuild.html?pictures");
    assert.equal(error, undefined);
    assert.match(spectrum, /^<svg.*1 active, 5 inactive/s);
    assert.ok(report.split("<svg").length > 10);
  });
});

test("every entry of the package has a build for browsers", () => {
  const modules = Object.entries(manifest.exports).filter(([name]) => !/\.(wasm|js|json)$/.test(name));
  for (const [, target] of modules) {
    assert.deepEqual(Object.keys(target), ["types", "node", "default"]);
    assert.match(target.default, /^\.\/dist\/browser\//);
    assert.doesNotMatch(readFileSync(join(app, "node_modules/active-smc", target.default), "utf8"), /from"node:/);
  }
});

describe("a plain module script", () => {
  for (const [name, scenario, policy] of [
    ["with no headers", "oneAndTwo"],
    ["under a strict policy", "oneAndTwo", `${STRICT}; worker-src blob:`],
    ["with createWorker, where blobs are forbidden", "ownWorker", `${STRICT}; worker-src 'self'`],
    ["with an engine, where bytes cannot be compiled", "ownEngine"],
  ]) {
    test(`one worker and two give the known answer, to the same bits, ${name}`, async (context) => {
      assertOneAndTwo(await play(context, await plainPage(context, scenario, policy)));
    });
  }

  for (const isIsolated of [false, true]) {
    test(`workers run whole jobs, to the bits of one thread, ${isIsolated ? "with" : "without"} shared memory`, async (context) => {
      const url = await serve(context, app, `${STRICT}; worker-src blob:`, isIsolated ? ISOLATED : {});
      const { runs } = await play(context, `${url}plain.html?wholeJobs`, isIsolated);
      const [auto, sharedAuto, smc, sharedSmc] = runs;
      assert.deepEqual([sharedAuto.digest, sharedSmc.digest], [auto.digest, smc.digest]);
      const namesIn = ({ jobs }) => [...new Set(jobs.map(({ name }) => name))].sort();
      assert.deepEqual(runs.map(namesIn), [
        [],
        ["drawRounds", "fitApproximation", "mixBlock"],
        [],
        ["moveActiveBlock"],
      ]);
      assert.ok(runs.every(({ jobs }) => jobs.every(({ isClaimed }) => isClaimed === isIsolated)));
    });
  }

  test("a worker imports a callback model's module", async (context) => {
    // It has under a third of the particles, and so twice the error.
    assertOneAndTwo(await play(context, await plainPage(context, "callback", `${STRICT}; worker-src blob:`)), 2);
  });

  test("every method works", async (context) => {
    const { fits } = await play(context, await plainPage(context, "everyMethod"));
    // The two observations are independent, with variances 5 and 2.
    const exact = -9 / 10 - 1 / 4 - Math.log(40 * Math.PI ** 2) / 2;
    assert.equal(fits.length, 8);
    for (const fit of fits) {
      assert.ok(Math.abs(fit.mean - 1 / 2) < 0.15 && Math.abs(fit.logEvidence - exact) < 0.25, JSON.stringify(fit));
    }
  });

  test("the exports take the core's fit", async (context) => {
    const { rows } = await play(context, await plainPage(context, "rows"));
    assert.ok(rows.length >= 200 && rows.every(({ x }) => Number.isFinite(x)));
  });

  test("a checkpoint outlives its page, and resumes to the same bits", async (context) => {
    const { page } = await openPage(context, browser);
    const url = await plainPage(context, "");
    const whole = await outcomeAt(page, `${url}save`);
    const resumed = await outcomeAt(page, `${url}resume`);
    assertKnownAnswer(resumed);
    assert.equal(resumed.digest, whole.digest);
    assert.equal(resumed.stages, whole.stages - 2);
  });

  for (const [name, scenario, policy, code, words] of [
    ["workers are forbidden", "twoWorkers", `${STRICT}; worker-src 'none'`, "worker-failed", /worker-src blob:/],
    ["createWorker's file is missing", "missingWorker", undefined, "worker-failed", /createWorker/],
    ["the host has no SIMD", "noSimd", undefined, "unsupported-host", /SIMD.*s128/],
    ["WebAssembly is forbidden", "twoWorkers", "script-src 'self'", "unsupported-host", /wasm-unsafe-eval/],
    ["a checkpoint file is asked for", "checkpointFile", undefined, "unsupported-host", /Node/],
    ["a run on two workers is aborted", "abort", undefined, "aborted", /abort signal/],
  ]) {
    test(`the error is clear, and no worker is left, when ${name}`, async (context) => {
      const { page } = await openPage(context, browser);
      const { error } = await outcomeAt(page, await plainPage(context, scenario, policy));
      assert.deepEqual([error?.name, error?.code], ["ActiveSmcError", code], error?.message);
      assert.match(error.message, words);
    });
  }
});
