// For Jest and Vitest, which both give `test` as a global.
import { writeFileSync } from "node:fs";
import { work } from "./work.mjs";

globalThis.test(
  "the work is done",
  async () => writeFileSync(process.env.OUTCOME, JSON.stringify(await work(2, process.env.CHECKPOINT))),
  300_000,
);
