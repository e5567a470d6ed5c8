import assert from "node:assert/strict";
import { test } from "node:test";
import { DOMParser } from "linkedom";
import { planeFinding, smoothingFinding, toyFinding } from "../../bench/paper/findings.ts";
import { exactBanana } from "../../examples/support/exact-banana.ts";
import { progressBar } from "../../examples/support/terminal.ts";
import { renderSvg, spectrumPlot } from "../../src/plots/index.ts";
import { assertEstimate, assertNear, summarise } from "../support/assertions.ts";
import { dot, generator } from "../support/random.ts";

test("the banana's quadrature gives the closed form when there is no bend", () => {
  // One observation of a sum of five N(0, 2) has variance 21.
  const { logEvidence, mean, sd } = exactBanana({ y: [3], dimension: 5, priorSd: 2, curvature: 0 });
  assertNear(logEvidence, -9 / 42 - Math.log(42 * Math.PI) / 2, 1e-7);
  for (const index of [0, 4]) {
    assertNear(mean[index], (3 * 4) / 21, 1e-7);
    assertNear(sd[index], Math.sqrt(4 - 16 / 21), 1e-7);
  }
});

test("the banana's quadrature agrees with draws from the prior when there is one", () => {
  const { normals } = generator(1);
  const likelihoods = Array.from({ length: 100_000 }, () => {
    const theta = normals(5);
    const bent = theta.slice(0, 3);
    const gap = 3 - dot(theta, [1, 1, 1, 1, 1]) - 0.5 * dot(bent, bent);
    return Math.exp(-(gap ** 2) / 2) / Math.sqrt(2 * Math.PI);
  });
  const { logEvidence } = exactBanana({ y: [3], dimension: 5, priorSd: 1, curvature: 0.5 });
  assertEstimate(summarise(likelihoods), Math.exp(logEvidence), 1e-3, "the evidence");
});

test("each finding fails on measurements that do not bear it out", () => {
  assert.equal(planeFinding({ rmse: 1 }, { rmse: 0.33 }).holds, true);
  assert.equal(planeFinding({ rmse: 1 }, { rmse: 0.34 }).holds, false);
  assert.equal(planeFinding({ rmse: 1 }, { rmse: Number.NaN }).holds, false);

  const run = (...directions) => ({ stages: directions.map((direction) => ({ subspace: { basis: [direction] } })) });
  const turning = run([-1, 0], [0, 1]);
  assert.equal(toyFinding({ runs: [turning] }).holds, true);
  assert.equal(toyFinding({ runs: [turning, run([1, 0], [0.6, 0.8])] }).holds, false);
  assert.equal(toyFinding({ runs: [turning, run([0, 1], [0, 1])] }).holds, false);

  const [noisy, quiet] = [9, 1].map((innerVariance) => ({ runs: [{ innerVariance }] }));
  assert.equal(smoothingFinding(noisy, quiet).holds, true);
  assert.equal(smoothingFinding(quiet, noisy).holds, false);
});

test("a spectrum is drawn with a dot for each eigenvalue, zeros included, and its title stays text", () => {
  const title = "<script>a & b</script>";
  const text = renderSvg(spectrumPlot({ eigenvalues: Float64Array.of(1e6, 0.01, 0), dimension: 1 }, { title }));
  const svg = new DOMParser().parseFromString(text, "image/svg+xml");
  const heights = Array.from(svg.querySelectorAll("circle"), (circle) => Number(circle.getAttribute("cy")));
  assert.equal(heights.length, 3);
  assert.ok(heights[0] < heights[1] && heights[1] < heights[2], String(heights));
  assert.ok(text.includes("&lt;script&gt;a &amp; b"));
  assert.equal(svg.querySelector("script"), null);
});

test("on a terminal, the progress bar redraws one line that fits, and ends it", () => {
  const written = [];
  const onStage = progressBar({ isTTY: true, columns: 40, write: (text) => written.push(text) });
  for (const temperature of [1e-4, 1e-2, 1]) onStage({ temperature, activeDimension: 4, moves: 3 });
  assert.deepEqual(
    written.map((line) => [/\d+%/.exec(line)[0], line.endsWith("\n")]),
    [
      ["0%", false],
      ["50%", false],
      ["100%", true],
    ],
  );
  for (const line of written) assert.equal(line.replace("\r\x1b[K", "").replace("\n", "").length, 39);
});
