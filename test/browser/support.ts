import { once } from "node:events";
import { existsSync } from "node:fs";
import { readFile } from "node:fs/promises";
import { createServer } from "node:http";
import { extname, join } from "node:path";
import { text } from "node:stream/consumers";
import { setTimeout as sleep } from "node:timers/promises";
import { chromium } from "playwright-core";

export const HOST = "127.0.0.1";
/** Long enough for a busy machine. No test measures a time. */
export const PATIENCE = 120_000;

const TYPES = { ".html": "text/html", ".js": "text/javascript", ".css": "text/css", ".wasm": "application/wasm" };

export function launch() {
  const executablePath = process.env.CHROMIUM ?? "/usr/bin/chromium";
  if (existsSync(executablePath)) return chromium.launch({ executablePath });
  throw new Error(`There is no ${executablePath}. Install Debian's chromium, or set CHROMIUM to a browser's path.`);
}

/** Serves a folder for the length of a test, with no header but the type, any policy and `headers`. Returns its URL. */
export async function serve(context, folder, policy, headers = {}, onPost = undefined) {
  const server = createServer(async (request, response) => {
    if (request.method === "POST") onPost?.(await text(request));
    const path = new URL(request.url, `http://${HOST}`).pathname.replace(/\/$/, "/index.html");
    const body = await readFile(join(folder, path)).catch(() => undefined);
    for (const [name, value] of Object.entries(headers)) response.setHeader(name, value);
    if (policy) response.setHeader("content-security-policy", policy);
    response.writeHead(body ? 200 : 404, { "content-type": TYPES[extname(path)] ?? "text/plain" }).end(body);
  });
  await once(server.listen(0, HOST), "listening");
  context.after(() => server.close().closeAllConnections());
  return `http://${HOST}:${server.address().port}/`;
}

/** A page that lasts as long as a test. `complaints` gathers its uncaught errors and all that it prints. */
export async function openPage(context, browser, options = {}) {
  const page = await browser.newPage(options);
  context.after(() => page.close());
  page.setDefaultTimeout(PATIENCE);
  const complaints = [];
  page.on("pageerror", (error) => complaints.push(error.message));
  page.on("console", (message) => {
    const isNoise = message.text().startsWith("[vite] connect") || message.location().url.endsWith("/favicon.ico");
    if (!isNoise) complaints.push(message.text());
  });
  return { page, complaints };
}

/** Throws unless the browser's own list of the page's workers becomes empty. */
export async function workersEnd(page) {
  const deadline = Date.now() + PATIENCE;
  while (page.workers().length > 0) {
    if (Date.now() > deadline) throw new Error(`Workers are left: ${page.workers().map((worker) => worker.url())}`);
    await sleep(20);
  }
}
