// What the plots say, against answers that are known.
import assert from "node:assert/strict";
import { test } from "node:test";
import { DOMParser } from "linkedom";
import {
  defineModel,
  dirichlet,
  findSubspace,
  loadFit,
  loadModel,
  normal,
  sample,
  saveFit,
  saveModel,
} from "../../src/index.ts";
import { fitPlots, renderSvg, spectrumPlot } from "../../src/plots/index.ts";
import { FULL_REACH } from "../../src/subspace/estimate.ts";
import { spectrumOf } from "../../src/subspace/spectrum.ts";
import { Engine } from "../../src/wasm/engine.ts";
import { Random } from "../../src/wasm/random.ts";
import { assertBetween, assertNear } from "../support/assertions.ts";
import { CASES } from "./cases.ts";

const parse = (plot) => new DOMParser().parseFromString(renderSvg(plot), "image/svg+xml");
const textsOf = (plot, selector = "text") =>
  Array.from(parse(plot).querySelectorAll(selector), (node) => node.textContent);
const barsOf = (plot) => textsOf(plot, '[aria-label="y-axis tick label"] text');
const markOf = ({ marks }, kind) => marks.flat().findLast((mark) => mark?.ariaLabel === kind);

test("a bootstrap range covers the true eigenvalue about nine times in ten", async () => {
  const engine = await Engine.create();
  const random = new Random(engine, 1);
  const covered = [0, 0];
  for (let trial = 0; trial < 200; trial++) {
    const gradients = random.normal(2, 256).mul(Float64Array.of(3, 0.5));
    const { lower, upper } = spectrumOf(gradients, undefined, FULL_REACH).ranges;
    for (const [rank, truth] of [9, 0.25].entries()) covered[rank] += lower[rank] < truth && truth < upper[rank];
  }
  for (const count of covered) assertBetween(count, 162, 194, "the coverage in 200");
});

test("findSubspace and each stage give ranges, which are drawn even after being posted from a worker", async () => {
  const model = defineModel(({ param, observe }) => observe([1, 0], normal(param("x", normal(0, 1), 3).slice(1), 0.3)));
  const { stages } = await sample(model, { method: "adaptive-as-smc", particles: 100, seed: 1 });
  for (const { eigenvalues, ranges } of [
    await findSubspace(model, { seed: 1 }),
    ...stages.map(({ subspace }) => subspace),
  ]) {
    for (const rank of [0, 1]) assertBetween(eigenvalues[rank], ranges.lower[rank], ranges.upper[rank]);
  }
  const svg = parse(spectrumPlot(structuredClone(stages.at(-1)).subspace));
  const bars = [...svg.querySelectorAll('[aria-description="Bootstrap ranges"] line')];
  const dots = [...svg.querySelectorAll("circle")];
  assert.deepEqual([bars.length, dots.length], [2, 3]);
  bars.forEach((bar, rank) => {
    assertBetween(
      Number(dots[rank].getAttribute("cy")),
      Number(bar.getAttribute("y2")),
      Number(bar.getAttribute("y1")),
    );
  });
});

test("eigenvalues that were not computed are not drawn as zeros", () => {
  const plot = spectrumPlot({ eigenvalues: Float64Array.of(9, 4, 0, 0), dimension: 4 });
  assert.equal(parse(plot).querySelectorAll("circle").length, 2);
  assert.ok(textsOf(plot).includes("Direction (the first 2 of 4)"));
});

test("a direction names the right parameter after a simplex and a tracked quantity, through saved files", async () => {
  const model = defineModel(({ param, observe, track }) => {
    track("doubled", param("shares", dirichlet([1, 1, 1])).mul(2));
    observe([2], normal(param("b", normal(0, 1), 2).at(0), 0.2));
  });
  const fit = await sample(loadModel(saveModel(model)), { particles: 100, seed: 1 });
  const { directions } = fitPlots(loadFit(saveFit(fit)));
  assert.deepEqual(directions.map(barsOf), [["b[0]", "shares, break 0", "shares, break 1", "b[1]"]]);
});

test("among 1000 parameters, the one that the data inform is shown, unless others are named", async () => {
  const fit = await CASES["1000 parameters"]();
  const { directions, marginals, pairs } = fitPlots(fit);
  assert.equal(barsOf(directions[0])[0], "x[777]");
  assert.equal(marginals.length, 12);
  assert.ok(textsOf(marginals.at(-1)).includes("x[777]"));
  assert.ok(textsOf(pairs).includes("x[777]"));
  const named = fitPlots(fit, { names: ["x[5]"] });
  assert.deepEqual([named.marginals.length, named.pairs], [1, undefined]);
  assert.ok(textsOf(named.marginals[0]).includes("x[5]"));
});

test("the prior and the posterior are densities on one scale, and the likelihood lies on its parabola", async () => {
  const model = defineModel(({ param, observe }) => observe([1], normal(param("x", normal(0, 1)), 1)));
  const { marginals, likelihood } = fitPlots(await sample(model, { particles: 1000, seed: 1 }));
  const density = (x, mean, variance) =>
    Math.exp(-((x - mean) ** 2) / (2 * variance)) / Math.sqrt(2 * Math.PI * variance);
  const bins = markOf(marginals[0], "rect").data;
  const width = bins[0].to - bins[0].from;
  for (const { from, share } of bins) assertNear(share / width, density(from + width / 2, 0.5, 0.5), 0.08);
  for (const [x, height] of markOf(marginals[0], "line").data) assertNear(height / width, density(x, 0, 1), 0.06);

  // The dots are read back from their pixels.
  const { x, y, width: right, height, marginLeft, marginRight, marginTop, marginBottom } = likelihood[0];
  const dots = Array.from(renderSvg(likelihood[0]).matchAll(/M([\d.]+) ([\d.]+)h0/g), ([, across, down]) => [
    x.domain[0] + ((across - marginLeft) / (right - marginLeft - marginRight)) * (x.domain[1] - x.domain[0]),
    y.domain[1] - ((down - marginTop) / (height - marginTop - marginBottom)) * (y.domain[1] - y.domain[0]),
  ]);
  assert.ok(dots.length > 900);
  for (const [active, value] of dots) assertNear(value, Math.log(density(1, active, 1)), 0.01);
});

test("the pairs plot gives a correlation its sign, and a constant is named and left out of it", async () => {
  const model = defineModel(({ param, factor, track }) => {
    const x = param("x", normal(0, 1));
    track("opposite", x.neg());
    track("three", x.mul(0).add(3));
    factor(0);
  });
  const { pairs, marginals } = fitPlots(await sample(model, { particles: 100, seed: 1 }));
  assert.deepEqual(
    textsOf(pairs).filter((text) => /^[a-z]/.test(text)),
    ["x", "opposite", "r = −1.00"],
  );
  assert.deepEqual(textsOf(marginals[2]), ["three", "Constant at 3"]);
});
