// Playwright drives only its own build of Firefox. So the system's opens a page, which posts its outcome back.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { PATIENCE, serve } from "./support.ts";

/** A new profile would otherwise call on Mozilla's services. */
const PREFERENCES = {
  "network.dns.disabled": true,
  "network.captive-portal-service.enabled": false,
  "network.connectivity-service.enabled": false,
  "datareporting.policy.dataSubmissionEnabled": false,
};

/** The outcome of the page at `path`, whose query names a scenario. */
export async function playInFirefox(context, folder, path) {
  const program = process.env.FIREFOX ?? "/usr/bin/firefox-esr";
  if (!existsSync(program)) throw new Error(`There is no ${program}. Install Debian's firefox-esr, or set FIREFOX.`);
  const posts = new EventTarget();
  const url = await serve(context, folder, undefined, {}, (data) =>
    posts.dispatchEvent(new MessageEvent("post", { data })),
  );
  const profile = mkdtempSync(join(tmpdir(), "active-smc-firefox-"));
  const lines = Object.entries(PREFERENCES).map((entry) => `user_pref(${JSON.stringify(entry).slice(1, -1)});`);
  writeFileSync(join(profile, "user.js"), lines.join("\n"));
  const words = ["--headless", "--no-remote", "--profile", profile, `${url}${path}#post`];
  const firefox = spawn(program, words, { stdio: "ignore", env: { ...process.env, HOME: profile } });
  const exit = once(firefox, "exit");
  try {
    const [{ data }] = await once(posts, "post", { signal: AbortSignal.timeout(PATIENCE) });
    return JSON.parse(data);
  } finally {
    firefox.kill();
    await exit;
    rmSync(profile, { recursive: true, force: true, maxRetries: 10 });
  }
}
