// Builds the page, and acts on it as a visitor does.
import assert from "node:assert/strict";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { after, before } from "node:test";
import * as vite from "vite";
import { loadFit } from "../../src/index.ts";
import { root } from "../package/support.ts";
import { launch, openPage, serve } from "./support.ts";

/** y ~ N(0, √5), and the posterior mean of each element is 3/5. */
export const KNOWN = 'observe(3, normal(param("theta", normal(0, 1), 4).sum(), 1));';
export const LOG_EVIDENCE = -9 / 10 - Math.log(10 * Math.PI) / 2;

export const scratch = mkdtempSync(join(tmpdir(), "active-smc-demo-"));
export const settings = { root: join(root, "demo"), cacheDir: join(scratch, "cache"), logLevel: "error" };
const browser = await launch();
before(() => vite.build({ ...settings, build: { outDir: join(scratch, "in/a/folder") } }));
after(async () => {
  await browser.close();
  rmSync(scratch, { recursive: true, force: true });
});

/** Under reduced motion the page does not pause at each stage. It must print nothing. */
export async function visit(context, { url, ...options } = {}) {
  const { page, complaints } = await openPage(context, browser, { reducedMotion: "reduce", ...options });
  await page.goto(url ?? `${await serve(context, scratch)}in/a/folder/`);
  context.after(() => assert.deepEqual(complaints, []));
  await page.locator("body:not([inert])").waitFor();
  return page;
}

export async function ending(page) {
  return page.locator("#status", { hasText: /Finished|Stopped|failed/ }).textContent();
}

export async function assertFinishes(page) {
  assert.match(await ending(page), /^Finished/, await page.textContent("#error"));
}

export async function runCode(page, code) {
  await page.getByLabel("Model code").focus();
  await page.keyboard.press("Control+A");
  await page.keyboard.insertText(code);
  await page.keyboard.press("Control+Enter");
}

export const STAN = `data { int N; vector[N] y; } parameters { vector[2] theta; }
model { theta ~ std_normal(); y ~ normal(sum(theta), 1); }
generated quantities { real total = sum(theta); }`;

export async function drop(page, name, text) {
  const dataTransfer = await page.evaluateHandle(
    ([name, text]) => {
      const transfer = new DataTransfer();
      transfer.items.add(new File([text], name));
      return transfer;
    },
    [name, text],
  );
  await page.getByLabel("Model code").dispatchEvent("drop", { dataTransfer });
}

export async function savedFit(page) {
  const [file] = await Promise.all([
    page.waitForEvent("download"),
    page.getByRole("button", { name: "Saved fit" }).click(),
  ]);
  return loadFit(readFileSync(await file.path()));
}
