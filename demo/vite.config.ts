import { fileURLToPath } from "node:url";
import { defineConfig } from "vite";

const source = fileURLToPath(new URL("../src", import.meta.url));

export default defineConfig({
  base: "./",
  cacheDir: "../build/vite",
  server: { host: "127.0.0.1" },
  resolve: { alias: [{ find: /^active-smc(\/\w+)?$/, replacement: `${source}$1/index.ts` }] },
  // Vite does not look inside workers for dependencies, and would reload the page on meeting one in the first run.
  optimizeDeps: { entries: ["index.html", "workers/*-worker.ts"] },
  worker: { format: "es" },
  build: { outDir: "../build/demo", emptyOutDir: true, chunkSizeWarningLimit: 1200 },
});
