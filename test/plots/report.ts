import assert from "node:assert/strict";
import { test } from "node:test";
import { fileURLToPath } from "node:url";
import { buildSync } from "esbuild";
import { parseHTML } from "linkedom";
import { Fit } from "../../src/fit/fit.ts";
import { METHODS } from "../../src/fit/provenance.ts";
import { defineModel, loadFit, normal, poisson, sample, saveFit } from "../../src/index.ts";
import { fitPlots, renderReport, renderSvg, spectrumPlot } from "../../src/plots/index.ts";
import { predict } from "../../src/workflow/index.ts";
import { failure } from "../support/assertions.ts";
import { CASES, MARKUP } from "./cases.ts";

const textsOf = (page, selector) => Array.from(page.querySelectorAll(selector), (node) => node.textContent);

/** Every picture is made of numbers, and Plot had no complaint. */
function soundReport(fit, context, options) {
  const complaints = context.mock.method(console, "warn", () => {});
  const html = renderReport(fit, options);
  assert.equal(complaints.mock.callCount(), 0);
  assert.doesNotMatch(html, /="[^"<>]*(NaN|Infinity|undefined|null)/);
  return html;
}

for (const [name, make] of Object.entries(CASES)) {
  test(`the report copes with ${name}`, async (context) => {
    const fit = await make();
    const html = soundReport(fit, context);
    assert.match(html, /Prior against posterior/);
    for (const { code } of fit.warnings) assert.ok(html.includes(`<b>${code}</b>`), code);
    assert.ok(html.length < 500_000, `${html.length} characters`);
  });
}

const ridge = defineModel(({ param, observe }) => observe([1], normal(param("x", normal(0, 1), 2).sum(), 0.5)));

for (const method of METHODS) {
  test(`the report copes with the method ${method}`, async (context) => {
    const html = soundReport(await sample(ridge, { method, particles: 64, seed: 1 }), context);
    assert.equal(html.includes("1 active, 1 inactive"), method !== "smc");
    assert.equal(html.includes("computed no spectrum"), method === "smc");
    assert.equal(html.includes("r_hat"), method === "as-mh");
    assert.match(html, /Pairs plot.*Temperature by stage/s);
  });
}

test("markup in a name, a title or a warning stays text, and the page needs nothing else", async () => {
  const data = Fit.dataOf(await CASES["markup, a simplex and tracked quantities"]());
  const fit = new Fit({ ...data, warnings: [{ code: MARKUP, message: MARKUP }] });
  const html = renderReport(fit, { title: MARKUP });
  const page = parseHTML(html).document;
  assert.doesNotMatch(html, /<script|<img|<link|url\(|\0/);
  assert.equal(page.querySelector("[src], [href], [onerror]"), null);
  assert.deepEqual(textsOf(page, "h1"), [MARKUP]);
  assert.deepEqual(textsOf(page, ".warnings li"), [`${MARKUP}: ${MARKUP}`]);
  for (const name of [MARKUP, "__proto__", "<b>&</b>[0]"]) assert.ok(textsOf(page, "tbody th").includes(name), name);
  for (const name of ["</text></svg><scri…(1)'>", "__proto__", "<b>&</b>[0]", "a\ufffd\ufffdb"]) {
    assert.ok(textsOf(page, "svg text").includes(name), name);
  }
  assert.equal(renderReport(loadFit(saveFit(fit)), { title: MARKUP }), html);
});

test("the predictive check counts the data that the model misses", async (context) => {
  const model = defineModel(({ param, observe }) => {
    const mu = param("mu", normal(0, 0.01));
    observe([0, 0.5, -0.5, 8], normal(mu, 1), MARKUP);
    observe(0, poisson(0), "constant");
    observe(mu, normal(0, 1), "unseen");
    observe(new Float64Array(3000), normal(mu, 1), "long");
  });
  const fit = await sample(model, { particles: 64, seed: 1 });
  const predictions = await predict(model, fit, { seed: 1 });
  const html = soundReport(fit, context, { predictions });
  assert.match(
    html,
    /Predictive check.*3 of 4 lie in.*1 of 1 lie in.*2000 of 2000 lie in their 90% intervals; 80 are/s,
  );
  assert.doesNotMatch(html, /<script|<img/);
  assert.doesNotMatch(renderReport(fit), /Predictive check/);
  assert.throws(() => renderReport(fit, { predictions: fit }), failure("invalid-option", /result of await predict/));
});

test("bad arguments are refused by name", async () => {
  const fit = await CASES["one parameter"]();
  assert.throws(() => renderReport({}), failure("invalid-option", /A fit from sample/));
  assert.throws(() => renderReport(fit, { titel: "a" }), failure("invalid-option", /Did you mean "title"/));
  assert.throws(() => renderReport(fit, { title: 3 }), failure("invalid-option", /title must be text/));
  assert.throws(() => fitPlots(fit, { names: "x" }), failure("invalid-option", /names must be a list/));
  assert.throws(() => fitPlots(fit, { names: ["y"] }), failure("unknown-name", /nothing named "y"/));
  assert.throws(() => spectrumPlot(fit), failure("invalid-option", /fit\.subspace/));
  assert.throws(() => renderSvg(fitPlots(fit).pairs), failure("invalid-option", /not undefined/));
});

test("a browser's bundle takes in no stand-in for the DOM, and the core's takes in no plotting", () => {
  const inputsOf = (entry) => {
    const entryPoints = [fileURLToPath(new URL(`../../src/${entry}`, import.meta.url))];
    const settings = { bundle: true, format: "esm", write: false, metafile: true, external: ["d3"] };
    return Object.keys(buildSync({ ...settings, entryPoints }).metafile.inputs).join("\n");
  };
  const plots = inputsOf("plots/index.ts");
  assert.match(plots, /@observablehq/);
  assert.doesNotMatch(plots, /^node_modules\/linkedom/m);
  assert.doesNotMatch(inputsOf("index.ts"), /@observablehq|linkedom|src\/(plots|export)/);
});
