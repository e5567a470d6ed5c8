// ArviZ itself reads the exports. This needs Python and the package index, so `npm test` leaves it out.
import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { existsSync, mkdirSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { before, describe, test } from "node:test";
import { toArviz, toRows, toStanCsv } from "../../src/export/index.ts";
import { METHODS } from "../../src/fit/provenance.ts";
import { defineModel, halfNormal, normal, sample } from "../../src/index.ts";
import { loo, predict } from "../../src/workflow/index.ts";
import { DATA } from "../fit/predictions-support.ts";
import { root, run } from "../package/support.ts";
import { assertBetween, assertEstimate, assertNear, summarise } from "../support/assertions.ts";
import { logLikelihoodAt, model } from "./model.ts";

/** Each release of ArviZ, and the least minor version of Python 3 that its pinned packages need. */
const RELEASES = { "0.23.4": 11, "1.3.0": 12 };
const folder = join(root, "build", "arviz");

/** Looks at $PYTHON and the PATH. pyenv's shims need to be told which version is meant. */
function findPython(least) {
  const candidates = [
    [process.env.PYTHON],
    ["python3"],
    ...[12, 13, 14].map((minor) => [`python3.${minor}`, `3.${minor}`]),
  ];
  const probe = `import sys; assert sys.version_info >= (3, ${least}); print(sys.executable)`;
  for (const [command, version] of candidates.filter(([command]) => command)) {
    const env = version ? { ...process.env, PYENV_VERSION: version } : process.env;
    const { status, stdout } = spawnSync(command, ["-c", probe], { env, encoding: "utf8" });
    if (status === 0) return stdout.trim();
  }
  throw new Error(`This suite needs Python 3.${least} or later. Put it on the PATH, or name it in PYTHON.`);
}

function pythonWith(release) {
  const environment = join(folder, release);
  const python = join(environment, "bin", "python");
  if (!existsSync(python)) run(root, findPython(RELEASES[release]), "-m", "venv", environment);
  const pins = join(root, "test", "export", `arviz-${release}.txt`);
  run(root, python, "-m", "pip", "install", "--quiet", "--no-compile", "--disable-pip-version-check", "-r", pins);
  return python;
}

const odd = defineModel(({ param, factor, track }) => {
  const x = param("θ", normal(0, 1));
  track("huge", x.abs().add(1).mul(1e20));
  track("infinite", x.abs().add(1000).exp());
  track("missing", x.abs().neg().sub(1).log());
  factor(0);
});

const fits = [];
for (const method of METHODS)
  fits.push(await sample(model, { method, particles: method === "as-mh" ? 4000 : 1000, seed: 1 }));
// With no moves, the particles are copies of a few draws from the prior.
const copies = await sample(model, { method: "smc", particles: 4000, moves: 0, seed: 1 });

const WITH_OUTLIER = [...DATA, 9];
const spread = defineModel(({ param, observe }) =>
  observe(WITH_OUTLIER, normal(param("parts", normal(0, 2), 2).sum(), param("sigma", halfNormal(2))), "y"),
);
const checked = new Map();
for (const options of [{}, { method: "as-smc", particles: 1000 }]) {
  const fit = await sample(spread, { ...options, seed: 1 });
  checked.set(fit, { loo: await loo(spread, fit), predictions: await predict(spread, fit, { seed: 1 }) });
}
const all = [...fits, copies, ...checked.keys(), await sample(odd, { particles: 100, seed: 1 })];

rmSync(join(folder, "fits"), { recursive: true, force: true });
mkdirSync(join(folder, "fits"), { recursive: true });
const stems = all.map((fit, index) => {
  const stem = join(folder, "fits", `fit${index}`);
  for (const [chain, text] of toStanCsv(fit).entries()) writeFileSync(`${stem}-${chain + 1}.csv`, text);
  writeFileSync(`${stem}.json`, toArviz(fit, checked.get(fit)));
  return stem;
});

for (const [release, format] of [
  ["0.23.4", "CSV"],
  ["0.23.4", "JSON"],
  ["1.3.0", "JSON"],
]) {
  describe(`ArviZ ${release}, from the ${format}`, () => {
    let read = [];
    before(() => {
      const output = JSON.parse(run(root, pythonWith(release), "-X", "utf8", "test/export/read.py", format, ...stems));
      assert.equal(output.version, release);
      read = output.fits;
    });

    fits.forEach((fit, index) => {
      test(`gets the shapes, means and about the ESS of ${fit.method}`, (context) => {
        const { variables, lp, logEvidence } = read[index];
        const rows = toRows(fit);
        const chains = fit.method === "as-mh" ? 4 : 1;
        const sizes = { mu: [], theta: [3], single: [1], total: [] };
        assert.deepEqual(Object.keys(variables).sort(), Object.keys(sizes).sort());
        const ratios = Object.entries(sizes).flatMap(([name, size]) => {
          const { shape, mean, ess } = variables[name];
          assert.deepEqual(shape, [chains, rows.length / chains, ...size], name);
          return mean.map((value, element) => {
            const label = size.length > 0 ? `${name}[${element}]` : name;
            assertNear(value, summarise(rows.map((row) => row[label])).mean, 1e-10, label);
            // Stratified resampling adds about a third of the variance of as many independent draws.
            const error = fit.sd(name, element) / Math.sqrt(3 * rows.length);
            assertEstimate({ mean: value, error }, fit.mean(name, element), 0.02, label);
            return ess[element] / fit.ess(name, element);
          });
        });
        context.diagnostic(`ArviZ's ESS over ours: ${ratios.map((ratio) => ratio.toFixed(2)).join(", ")}`);
        for (const ratio of ratios) assertBetween(ratio, 0.5, 2, "ArviZ's ESS over ours");
        assertNear(lp, summarise(rows.map(logLikelihoodAt)).mean, 1e-9, "lp");
        assert.equal(logEvidence, fit.logEvidence);
      });
    });

    // The manual promises this agreement for ArviZ 1 alone.
    for (const [fit, ours] of release.startsWith("0.") ? [] : checked) {
      test(`az.loo agrees with loo for ${fit.method}, and the replicates arrive`, (context) => {
        const theirs = read[all.indexOf(fit)].loo;
        const gap = (name) => Math.max(...theirs[name].map((value, row) => Math.abs(value - ours.loo[name][row])));
        context.diagnostic(`elpd ${ours.loo.elpd} and ${theirs.elpd}; k differs by up to ${gap("paretoK")}`);
        assertNear(theirs.elpd, ours.loo.elpd, 1e-9, "elpd");
        assertNear(theirs.error, ours.loo.error, 1e-9, "its error");
        assertBetween(gap("pointwise"), 0, 1e-9, "the largest difference in a row");
        assertBetween(gap("paretoK"), 0, 1e-9, "the largest difference in k");
        assertBetween(theirs.paretoK.at(-1), 0.7, 3, "the outlier's k");
        const each = { y: [1, fit.draws("sigma").length, WITH_OUTLIER.length] };
        assert.deepEqual([theirs.shapes.posterior_predictive, theirs.shapes.log_likelihood], [each, each]);
        assert.deepEqual(theirs.observed, WITH_OUTLIER);
        for (const [row, mean] of theirs.predicted.entries()) assertNear(mean, ours.predictions.mean("y", row), 0.2);
      });
    }

    test("does not take copies of a particle for independent draws", () => {
      const distinct = new Set(toRows(copies).map(({ mu }) => mu)).size;
      assertBetween(distinct, 20, 1000, "the number of distinct draws");
      assertBetween(read[fits.length].variables.mu.ess[0], 1, distinct, "ArviZ's ESS");
    });

    test("reads a Greek name, huge values and values that are not finite as floats", () => {
      const { variables } = read.at(-1);
      assert.deepEqual([...new Set(Object.values(variables).map(({ type }) => type))], ["float64"]);
      assertNear(variables.θ.mean[0], all.at(-1).mean("θ"), 1e-10);
      assertNear(variables.huge.mean[0] / all.at(-1).mean("huge"), 1, 1e-10);
      assert.deepEqual([variables.infinite.mean, variables.missing.mean], [["inf"], ["nan"]]);
    });
  });
}
