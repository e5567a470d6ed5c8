// The page as a place to work: nothing is lost, and nothing misleads.
import assert from "node:assert/strict";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { FIXTURES } from "../storage/cases.ts";
import { playInFirefox } from "./firefox.ts";
import { assertFinishes, drop, ending, KNOWN, runCode, STAN, scratch, visit } from "./page.ts";

const TABLE = "y\n2.5\n3.5\n3.1\n";
const code = (page) => page.getByLabel("Model code").innerText();
const names = (page) => page.locator("#run-table input").evaluateAll((inputs) => inputs.map(({ value }) => value));
const press = (page, name) => page.getByRole("button", { name, exact: true }).click();
const kept = (page) => page.locator('body[data-saving="false"]').waitFor();

async function downloaded(page, name) {
  const [file] = await Promise.all([page.waitForEvent("download"), page.getByRole("button", { name }).click()]);
  return {
    name: file.suggestedFilename(),
    mimeType: "application/octet-stream",
    buffer: readFileSync(await file.path()),
  };
}

/** A visitor's own program, pasted over the example, with a table and a finished run. */
async function study(context, options) {
  const page = await visit(context, options);
  await assertFinishes(page);
  await drop(page, "first.csv", TABLE);
  await page.getByRole("button", { name: "Remove first.csv" }).waitFor();
  await runCode(page, STAN);
  await assertFinishes(page);
  return page;
}

test("the work outlasts a reload, an example and a failed run, and nothing leaves the tab", async (context) => {
  const page = await study(context);
  const requests = [];
  page.on("request", (request) => requests.push(`${request.method()} ${new URL(request.url()).origin}`));
  await page.getByLabel("Name of Model").fill("<b>Mine</b>");
  await kept(page);
  await page.reload();
  await assertFinishes(page);
  assert.deepEqual([await code(page), await page.inputValue("#language")], [STAN, "stan"]);
  assert.equal(await page.textContent("#result-heading"), "<b>Mine</b>");
  assert.equal((await downloaded(page, "Stan CSV")).name, "b-Mine-b.csv");

  await page.locator("#example").press("ArrowDown");
  await assertFinishes(page);
  assert.match(await code(page), /24 parameters/);
  assert.equal(await page.locator("#data-files li").count(), 0);
  await page.locator("#example").selectOption("Your work 1");
  assert.equal(await code(page), STAN);
  await page.getByRole("button", { name: "Remove first.csv" }).waitFor();
  await runCode(page, STAN.replace("model", "model }"));
  assert.equal(await ending(page), "The run failed");
  await press(page, "Remove Curved ridge");
  await press(page, "Undo removal");
  assert.deepEqual(await names(page), ["Curved ridge", "<b>Mine</b>"]);
  assert.deepEqual([...new Set(requests)], [`GET ${new URL(page.url()).origin}`]);
});

test("a second tab does not overwrite the first one's draft", async (context) => {
  const page = await study(context);
  await kept(page);
  const [other] = await Promise.all([page.waitForEvent("popup"), page.evaluate("void open(location.href)")]);
  await assertFinishes(other);
  await runCode(other, KNOWN);
  await kept(other);
  await runCode(page, `${STAN} // more`);
  await page.locator("#example option", { hasText: "Your work 2" }).waitFor({ state: "attached" });
  await page.locator("#example").selectOption("Your work 1");
  assert.equal(await code(page), KNOWN);
});

test("saved work and saved fits open in another browser, and a damaged file changes nothing", async (context) => {
  const first = await study(context);
  const [work, fit, evidence] = [
    await downloaded(first, "Save work"),
    await downloaded(first, "Saved fit"),
    await first.textContent("#evidence"),
  ];
  const page = await visit(context);
  await assertFinishes(page);
  const picker = page.locator("#work-picker");
  await picker.setInputFiles({ ...work, buffer: work.buffer.subarray(0, 5000) });
  await page.getByText(/study.work: This work file is damaged/).waitFor();
  assert.deepEqual(await names(page), ["Curved ridge"]);
  await picker.setInputFiles([work, fit]);
  await page.locator("#result-heading", { hasText: "Model 2" }).waitFor();
  assert.deepEqual([await code(page), await page.textContent("#evidence")], [STAN, evidence]);
  await picker.setInputFiles({ ...work, buffer: readFileSync(new URL("study.work", FIXTURES)) });
  await page.locator("#result-heading", { hasText: "Stored" }).waitFor();
});

test("runs are compared by evidence and by cross-validation", async (context) => {
  const page = await study(context);
  await runCode(page, STAN.replace("std_normal()", "normal(-1, 0.1)"));
  await assertFinishes(page);
  assert.match(await page.textContent("#comparison"), /“Model” leads “Model 2” by 3\d\.\d\d ± 0\.\d\d.*over a million/);
  await press(page, "Cross-validate");
  await page.getByText(/By cross-validation, “Model” leads “Model 2”.*should predict new data better/).waitFor();
});

test("no result is shown for what was not run, and each says what it is worth", async (context) => {
  const page = await study(context);
  assert.match(await page.textContent("#verdict"), /found no fault/);
  await page.keyboard.type(" ");
  assert.match(await page.textContent("#status"), /^Not run yet/);
  assert.ok(await page.isVisible("#stale"));
  await runCode(page, STAN.replace("vector[2] theta", "vector[1] theta").replace("theta ~ std_normal();", ""));
  await assertFinishes(page);
  assert.equal(await page.textContent("#evidence"), "none, since the prior of theta is flat");
  await runCode(page, 'observe(1, normal(param("x", normal(0, 1)).sqrt(), 1));');
  await assertFinishes(page);
  assert.match(await page.textContent("#result"), /may be wrong.*Warning: The log-likelihood was NaN/s);
});

test("a corrected table takes the old one's place, and a doubt is settled in the preview", async (context) => {
  const page = await study(context);
  await drop(page, "second.csv", "y,weight\n1,7\n2,9\n");
  await page.getByText("first.csv (not used)").waitFor();
  await page.locator("#preview td", { hasText: /^1, 2$/ }).waitFor();
  await page.getByLabel("Use first.csv").check();
  await page.locator("#doubts", { hasText: /y could be the column/ }).waitFor();
  await page.getByLabel("Column for y").selectOption("weight in second.csv");
  await page.locator("#preview td", { hasText: /^7, 9$/ }).waitFor();
  await press(page, "Run");
  await assertFinishes(page);
  assert.match(await page.textContent("#summary"), /total6\.[34]/);
  await page.getByRole("button", { name: "Remove first.csv" }).press("Enter");
  assert.equal(await page.locator(":focus").getAttribute("aria-label"), "Remove second.csv");
});

test("the prior, the data and new data are predicted", async (context) => {
  const page = await study(context);
  await press(page, "Predictive check");
  await page.locator("#check-plots", { hasText: "3 of 3 lie in their 90% intervals" }).waitFor();
  await page
    .locator("#new-picker")
    .setInputFiles({ name: "new.csv", mimeType: "text/csv", buffer: Buffer.from("y\n0\n0\n") });
  await page.getByText(/Their log score is -\d/).waitFor();
  assert.match(String((await downloaded(page, "↓ Predictions")).buffer), /^"y\[2\]",2\.[56]/m);
  await press(page, "Check the prior");
  await page.getByText(/simulated from the prior/).waitFor();
  assert.match(await page.textContent("#summary"), /total-?0\.0/);
});

test("on a phone, Stop stays in view, and Escape in the search box leaves the run alone", async (context) => {
  const page = await visit(context, { viewport: { width: 390, height: 700 } });
  await runCode(page, 'param("x", normal(0, 1)); for (;;);');
  await page.keyboard.press("Control+F");
  await page.locator(".cm-search input").first().press("Escape");
  await page.locator("#elapsed", { hasText: /^[1-9]/ }).waitFor();
  await page.locator("#race").scrollIntoViewIfNeeded();
  assert.ok((await page.locator("#stop").boundingBox()).y >= 0);
  await page.keyboard.press("Escape");
  assert.equal(await ending(page), "Stopped");
});

/** Runs in Firefox, around the built page in a frame. It waits on the page's states, and posts what it saw. */
async function inFirefox(program, table) {
  const frame = document.querySelector("iframe");
  const find = (selector) => frame.contentDocument?.querySelector(selector);
  const until = async (holds) => {
    while (!holds()) await new Promise((resolve) => setTimeout(resolve, 20));
  };
  const finished = () => until(() => /^Finished|failed/.test(find("#status")?.textContent));
  await finished();
  const transfer = new DataTransfer();
  for (const file of [new File([program], "own.stan"), new File([table], "y.csv")]) transfer.items.add(file);
  find("#data-picker").files = transfer.files;
  find("#data-picker").dispatchEvent(new Event("change"));
  await until(() => find("#preview").textContent.includes("2.5, 3.5"));
  find("#run").click();
  await finished();
  await until(() => find("body").dataset.saving === "false");
  const before = find("#evidence").textContent;
  await new Promise((resolve) => {
    frame.onload = resolve;
    frame.contentWindow.location.reload();
  });
  await finished();
  const body = JSON.stringify({ before, after: find("#evidence").textContent, language: find("#language").value });
  await fetch("/", { method: "POST", body });
}

test("Firefox runs a dropped program, and keeps it over a reload", async (context) => {
  const script = `const __name = (given) => given; (${inFirefox})(...${JSON.stringify([STAN, TABLE])})`;
  writeFileSync(
    join(scratch, "firefox.html"),
    `<iframe src="in/a/folder/" width="1200" height="800"></iframe><script>${script}</script>`,
  );
  const { before, after, language } = await playInFirefox(context, scratch, "firefox.html");
  assert.match(before, /^-5\.9\d+ ± /);
  assert.deepEqual([after, language], [before, "stan"]);
});
