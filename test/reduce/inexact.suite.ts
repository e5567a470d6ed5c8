// Effects that are not exactly normal, and a callback's, against quadrature.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import {
  callbackModel,
  createSampler,
  defineModel,
  flat,
  halfNormal,
  loadModel,
  logistic,
  normal,
  poissonLog,
  sample,
  saveFit,
  saveModel,
  studentT,
} from "../../src/index.ts";
import { range, sumOf } from "../../src/numerics.ts";
import { findReduction } from "../../src/reduce/find.ts";
import { CallbackMarginal, checkTails } from "../../src/reduce/inexact.ts";
import { Marginal } from "../../src/reduce/marginal.ts";
import { resample } from "../../src/wasm/resampling.ts";
import { normalise } from "../../src/wasm/statistics.ts";
import { FIXTURES } from "../storage/cases.ts";
import { assertBetween, assertEstimate, assertNear, codesOf } from "../support/assertions.ts";
import { workbench } from "../support/runs.ts";
import { GROUPS, WALK } from "./counts.ts";

function assertRight(fit, { logEvidence, moments }, mostError) {
  assert.equal(fit.activeVariables?.length, 1);
  assertEstimate({ mean: fit.logEvidence, error: fit.logEvidenceError }, logEvidence, 3 * mostError, "log Z");
  for (const { name, mean, sd } of moments) {
    assertEstimate({ mean: fit.mean(name), error: fit.mcse(name) }, mean, mostError * sd, `the mean of ${name}`);
    assertEstimate({ mean: fit.sd(name), error: fit.sdError(name) }, sd, mostError * sd, `the sd of ${name}`);
  }
}

const [ofGroups, ofWalk] = [GROUPS.exact(), WALK.exact()];

for (const [name, model, exact] of [
  ["counts in groups with a vague precision", GROUPS.model, ofGroups],
  ["the same in a callback", GROUPS.callback, ofGroups],
  ["counts of a walk that may not move", WALK.model, ofWalk],
]) {
  test(name, async () => {
    const fit = await sample(model, { seed: 1 });
    assertRight(fit, exact, 0.03);
    assert.deepEqual(codesOf(fit), []);
    assertRight(await sample(model, { seed: 2, from: fit }), exact, 0.03);
  });

  test(`${name}, by as-smc`, async () =>
    assertRight(await sample(model, { method: "as-smc", inactiveProposal: "laplace", seed: 1 }), exact, 0.1));
}

test("as-mh has inner points for the normals too", async () => {
  const options = { method: "as-mh", inactiveProposal: "laplace", innerParticles: 2, seed: 1 };
  assertRight(await sample(GROUPS.model, options), ofGroups, 0.1);
});

test("the weights are unbiased for the evidence however poor the first sites are, and Laplace's value is not", async () => {
  const { likelihood, random } = await workbench(WALK.model, 1);
  const { sites } = await findReduction(likelihood, random);
  const poor = { sites: sites.map((site, at) => (2 * at < sites.length ? site + 0.8 : site)) };
  const count = 2 ** 16;
  const estimateOf = async (marginal) => {
    const { logSum, ess } = normalise(await marginal.values(random.normal(marginal.dimension, count)));
    return { mean: logSum - Math.log(count), error: Math.sqrt(1 / ess) };
  };
  assertEstimate(await estimateOf(new Marginal(likelihood, poor)), ofWalk.logEvidence, 0.05, "log Z");
  const atMean = await estimateOf(new Marginal(likelihood, poor, true));
  assertBetween(Math.abs(atMean.mean - ofWalk.logEvidence) / atMean.error, 5, Infinity, "Laplace's errors");
});

for (const [name, model, Kind] of [
  ["a walk", WALK.model, Marginal],
  ["a callback", GROUPS.callback, CallbackMarginal],
]) {
  test(`the gradient in the normals of ${name} is the slope of the weight`, async () => {
    const { likelihood, random } = await workbench(model, 1);
    const marginal = new Kind(likelihood, await findReduction(likelihood, random));
    const given = await marginal.givenActive(random.normal(1, 8).sub(1));
    const [normals, along] = range(2).map(() => random.normal(marginal.dimension - 1, 8));
    const [above, below] = [
      await given.values(along.mul(1e-5).add(normals)),
      await given.values(along.mul(-1e-5).add(normals)),
    ];
    const slopes = (await given.gradients(normals)).dot(along).read();
    for (const [at, slope] of above.sub(below).div(2e-5).read().entries()) assertNear(slopes[at], slope, 1e-5);
  });
}

for (const [name, model] of [
  ["tapes", WALK.model],
  ["a callback", GROUPS.callback],
]) {
  test(`with ${name}, a resume and a look change no bit, nor do workers or a file where they apply`, async () => {
    const options = { seed: 2, particles: 128 };
    const sampler = await createSampler(model, options);
    await sampler.step();
    assert.ok(sampler.particles(3).every(({ last }) => Number.isFinite(last)));
    const resume = sampler.checkpoint();
    const whole = saveFit(await sampler.fit());
    assert.deepEqual(saveFit(await sample(model, { ...options, resume })), whole);
    if (model === GROUPS.callback) return;
    assert.deepEqual(saveFit(await sample(model, { ...options, workers: 2 })), whole);
    assert.deepEqual(saveFit(await sample(loadModel(saveModel(model)), options)), whole);
  });
}

for (const [file, model, exact] of [
  ["reduced", WALK.model, ofWalk],
  ["reduced-callback", GROUPS.callback, ofGroups],
]) {
  test(`the stored checkpoint ${file} resumes to the known answer`, async () => {
    const resume = readFileSync(new URL(`${file}.checkpoint`, FIXTURES));
    assertRight(await sample(model, { resume, particles: 128 }), exact, 0.06);
  });
}

test("a callback with no gradient has every call counted, and sees only scales that are positive", async () => {
  const y = [0.3, -1.2, 0.8, 2.1, -0.4];
  let calls = 0;
  const model = callbackModel({
    prior({ param }) {
      param("noise", halfNormal(1));
      param("x", normal(0, 1), y.length);
    },
    logLikelihood({ noise, x }) {
      calls++;
      assert.ok(noise > 0);
      return -sumOf(y.map((value, at) => ((value - x[at]) / noise) ** 2 / 2 + Math.log(noise)));
    },
  });
  const fit = await sample(model, { seed: 1 });
  assert.deepEqual([fit.activeVariables, fit.evaluations], [["noise"], { likelihood: calls, gradient: 0 }]);
  const weights = range(6000).map((at) => {
    const [noise, variance] = [(at + 0.5) / 1000, 1 + ((at + 0.5) / 1000) ** 2];
    return [
      noise,
      Math.exp(-(noise ** 2) / 2 - sumOf(y.map((value) => value ** 2 / variance + Math.log(variance))) / 2),
    ];
  });
  const mean = sumOf(weights.map(([noise, weight]) => noise * weight)) / sumOf(weights.map(([, weight]) => weight));
  assertEstimate({ mean: fit.mean("noise"), error: fit.mcse("noise") }, mean, 0.01, "the noise");
});

test("a callback may throw where only the search for a reduction goes", async () => {
  const y = range(200).map((row) => (row % 2) + Math.sin(row ** 2));
  const model = callbackModel({
    prior({ param }) {
      param("logNoise", normal(0, 1));
      param("b", normal(0, 1), 2);
    },
    logLikelihood({ logNoise, b }) {
      if (Math.abs(logNoise) > 5) throw new Error("out of range");
      return -sumOf(y.map((value, row) => ((value - b[row % 2]) / Math.exp(logNoise)) ** 2 / 2 + logNoise));
    },
  });
  const fit = await sample(model, { seed: 1, particles: 256 });
  assert.equal(fit.activeVariables, undefined);
  assertNear(fit.mean("b", 1), sumOf(y.filter((_, row) => row % 2)) / 100, 0.02);
});

test("a dense Hessian that one noise scales takes one difference", async () => {
  const design = range(8).map((row) => range(12).map((column) => Math.sin(1 + row * 12 + column ** 2)));
  const residuals = ({ b }) => design.map((row, at) => Math.cos(at) - sumOf(row.map((x, column) => x * b[column])));
  const model = callbackModel({
    prior({ param }) {
      param("noise", halfNormal(1));
      param("b", normal(0, 1), 12);
    },
    logLikelihood: (point) => -sumOf(residuals(point).map((r) => (r / point.noise) ** 2 / 2 + Math.log(point.noise))),
    gradient(point) {
      const [own, { noise }] = [residuals(point), point];
      const b = range(12).map((column) => sumOf(own.map((r, row) => r * design[row][column])) / noise ** 2);
      return { noise: sumOf(own.map((r) => r ** 2 / noise ** 3 - 1 / noise)), b };
    },
  });
  const { likelihood, random } = await workbench(model, 1);
  const reduction = await findReduction(likelihood, random);
  assert.equal(reduction.callback.directions.length, 1);
  const laplace = new CallbackMarginal(likelihood, reduction, true);
  const active = random.normal(1, 16);
  const gaps = (await laplace.logWeights(active, random)).sub(await laplace.logWeights(active));
  for (const gap of gaps.read()) assertNear(gap, 0, 1e-4);
});

test("well measured groups are left to centring", async () => {
  const counts = range(150).map((group) => Math.round(20 * Math.exp(Math.sin(2.4 * group))));
  const model = defineModel(({ param, observe }) =>
    observe(counts, poissonLog(param("a", normal(3, param("s", halfNormal(1))), counts.length))),
  );
  const fit = await sample(model, { seed: 1 });
  assert.ok(model.source.structure.latent.sites);
  assert.deepEqual([fit.activeVariables, codesOf(fit)], [undefined, []]);
});

test("a log-likelihood that is not concave is sampled whole", async () => {
  const y = range(30).map((t) => Math.sin(t) + (t % 7 === 0 ? 4 : 0));
  const withErrors = (errors) =>
    defineModel(({ param, observe }) =>
      observe(
        y,
        errors(
          param("z", normal(0, 1), y.length)
            .mul(param("s", halfNormal(0.1)))
            .cumulativeSum(),
        ),
      ),
    );
  for (const [errors, isFound] of [
    [(level) => studentT(2, level, 0.3), false],
    [(level) => logistic(level, 0.3), true],
  ]) {
    const { likelihood, random } = await workbench(withErrors(errors), 1);
    assert.equal((await findReduction(likelihood, random)) !== undefined, isFound);
  }
});

test("so is a callback's", async () => {
  const y = range(30).map((t) => Math.sin(t) / 2 + (t % 7 === 0 ? 4 : 0));
  const model = callbackModel({
    prior: ({ param }) => param("a", normal(0, param("s", halfNormal(0.2))), y.length),
    logLikelihood: ({ a }) => -1.5 * sumOf(y.map((value, at) => Math.log1p((value - a[at]) ** 2))),
    gradient: ({ a }) => ({ s: 0, a: y.map((value, at) => (3 * (value - a[at])) / (1 + (value - a[at]) ** 2)) }),
  });
  const { likelihood, random } = await workbench(model, 1);
  assert.equal(await findReduction(likelihood, random), undefined);
});

for (const [name, ofExpression, ofNumber] of [
  ["square", (x) => x.square(), (x) => x * x],
  ["absolute value", (x) => x.abs(), Math.abs],
]) {
  test(`effects that are seen by their ${name} keep both signs`, async () => {
    const y = [1, 2.5, 1.5];
    const prior = ({ param }) => param("x", normal(0, param("s", halfNormal(2))), y.length);
    const logLikelihood = ({ x }) => -sumOf(y.map((value, at) => (value - ofNumber(x[at])) ** 2)) / 0.02;
    const onTapes = defineModel((builder) => builder.observe(y, normal(ofExpression(prior(builder)), 0.1)));
    for (const model of [onTapes, callbackModel({ prior, logLikelihood })]) {
      const fit = await sample(model, { seed: 1 });
      for (const mean of fit.mean("x")) assertNear(mean, 0, 0.3);
    }
  });
}

test("counts in two groups with a flat level and a flat scale get no reduction", async () => {
  const model = defineModel(({ param, observe }) =>
    observe([3, 9], poissonLog(param("a", normal(param("m", flat()), param("s", flat({ lower: 0 }))), 2))),
  );
  const { likelihood, random } = await workbench(model, 1);
  assert.equal(await findReduction(likelihood, random), undefined);
});

test("a callback's Hessian is right where one difference gives entries on and off the diagonal", async () => {
  const counts = [20, 35, 3];
  const rates = ([u, v]) => [u, v, u - v].map(Math.exp);
  const pairsOf = ({ a }) => range(4).map((pair) => rates(a.slice(2 * pair)));
  const model = callbackModel({
    prior: ({ param }) => param("a", normal(2, param("s", halfNormal(1))), 8),
    logLikelihood: (point) =>
      sumOf(pairsOf(point).flatMap((own) => own.map((rate, at) => counts[at] * Math.log(rate) - rate))),
    gradient: (point) => ({
      s: 0,
      a: pairsOf(point).flatMap((own) => [1, -1].map((sign, at) => counts[at] - own[at] + sign * (counts[2] - own[2]))),
    }),
  });
  const { likelihood, random } = await workbench(model, 1);
  const reduction = await findReduction(likelihood, random);
  const laplace = new CallbackMarginal(likelihood, reduction, true);
  const logWeights = (await laplace.logWeights(likelihood.engine.batch(1, 64).assign(0), random)).read().sort();
  assertBetween(logWeights[48] - logWeights[16], 0, 0.4, "the spread of the log weights");
});

test("the check of the tails passes whole draws, and names a scale whose neck has been cut off", async () => {
  const { likelihood, random } = await workbench(WALK.model, 1);
  const marginal = new Marginal(likelihood, await findReduction(likelihood, random));
  const drawn = random.normal(marginal.dimension, 2 ** 15);
  const logWeights = await marginal.values(drawn);
  likelihood.tally.likelihood = 1e6;
  const warningsWith = async (kept) => {
    const select = resample(random, normalise(logWeights.add(kept.log())).weights, 1000);
    const warnings = [];
    const { points } = await marginal.withEffects(select(drawn), random);
    await checkTails({ likelihood, random, warn: (code, message) => warnings.push([code, message]) }, points, {
      most: 0,
      cheap: 0,
    });
    return warnings;
  };
  assert.deepEqual(await warningsWith(logWeights.copy().assign(1)), []);
  const isOutOfNeck = likelihood.engine.batchFrom(
    drawn
      .row(0)
      .read()
      .map((z) => Number(z > -2.3)),
    1,
  );
  const [[code, message]] = await warningsWith(isOutOfNeck);
  assert.equal(code, "missed-mass");
  assert.match(message, /a tail of s, which holds about \d+/);
});
