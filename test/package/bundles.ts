// What a user's bundler makes of the installed package.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { buildSync } from "esbuild";
import * as vite from "vite";

/** Each gives the text of every file that it makes from an entry in a folder. */
export const BUNDLERS = {
  async esbuild(folder, entry) {
    const settings = { bundle: true, minify: true, format: "esm", platform: "browser", write: false };
    return buildSync({ ...settings, absWorkingDir: folder, entryPoints: [entry] }).outputFiles.map(({ text }) => text);
  },
  async Vite(folder, entry) {
    const build = { write: false, rollupOptions: { input: entry, preserveEntrySignatures: "strict" } };
    const { output } = await vite.build({ root: folder, configFile: false, logLevel: "silent", build });
    return output.map((file) => file.code ?? file.source);
  },
};

/** The gzipped size and the text of all that a page gets by importing `names` from the core. */
export async function bundleOf(bundler, folder, names) {
  const entry = join(folder, "page.js");
  writeFileSync(entry, `export ${names} from "active-smc";`);
  const files = await bundler(folder, entry);
  return { bytes: files.reduce((sum, text) => sum + gzipSync(text).length, 0), text: files.join("\n") };
}
