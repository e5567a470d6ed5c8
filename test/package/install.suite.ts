// The package as a user gets it. This needs the registry and two builds, so `npm test` leaves it out.
import assert from "node:assert/strict";
import { mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { after, before, describe, test } from "node:test";
import { pathToFileURL } from "node:url";
import { buildSync } from "esbuild";
import { BUNDLERS, bundleOf, WORKER_MARK } from "./bundles.ts";
import { install, pack, run, snapshot, tool } from "./support.ts";

/** A page downloads the worker's script, and the paper's methods, efforts and what follows a fit, only if it uses them. */
const MOST_GZIPPED_BYTES = { core: 175_000, worker: 35_000, later: 40_000 };
const UNWANTED = /node_modules\/(assemblyscript|binaryen|typescript|tsx|esbuild)$/;

const scratch = mkdtempSync(join(tmpdir(), "active-smc-package-"));
const repository = join(scratch, "repository");
after(() => rmSync(scratch, { recursive: true, force: true }));
snapshot(repository);
const tarball = pack(repository);

/** The consumer observes 3 from N(Σθ, 1) with four standard normal θ, so y ~ N(0, 5) and each mean is 3/5. */
function assertRightAnswer(output) {
  const { mean, logEvidence, lastTemperature, refusal } = JSON.parse(output);
  assert.ok(Math.abs(mean - 3 / 5) < 0.1, `mean ${mean}`);
  assert.ok(Math.abs(logEvidence + 9 / 10 + Math.log(10 * Math.PI) / 2) < 0.15, `log evidence ${logEvidence}`);
  assert.equal(lastTemperature, 1);
  assert.equal(refusal, "invalid-option");
}

function compile(folder, ...flags) {
  // No DOM, Node or other ambient types but the console and AbortSignal that every host has.
  const ambient = "declare const console: { log(text: string): void };\ninterface AbortSignal {}\n";
  writeFileSync(join(folder, "host.d.ts"), ambient);
  const strict = ["--strict", "--skipLibCheck", "false", "--target", "es2022"];
  return run(folder, tool("tsc"), ...strict, ...flags, "consumer.ts");
}

const STAN = `data { int N; vector[N] y; } parameters { real mu; } model { mu ~ normal(0, 1); y ~ normal(mu, 1); }
  generated quantities { real twice = 2 * mu; }`;

const SOURCES = {
  tarball: ["--ignore-scripts", tarball],
  "git URL": [`git+${pathToFileURL(repository).href}`],
};

for (const [name, words] of Object.entries(SOURCES)) {
  describe(`installed from a ${name}`, () => {
    const folder = join(scratch, name.replace(" ", "-"));
    before(() => install(folder, ...words));

    test("it brings no build tool or source", () => {
      const installed = Object.keys(JSON.parse(readFileSync(join(folder, "package-lock.json"), "utf8")).packages);
      assert.ok(installed.includes("node_modules/active-smc"));
      assert.deepEqual(
        installed.filter((path) => UNWANTED.test(path)),
        [],
      );
      const entries = readdirSync(join(folder, "node_modules", "active-smc"), { withFileTypes: true });
      assert.deepEqual(
        entries.filter((entry) => entry.isDirectory()).map((entry) => entry.name),
        ["dist"],
      );
    });

    test("a strictly typed program compiles, and plain Node runs it", () => {
      compile(folder, "--module", "nodenext");
      assertRightAnswer(run(folder, process.execPath, "consumer.js"));
    });

    test("npx runs a Stan program on a table, and writes its report", () => {
      writeFileSync(join(folder, "model.stan"), STAN);
      writeFileSync(join(folder, "data.csv"), "y\n3\n");
      const words = ["--no-install", "active-smc", "model.stan", "--data", "data.csv", "--out", "results", "--json"];
      assert.ok(Math.abs(JSON.parse(run(folder, "npx", ...words)).parameters.mu.mean - 3 / 2) < 0.05);
      assert.match(readFileSync(join(folder, "results", "report.html"), "utf8"), /<svg/);
    });

    test("active-smc/stan bundles for a browser too", () => {
      const contents = `import { loadModel, sample, saveModel } from "active-smc"; import { stanModel } from "active-smc/stan";
        const model = loadModel(saveModel(await stanModel(${JSON.stringify(STAN)}, { N: 1, y: [3] })));
        console.log((await sample(model)).mean("twice"));`;
      const outfile = join(mkdtempSync(join(scratch, "bundle-")), "stan.mjs");
      buildSync({ stdin: { contents, resolveDir: folder }, bundle: true, format: "esm", platform: "browser", outfile });
      assert.ok(Math.abs(Number(run(scratch, process.execPath, outfile)) - 3) < 0.1);
    });

    test("kernels.wasm resolves, and runs with no imports", () => {
      const program = `
        const bytes = fs.readFileSync(require.resolve("active-smc/kernels.wasm"));
        console.log(new WebAssembly.Instance(new WebAssembly.Module(bytes)).exports.abiVersion());`;
      assert.match(run(folder, process.execPath, "--eval", program), /^[1-9]\d*\n$/);
    });

    test("its types stand alone under a bundler's resolution, with neither the DOM's nor Node's", () => {
      const bundler = ["--module", "esnext", "--moduleResolution", "bundler"];
      assert.equal(compile(folder, ...bundler, "--lib", "es2022", "--noEmit", "host.d.ts"), "");
    });

    test("it bundles for a browser with no configuration", () => {
      const settings = { absWorkingDir: folder, bundle: true, minify: true, format: "esm", platform: "browser" };
      // The bundle runs alone in a folder, so the WebAssembly is inside it.
      const alone = mkdtempSync(join(scratch, "bundle-"));
      const [bundle] = buildSync({ ...settings, entryPoints: ["consumer.ts"], write: false }).outputFiles;
      writeFileSync(join(alone, "bundle.mjs"), bundle.contents);
      assertRightAnswer(run(alone, process.execPath, "bundle.mjs"));
    });
  });
}

/** Words that only one part of the core has, and that minifying leaves alone. */
const MARKS = {
  kernels: "DecompressionStream",
  worker: WORKER_MARK,
  "ml-matrix": "realEigenvalues",
  "stored models": "tape has no header",
};
const PAGES = {
  "*": ["kernels", "worker", "stored models"],
  "{ defineModel, normal, sample }": ["kernels", "worker"],
  "{ defineModel, normal, saveModel, loadModel }": ["stored models"],
  "{ loadFit }": [],
};

describe("a page's bundle", () => {
  const folder = join(scratch, "page");
  before(() => install(folder, ...SOURCES.tarball));

  for (const [name, bundler] of Object.entries(BUNDLERS)) {
    test(`from ${name} is within the size limit, and holds only the parts that the page imports`, async (context) => {
      const sizes = [];
      for (const [names, parts] of Object.entries(PAGES)) {
        const { bytes, workerBytes, laterBytes, text } = await bundleOf(bundler, folder, names);
        context.diagnostic(
          `${names} is ${bytes} bytes, minified and gzipped, with ${workerBytes} for workers and ${laterBytes} for later`,
        );
        assert.ok(workerBytes <= MOST_GZIPPED_BYTES.worker, `The worker has ${workerBytes} bytes`);
        assert.ok(laterBytes <= MOST_GZIPPED_BYTES.later, `${laterBytes} bytes are loaded later`);
        const found = Object.keys(MARKS).filter((part) => text.includes(MARKS[part]));
        assert.deepEqual(found, parts, names);
        sizes.push(bytes);
      }
      assert.ok(sizes[0] <= MOST_GZIPPED_BYTES.core, `${sizes[0]} bytes`);
      assert.ok(
        sizes.slice(1).every((bytes, index) => bytes < sizes[index]),
        `each page should be smaller than the one before: ${sizes}`,
      );
    });
  }
});

test("publint finds no fault", () => {
  assert.doesNotThrow(() => run(scratch, tool("publint"), "run", tarball, "--strict"));
});

test("the types resolve for every ESM consumer", () => {
  const flags = ["--profile", "esm-only", "--no-definitely-typed"];
  assert.doesNotThrow(() => run(scratch, tool("attw"), tarball, ...flags));
});
