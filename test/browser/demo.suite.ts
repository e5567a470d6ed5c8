// The page's runs, as a visitor sees them.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import * as vite from "vite";
import { EXAMPLES } from "../../demo/examples.ts";
import { METHODS } from "../../src/fit/provenance.ts";
import { loadFit } from "../../src/index.ts";
import { workbook } from "../stan/workbooks.ts";
import { assertFinishes, drop, ending, KNOWN, LOG_EVIDENCE, runCode, STAN, savedFit, settings, visit } from "./page.ts";
import { workersEnd } from "./support.ts";

/** The width in pixels of the box that holds the blue dots. */
const cloudWidth = (page) =>
  page.locator("#particles canvas").evaluate(async (canvas) => {
    await new Promise(requestAnimationFrame);
    const copy = new OffscreenCanvas(canvas.width, canvas.height).getContext("2d");
    copy.drawImage(canvas, 0, 0);
    const { data } = copy.getImageData(0, 0, canvas.width, canvas.height);
    const columns = new Set();
    for (let at = 0; at < data.length; at += 4) {
      const [red, , blue, opacity] = data.subarray(at, at + 4);
      if (opacity > 100 && blue > red + 80) columns.add((at / 4) % canvas.width);
    }
    return Math.max(...columns) - Math.min(...columns);
  });

test("the dev server listens on loopback, and its page runs the first example", async (context) => {
  const server = await vite.createServer(settings);
  context.after(() => server.close());
  await server.listen();
  assert.equal(server.httpServer.address().address, "127.0.0.1");
  const page = await visit(context, { url: server.resolvedUrls.local[0] });
  await assertFinishes(page);
  await page.close();
});

test("every example runs without a warning", async (context) => {
  const page = await visit(context);
  for (const { name, axes } of EXAMPLES) {
    await page.locator("#example").selectOption(name);
    await assertFinishes(page);
    assert.equal(await page.textContent("#warnings"), "", name);
    assert.deepEqual([await page.inputValue("#across"), await page.inputValue("#up")], axes);
  }
});

test("an edited model gets its known answer by every method", async (context) => {
  const page = await visit(context);
  for (const method of METHODS) {
    await page.locator("#method").selectOption(method);
    await runCode(page, KNOWN);
    await assertFinishes(page);
    const evidence = await page.locator("#evidence", { hasText: "±" }).textContent();
    assert.ok(Math.abs(Number.parseFloat(evidence) - LOG_EVIDENCE) < 0.25, `${method}: ${evidence}`);
    assert.match(await page.textContent("#spectrum"), /1 active, 3 inactive/, method);
  }
});

test("the particles contract and the spectrum changes, and the keyboard goes back through the stages", async (context) => {
  const page = await visit(context);
  await runCode(page, 'observe([0, 0], normal(param("x", normal(0, 1), 2), 0.05));');
  await assertFinishes(page);
  const [lastWidth, lastSpectrum] = [await cloudWidth(page), await page.innerHTML("#spectrum")];
  await page.getByRole("slider").press("Home");
  await page.locator("#spectrum-stage", { hasText: "at the prior" }).waitFor();
  assert.ok(lastWidth > 0 && (await cloudWidth(page)) > 5 * lastWidth);
  assert.notEqual(await page.innerHTML("#spectrum"), lastSpectrum);
});

test("Stop ends a run, even one that never yields, and the page runs again", async (context) => {
  const page = await visit(context, { reducedMotion: "no-preference" });
  const stop = page.getByRole("button", { name: "Stop", exact: true });
  await runCode(page, 'observe(Array(20).fill(0), normal(param("x", normal(0, 1), 20), 1e-6));');
  await page.locator("#stage-number", { hasText: /^[1-9]/ }).waitFor();
  await stop.press("Enter");
  assert.equal(await page.textContent("#status"), "Stopped");
  assert.equal(await page.locator(":focus").textContent(), "Run");
  await workersEnd(page);

  await Promise.all([page.waitForEvent("worker"), runCode(page, "for (;;);")]);
  await stop.click();
  assert.equal(await page.textContent("#status"), "Stopped");
  await workersEnd(page);
  assert.equal(await page.isVisible("#result"), false);

  await runCode(page, KNOWN);
  await assertFinishes(page);
});

test("a faulty model's error stands beside the code, as text, with its line", async (context) => {
  const page = await visit(context);
  const first = 'const x = param("x", normal(0, 1));\n';
  for (const [code, message] of [
    [`${first}\nobserve(1, normal(x 1));`, /^Line 3: Unexpected token$/],
    [`${first}observe(1, gauss(x, 1));`, /^Line 2: .*gauss is not defined/],
    [`${first}\n\nobserve(1, normal(x, -1));`, /^Line 4: .*-1/],
    ['throw new Error("<img src=x>");', /^Line 1: .*<img src=x>/],
    [`${first}observe(data.dose, normal(x, 1));`, /^Line 2: .*no column "dose"/],
    ["parameters { vector[2] v; }\nmodel {\n  v[3] ~ std_normal();\n}", /^Line 3: .*index into v is 3/],
    [`${first}observe(5, uniform(0, x.sigmoid()));`, /^The likelihood is 0/],
  ]) {
    await runCode(page, code);
    assert.equal(await ending(page), "The run failed");
    assert.match(await page.locator("#model").getByRole("alert").textContent(), message);
    assert.equal(await page.locator("#error *").count(), 0);
  }
  await runCode(page, 'observe(1, normal(param("<i>x</i>", normal(0, 1)), 1));');
  await assertFinishes(page);
  assert.equal(await page.isVisible("#error"), false);
  assert.equal(await page.locator("#summary tbody th").textContent(), "<i>x</i>");
});

test("the downloads hold the fit", async (context) => {
  const page = await visit(context);
  await runCode(page, KNOWN);
  await assertFinishes(page);
  const download = async (name) => {
    const [file] = await Promise.all([
      page.waitForEvent("download"),
      page.getByRole("button", { name }).press("Enter"),
    ]);
    return readFileSync(await file.path());
  };
  const fit = loadFit(await download("Saved fit"));
  assert.ok(Math.abs(fit.mean("theta", 0) - 3 / 5) < 0.1);
  assert.match(String(await download("HTML report")), /^<!doctype html>.*theta\[3\].*<svg/is);
  assert.match(String(await download("Stan CSV")), /^lp__,theta\.1,theta\.2,theta\.3,theta\.4$/m);
  assert.match(String(await download("ArviZ JSON")), /"posterior":\{"theta":\[\[\[/);
});

test("a Stan program runs on a dropped file, shows Stan's own errors, and gives its results", async (context) => {
  const page = await visit(context);
  await drop(page, "<b>.csv", "id;Y\n1;2,5\n2;\n");
  await page.getByRole("button", { name: "Remove <b>.csv" }).waitFor();
  await page.locator("#language").selectOption("stan");
  for (const [code, message] of [
    [STAN.replace("std_normal()", "std_normal(<i>)"), /^Syntax error in 'model.stan', line 2, column \d+.*<i>/s],
    [STAN, /In <b>.csv, row 3 of the column "Y" is empty/],
  ]) {
    await runCode(page, code);
    assert.equal(await ending(page), "The run failed");
    assert.match(await page.textContent("#error"), message);
  }
  await page.getByRole("button", { name: "Remove <b>.csv" }).click();
  await page
    .getByLabel("Data files")
    .setInputFiles({ name: "y.csv", mimeType: "text/csv", buffer: Buffer.from("y\n2,5\n3,5\n") });
  await page.getByRole("button", { name: "Remove y.csv" }).waitFor();
  await runCode(page, STAN);
  await assertFinishes(page);
  await page.getByText("N = 2, the size of y").waitFor();
  assert.deepEqual(await page.locator("#notes li").allTextContents(), ["From y.csv: y", "N = 2, the size of y"]);
  assert.deepEqual(await page.locator("#summary tbody th").allTextContents(), ["theta[1]", "theta[2]", "total"]);
  assert.ok(Math.abs((await savedFit(page)).mean("total") - 12 / 5) < 0.05);
});

test("a workbook is read by the sheet and the rows that the visitor chooses", async (context) => {
  const page = await visit(context);
  const { name, content } = workbook({
    Notes: [["about"]],
    Yields: [["id", "y"], [1, 2.5], [2, "#DIV/0!"], [], [3, 3.5]],
  });
  await page.locator("#language").selectOption("stan");
  await page
    .getByLabel("Data files")
    .setInputFiles({ name, mimeType: "application/zip", buffer: Buffer.from(content) });
  await page.getByRole("button", { name: `Remove ${name}` }).waitFor();
  await page.getByText("How to read tables").click();
  for (const [message, field, answer] of [
    [/has the sheets "Notes", "Yields"/, "Sheets of a workbook", "Yields"],
    [/row 3 of the column "y" is "#DIV\/0!"/, "Skip rows", "3"],
  ]) {
    await runCode(page, STAN);
    assert.equal(await ending(page), "The run failed");
    assert.match(await page.textContent("#error"), message);
    await page.getByLabel(field).fill(answer);
  }
  await runCode(page, STAN);
  await assertFinishes(page);
  await page.getByText("N = 2, the size of y").waitFor();
  assert.deepEqual(await page.locator("#notes li").allTextContents(), [
    "From trial.xlsx/Yields: y",
    "In trial.xlsx/Yields, row 4 is empty, and was left out",
    "N = 2, the size of y",
  ]);
  assert.ok(Math.abs((await savedFit(page)).mean("total") - 12 / 5) < 0.05);
});

test("the race compares answers and times both sides, and the page fits a phone", async (context) => {
  const page = await visit(context, { viewport: { width: 360, height: 700 } });
  await assertFinishes(page);
  await page.getByRole("button", { name: "Race" }).press("Enter");
  assert.match(
    await page.locator("#race-status", { hasText: /Finished|Failed/ }).textContent(),
    /WebAssembly won \d of 4, and lost \d\. Over all/,
  );
  const lanes = await page.locator("#lanes li").allTextContents();
  assert.equal(lanes.length, 4);
  for (const lane of lanes)
    assert.match(
      lane,
      /(Level|(WebAssembly|TypeScript) is [\d.]+× as fast)WebAssembly[\d.]+ msTypeScript[\d.]+ msThe two answers: \w/,
    );
  assert.equal(await page.evaluate("document.documentElement.scrollWidth"), 360);
  await workersEnd(page);
});

test("Tab reaches every control, and the editor does not trap it", async (context) => {
  const page = await visit(context);
  await assertFinishes(page);
  await page.getByText("How to read tables").press("Enter");
  const controls = await page
    .locator(":is(button, select, input, textarea):enabled:visible, summary, [contenteditable]")
    .all();
  const unreached = new Set(controls);
  for (let press = 0; press < controls.length + 12; press++) {
    await page.keyboard.press("Tab");
    for (const control of unreached) {
      if (await control.evaluate((node) => node === document.activeElement)) unreached.delete(control);
    }
  }
  assert.ok(controls.length > 10);
  assert.equal(unreached.size, 0);
});
