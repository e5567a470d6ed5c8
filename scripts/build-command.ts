// The command as one file, which src/cli/main.ts runs.
import { build } from "esbuild";
import { licencesOf } from "./licences.ts";
import { root, writeOutput } from "./output.ts";

const { outputFiles, metafile } = await build({
  absWorkingDir: root,
  entryPoints: ["src/cli/command.ts"],
  bundle: true,
  minify: true,
  platform: "node",
  format: "cjs",
  target: "es2022",
  external: ["stanc3"],
  // A script from a cache cannot import.
  supported: { "dynamic-import": false },
  define: { "import.meta.url": "bundleUrl" },
  banner: { js: 'const bundleUrl=require("node:url").pathToFileURL(__filename);' },
  metafile: true,
  write: false,
});

writeOutput("dist/cli/bundle.cjs", outputFiles[0].contents);
writeOutput("dist/cli/bundle-licences.txt", licencesOf(metafile));
