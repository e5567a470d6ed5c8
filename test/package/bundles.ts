// What a user's bundler makes of the installed package.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { buildSync } from "esbuild";
import * as vite from "vite";

/** Words that only the worker's script has. */
export const WORKER_MARK = "is not a callback model";

/** A file, and all that it leads to. */
function needed(name, importsOf) {
  const found = new Set([name]);
  for (const each of found) for (const next of importsOf(each)) found.add(next);
  return [...found];
}

/** Each gives the text of every file that it makes from an entry in a folder, and whether a page loads it at once. */
export const BUNDLERS = {
  async esbuild(folder, entry) {
    const settings = { bundle: true, minify: true, format: "esm", platform: "browser", write: false, metafile: true };
    const { outputFiles, metafile } = buildSync({
      ...settings,
      splitting: true,
      outdir: "out",
      absWorkingDir: folder,
      entryPoints: [entry],
    });
    const reachedBy = (isFollowed) =>
      needed("out/page.js", (name) => metafile.outputs[name].imports.filter(isFollowed).map(({ path }) => path)).map(
        (name) => join(folder, name),
      );
    // esbuild also writes the target of an import() that it has dropped, which no page ever loads.
    const [first, ever] = [reachedBy(({ kind }) => kind === "import-statement"), reachedBy(() => true)];
    return outputFiles
      .filter(({ path }) => ever.includes(path))
      .map(({ path, text }) => ({ text, isFirst: first.includes(path) }));
  },
  async Vite(folder, entry) {
    const build = { write: false, rollupOptions: { input: entry, preserveEntrySignatures: "strict" } };
    const { output } = await vite.build({ root: folder, configFile: false, logLevel: "silent", build });
    const importsOf = (name) => output.find(({ fileName }) => fileName === name).imports;
    const first = needed(output.find(({ isEntry }) => isEntry).fileName, importsOf);
    return output.map((file) => ({ text: file.code ?? file.source, isFirst: first.includes(file.fileName) }));
  },
};

const gzipped = (files) => files.reduce((sum, { text }) => sum + gzipSync(text).length, 0);

/** What a page gets by importing `names` from the core: the gzipped bytes that it loads at once and later, and all the text. */
export async function bundleOf(bundler, folder, names) {
  const entry = join(folder, "page.js");
  writeFileSync(entry, `export ${names} from "active-smc";`);
  const files = await bundler(folder, entry);
  return {
    bytes: gzipped(files.filter(({ isFirst }) => isFirst)),
    workerBytes: gzipped(files.filter(({ isFirst, text }) => !isFirst && text.includes(WORKER_MARK))),
    laterBytes: gzipped(files.filter(({ isFirst, text }) => !isFirst && !text.includes(WORKER_MARK))),
    text: files.map(({ text }) => text).join("\n"),
  };
}
