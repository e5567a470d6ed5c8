// The command, run from its source. test/package runs it after an install.
import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { after, test } from "node:test";
import { defineModel, loadFit, normal, saveModel } from "../../src/index.ts";
import { root } from "../package/support.ts";
import { assertNear } from "../support/assertions.ts";

const folder = mkdtempSync(join(tmpdir(), "active-smc-command-"));
after(() => rmSync(folder, { recursive: true, force: true }));
const inFolder = (...names) => join(folder, ...names);

const FILES = {
  "mean.stan": `data { int N; vector[N] y; real scale; } transformed data { print("ready"); }
    parameters { vector[1] mu; }
    model {
    #include prior.stan
    y ~ normal(mu[1], 1); }`,
  "prior.stan": "mu ~ normal(0, scale);",
  "broken.stan": "parameters { real x }",
  "y.csv": "Y\n0.5\n1.5\n2\n",
  "gap.csv": "id,y\n1,0.5\n2,\n",
  "mean.mjs": `export default ({ y }, { defineModel, normal }) => {
    console.log("noise");
    return defineModel(({ param, observe }) => observe(y, normal(param("=the mean", normal(0, 1)), 1)));
  };`,
  "throws.mjs": '\nexport default () => { throw new Error("no luck"); };',
  "number.mjs": "export default 3;",
  "slow.mjs": `export default (_, { callbackModel, normal }) => callbackModel({
    prior: ({ param }) => param("x", normal(0, 1)),
    async logLikelihoods(points) {
      const isLate = points.every(({ x }) => Math.abs(x - 1) < 0.5);
      if (process.env.SLOW && isLate) await new Promise((resolve) => setTimeout(resolve, 3000));
      return points.map(({ x }) => -5000 * (x - 1) ** 2);
    },
  });`,
  "saved.model": saveModel(defineModel(({ param, observe }) => observe(2, normal(param("x", normal(0, 1)), 1)))),
};
for (const [name, content] of Object.entries(FILES)) writeFileSync(inFolder(name), content);

/** `watch` sees standard error as it grows. */
async function command(line, { watch, env } = {}) {
  const words = [
    "--import",
    import.meta.resolve("tsx"),
    join(root, "src/cli/main.ts"),
    ...line.split(" ").filter(Boolean),
  ];
  const child = spawn(process.execPath, words, { cwd: folder, env: { ...process.env, TMPDIR: folder, ...env } });
  const ended = { stdout: "", stderr: "" };
  for (const stream of ["stdout", "stderr"]) {
    child[stream].on("data", (chunk) => {
      ended[stream] += chunk;
      watch?.(ended.stderr, child);
    });
  }
  const [status] = await once(child, "close");
  return { ...ended, status };
}

const MEAN = "mean.stan --data y.csv --seed 1";

test("it prints a summary, writes the results, and keeps them from the next run", async () => {
  const { status, stdout, stderr } = await command(`${MEAN} --data scale=1 --out narrow`);
  assert.equal(status, 0, stderr);
  assert.match(stdout, /^ +mean .*\nmu\[1\] +(1\.0|0\.99).*log evidence -4\.(70|69)/s);
  assert.match(
    stderr,
    /^From y\.csv: y \("Y"\)\nFrom scale=1: scale\nN = 3, the size of y\nready\n.*Stage 1 done.*Wrote/s,
  );
  assert.deepEqual(readdirSync(inFolder("narrow")), [
    "active-smc.sha256",
    "draws.csv",
    "draws_config.json",
    "posterior.fit",
    "report.html",
  ]);
  assert.match(readFileSync(inFolder("narrow/report.html"), "utf8"), /<svg.*mu\[1\]/s);
  assert.match(readFileSync(inFolder("narrow/draws.csv"), "utf8"), /^lp__,mu\.1$/m);
  const seedOf = () => loadFit(readFileSync(inFolder("narrow/posterior.fit"))).seed;

  const again = await command(`${MEAN} --data scale=1 --seed 2 --out narrow`);
  assert.deepEqual([again.status, again.stdout, seedOf()], [2, "", 1]);
  assert.match(again.stderr, /exists already.*--overwrite/);
  await command(`${MEAN} --data scale=1 --seed 2 --out narrow --overwrite`);
  assert.equal(seedOf(), 2);
});

test("compare ranks saved fits", async () => {
  await command(`${MEAN} --data scale=100 --out wide --workers 1`);
  assert.match(
    (await command("compare wide narrow/posterior.fit")).stdout,
    /probability\nnarrow\/posterior.fit .*\nwide /,
  );
  const [, second] = JSON.parse((await command("compare wide narrow --json")).stdout);
  assertNear(second.logBayesFactor, (16 / (3 + 1e-4) - 4 - Math.log(30001 / 4)) / 2, 0.05);
});

test("a module makes its model from the data, and standard output holds the JSON alone", async () => {
  const { stdout } = await command("mean.mjs --data y.csv --json --method smc --particles 3000 --seed -5 --out odd");
  const { method, seed, parameters } = JSON.parse(stdout);
  assert.deepEqual([method, seed], ["smc", -5]);
  assertNear(parameters["=the mean"].mean, 1, 0.06);
  assert.match(readFileSync(inFolder("odd/draws.csv"), "utf8"), /^lp__,x__the_mean$/m);
});

test("a saved model runs", async () => {
  const { stdout, stderr } = await command("saved.model --json --quiet");
  assertNear(JSON.parse(stdout).parameters.x.mean, 1, 0.03);
  assert.equal(stderr, "");
});

test("progress shows within a stage, and Ctrl-C keeps a checkpoint that leads to the same result", async () => {
  const line = "slow.mjs --seed 1 --json";
  const watch = (text, child) => /done.*\nStage \d+: /.test(text) && !child.killed && child.kill("SIGINT");
  const whole = await command(line);
  for (const flag of ["--checkpoint kept.checkpoint", ""]) {
    const stopped = await command(`${line} ${flag}`, { watch, env: { SLOW: "1" } });
    assert.deepEqual([stopped.status, stopped.stdout], [130, ""]);
    const resuming = flag || stopped.stderr.match(/--checkpoint .*/)[0];
    assert.ok(flag === "" || existsSync(inFolder("kept.checkpoint")));
    const resumed = await command(`${line} ${resuming}`);
    assert.equal(resumed.stdout, whole.stdout);
    assert.doesNotMatch(resumed.stderr, /Stage 1 done/);
  }
});

test("--help and --version", async () => {
  assert.match((await command("--help")).stdout, /^Usage: active-smc/);
  assert.match((await command("--version")).stdout, /^\d+\.\d+\.\d+\n$/);
});

const MISTAKES = {
  "": /Name a model/,
  "mean.stan --seeds 1": /no option --seeds. Did you mean "--seed"/,
  "mean.stan --data": /--data needs a value/,
  "mean.stan y.csv": /put --data before it/,
  "mean.stan --method nuts": /--method cannot be "nuts"/,
  "saved.model --particles many": /--particles must be a number/,
  "saved.model --effort 10": /effort.evaluations is 10.*The least is \d+/,
  "saved.model --particles 0": /particles must be a whole number/,
  "saved.model --out y.csv": /Could not write to y.csv/,
  "saved.model --data y.csv": /holds its own data/,
  "none.stan": /Could not read none.stan: there is no such file/,
  "broken.stan": /Syntax error in 'broken.stan', line 1/,
  "mean.stan --data gap.csv": /gap.csv, row 3 of the column "y" is empty/,
  "mean.stan --data y.csv": /lack scale/,
  "y.csv": /must end in .stan/,
  "throws.mjs": /throws.mjs, line 2: no luck/,
  "number.mjs": /must be a model/,
  "compare narrow": /two saved fits or more/,
  "compare narrow saved.model": /saved.model: /,
};

for (const [line, message] of Object.entries(MISTAKES)) {
  test(`"${line}" gives one message, and no stack trace`, async () => {
    const { status, stdout, stderr } = await command(line);
    assert.deepEqual([status > 0, stdout], [true, ""]);
    assert.match(stderr, message);
    assert.match(stderr, /^active-smc: /);
    assert.doesNotMatch(stderr, /^\s+at .*:\d+/m);
  });
}
